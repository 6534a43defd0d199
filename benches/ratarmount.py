"""Drives ratarmountcore for the benchmark: one JSON request a line in, one JSON answer a line out.

Each answer holds the seconds that the work took in this process, so neither the start of
Python nor the pipe counts against the peer.
"""

import json
import os
import resource
import stat
import sys
import time
import zlib
from typing import IO, Any

import rapidgzip  # noqa: F401  Without it, ratarmountcore quietly takes a slower decoder.
from ratarmountcore.mountsource.formats.tar import SQLiteIndexedTar

SEEK_POINT_SPACING = 1 << 20


class Peer:
    """One open archive."""

    def __init__(self) -> None:
        self.archive: SQLiteIndexedTar | None = None
        self.files: dict[str, IO[bytes]] = {}

    def open(self, path: str, threads: int) -> tuple[float, int]:
        """Indexes the archive in memory, and counts its regular files."""
        self.close()
        start = time.perf_counter()
        self.archive = SQLiteIndexedTar(
            path,
            indexFilePath=":memory:",
            gzipSeekPointSpacing=SEEK_POINT_SPACING,
            parallelizations={"": threads},
            isGnuIncremental=False,
        )
        return time.perf_counter() - start, self.count_files("")

    def read(self, name: str, offsets: list[int], size: int) -> tuple[float, int]:
        """Reads `size` bytes at each offset, and gives the CRC-32 of them all."""
        if name not in self.files:
            self.files[name] = self.archive.open(self.archive.lookup(name), buffering=0)
        file, pieces = self.files[name], []
        start = time.perf_counter()
        for offset in offsets:
            file.seek(offset)
            pieces.append(file.read(size))
        return time.perf_counter() - start, zlib.crc32(b"".join(pieces))

    def count_files(self, directory: str) -> int:
        modes = self.archive.list_mode(directory or "/") or {}
        return sum(
            self.count_files(f"{directory}/{name}") if stat.S_ISDIR(mode) else stat.S_ISREG(mode)
            for name, mode in modes.items()
        )

    def close(self) -> None:
        self.files.clear()
        if self.archive is not None:
            self.archive.close()


def main() -> None:
    # The library reports its progress on standard output.
    answers, sys.stdout = sys.stdout, open(os.devnull, "w")
    peer = Peer()
    for line in sys.stdin:
        request: dict[str, Any] = json.loads(line)
        seconds, check = {"open": peer.open, "read": peer.read}[request.pop("call")](**request)
        resident = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        resident *= 1 if sys.platform == "darwin" else 1024
        print(json.dumps({"seconds": seconds, "check": check, "resident": resident}), file=answers, flush=True)
    peer.close()


if __name__ == "__main__":
    main()
