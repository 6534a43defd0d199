"""Runs the manual's commands as they are typed, each page from an empty directory, and compares what they print.

usage: manual.py PAGE...   (with `vfs` on the PATH)
"""

import difflib
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

# The pages' servers listen on these.
PORTS = (8000, 8080)
# A person takes a moment to type the next command, and a server needs that moment.
AWAIT_SERVER = "until " + " || ".join(f"(: </dev/tcp/127.0.0.1/{port})" for port in PORTS) + "; do sleep 0.1; done 2>/dev/null; sleep 0.2"


def is_whole(command: str) -> bool:
    """Whether bash would run it, and not ask for another line."""
    checked = subprocess.run(["bash", "-n"], input=command, capture_output=True, text=True)
    return checked.returncode == 0 and not checked.stderr


def session(page: str) -> tuple[list[str], list[str]]:
    """The commands of all `console` blocks, and the lines that they are shown to print."""
    commands: list[str] = []
    printed: list[str] = []
    for block in re.findall(r"^```console\n(.*?)^```", page, re.S | re.M):
        for line in block.splitlines():
            if commands and not is_whole(commands[-1]):
                commands[-1] += f"\n{line}"
            elif line.startswith("$ "):
                commands.append(line[2:])
            else:
                printed.append(line)
    return commands, printed


def run(commands: list[str]) -> list[str]:
    script = "\n".join(f"{command}\n{AWAIT_SERVER}" if command.endswith("&") else command for command in commands)
    with tempfile.TemporaryDirectory() as directory, tempfile.TemporaryFile("w+") as output:
        shell = subprocess.Popen(
            ["bash", "-c", f"{script}\nwait"],
            cwd=directory,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            shell.wait(timeout=120)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
        output.seek(0)
        return output.read().splitlines()


def main() -> None:
    for port in PORTS:
        # If another program has the port, this fails before any command can reach that program.
        socket.create_server(("127.0.0.1", port)).close()
    wrong = []
    for page in sys.argv[1:]:
        commands, shown = session(Path(page).read_text(encoding="utf-8"))
        if not commands:
            continue
        differences = list(difflib.unified_diff(shown, run(commands), "shown", "printed", lineterm=""))
        print(f"{page}: {len(commands)} commands", *differences, sep="\n")
        if differences:
            wrong.append(page)
    if wrong:
        sys.exit(f"these pages show other output than their commands print: {', '.join(wrong)}")


if __name__ == "__main__":
    main()
