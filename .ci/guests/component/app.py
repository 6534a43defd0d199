"""Lists and reads a bundle, and writes what it found to a writable mount."""

import hashlib
import os
from pathlib import Path

from wit_world import exports


class Run(exports.Run):
    def run(self) -> None:
        os.makedirs("/out/report")
        for parent, _, names in os.walk("/bundle"):
            for name in names:
                path = Path(parent, name)
                with open("/out/report/sums", "a") as sums:
                    sums.write(f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to('/bundle')}\n")
