"""Boots each sample archive as a deployment's only layer, and compares what `vfs boot` shows.

usage: eszip_samples.py VFS_BINARY SAMPLE_DIRECTORY
"""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from common import Row, Vfs, expect, run_cases
from mock_origin import SECRET, Origin, Reply

MAIN = "file:///main.ts"
MAIN_AND_B = {MAIN: ("javascript", 29), "file:///b.ts": ("javascript", 22)}


class Booter:
    """An origin whose one layer is `archive`, and the command pointed at it."""

    def __init__(self, binary: str, origin: Origin, archive: Path) -> None:
        self.vfs = Vfs(binary, env={"VFS_ORIGIN_SECRET": SECRET})
        self.origin = origin
        self.archive = origin.layers["sample"] = archive.read_bytes()

    def start_at(self, entrypoint: str) -> None:
        config = {"entrypoint": entrypoint, "layers": [{"kind": "eszip", "id": "sample"}]}
        self.origin.boot = Reply(200, headers={"x-deno-config": json.dumps(config)})

    def expect_modules(self, expected: dict[str, tuple[str, int]]) -> Row:
        self.start_at(next(iter(expected)))
        shown: Row = json.loads(self.vfs.output("boot", self.origin.url, "--json"))
        modules = {module["specifier"]: (module["kind"], module["size"]) for module in shown["modules"]}
        expect(modules == expected, f"modules: {modules}")
        return shown

    def source(self, specifier: str) -> bytes:
        return self.vfs.output("boot", self.origin.url, "--module", specifier)


def json_module(booter: Booter) -> None:
    booter.expect_modules({"file:///json.ts": ("javascript", 75), "file:///data.json": ("json", 5)})
    expect(booter.source("file:///data.json") == b"1234\n", "wrong source")


def redirect(booter: Booter) -> None:
    shown = booter.expect_modules(MAIN_AND_B)
    expect(shown["redirects"] == {"file:///a.ts": "file:///b.ts"}, f"redirects: {shown['redirects']}")
    expect(all(module["source_map_size"] for module in shown["modules"]), "a source map is missing")
    expect(booter.source("file:///a.ts") == booter.source("file:///b.ts"), "the redirect is not followed")


def npm_packages(booter: Booter) -> None:
    shown = booter.expect_modules(MAIN_AND_B)
    counts = len(shown["npm_requirements"]), len(shown["npm_packages"])
    expect(counts == (3, 5), f"requirements and packages: {counts}")


def damaged(booter: Booter) -> None:
    booter.start_at(MAIN)
    message = booter.vfs.refusal("boot", booter.origin.url).stderr
    expect(all(part in message for part in (b'layer "sample"', b"npm section", b"digest")), f"message: {message!r}")


def wasm(booter: Booter) -> None:
    booter.expect_modules({"file:///wasm.ts": ("javascript", 59), "file:///math.wasm": ("wasm", 318)})
    expect(booter.source("file:///math.wasm").startswith(b"\0asm"), "wrong source")


def version_1(booter: Booter) -> None:
    ((specifier, record),) = json.loads(booter.archive)["modules"].items()
    transpiled = record["Source"]["transpiled"].encode()
    booter.expect_modules({specifier: ("javascript", len(transpiled))})
    expect(booter.source(specifier) == transpiled, "wrong source")


CASES: dict[str, Callable[[Booter], None]] = {
    "json.eszip2": json_module,
    "redirect.eszip2": redirect,
    "npm_packages.eszip2_1": npm_packages,
    "npm_packages_invalid_1.eszip2_1": damaged,
    "wasm.eszip2_3": wasm,
    "basic.json": version_1,
}


def run(binary: str, archive: Path) -> None:
    with Origin() as origin:
        CASES[archive.name](Booter(binary, origin, archive))


if __name__ == "__main__":
    binary, directory = sys.argv[1:]
    sys.exit(run_cases((name, partial(run, binary, Path(directory, name))) for name in CASES))
