"""Runs WebAssembly/wasi-testsuite on a host directory, on a bundle made writable in memory, and in a synchronous store.

usage: wasi_suite.py SUITE VFS SYNC_HOST
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def failure(host: list[str], guest: Path, mode: str) -> str | None:
    """Runs one test on a fresh copy of its directory, and says what went wrong."""
    spec_file = guest.with_suffix(".json")
    spec = json.loads(spec_file.read_text()) if spec_file.exists() else {}
    flags = [word for name, value in spec.get("env", {}).items() for word in ("--env", f"{name}={value}")]
    with tempfile.TemporaryDirectory() as scratch:
        if "root" in spec:
            root = shutil.copytree(guest.parent / spec["root"], f"{scratch}/root", symlinks=True)
            source = shutil.make_archive(root, "gztar", root) if mode == "cow" else root
            flags += ["-m", f"{source}:/:{mode}"]
        command = [*host, *flags, str(guest), *spec.get("args", [])]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600)
    if done.returncode != spec.get("exit_code", 0) or done.stdout != spec.get("stdout", done.stdout):
        return f"exit {done.returncode}: {done.stderr[:400]}"
    return None


def main(suite: str, vfs: str, sync_host: str) -> int:
    modules = sorted(Path(suite).glob("tests/*/testsuite/wasm32-wasip1/*.wasm"))
    components = sorted(Path(suite).glob("tests/rust/testsuite/wasm32-wasip3/filesystem-*.wasm"))
    runs = [
        ("preview 1", modules, [vfs, "run"], "rw"),
        ("preview 1", modules, [vfs, "run"], "cow"),
        ("preview 1 in a synchronous store", modules, [sync_host], "rw"),
        ("0.3", components, [vfs, "run"], "rw"),
        ("0.3", components, [vfs, "run"], "cow"),
    ]
    all_passed = True
    for name, guests, host, mode in runs:
        failures = {guest.stem: cause for guest in guests if (cause := failure(host, guest, mode))}
        for test, cause in failures.items():
            print(f"FAIL {test}: {cause}")
        print(f"{name}, on :{mode}: {len(guests) - len(failures)} of {len(guests)} passed", flush=True)
        all_passed &= bool(guests) and not failures
    return 0 if all_passed else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
