"""Uses one package from a bundle and one from an origin, and leaves its result on a writable mount."""

import errno
import os
import sys
from pathlib import Path

import idna
from packaging.version import Version


def errno_of_writing(path: str) -> str:
    try:
        Path(path).write_text("")
    except OSError as error:
        return errno.errorcode[error.errno]
    return "none"


lines = [
    sys.modules[Version.__module__].__file__,
    idna.__file__,
    str(max(map(Version, ["1.10", "1.9", "1.10rc1"]))),
    idna.encode("bücher.example").decode(),
    errno_of_writing("/bundle/new"),
]
Path("/out/result.tmp").write_text("\n".join(lines) + "\n")
os.replace("/out/result.tmp", "/out/result.txt")
sys.exit(130)
