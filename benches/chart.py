#!/usr/bin/env python3
"""Draws the README's chart from a run of the benchmark.

    cargo bench -p vfs-benches -- --json > results.jsonl
    python3 benches/chart.py results.jsonl
"""

import argparse
import json
import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import escape


@dataclass(frozen=True)
class Row:
    """A row of the benchmark, with the words that the chart has for it."""

    name: str
    work: str
    sides: str


ROWS = (
    Row("large-random-read", "Read 4 KiB at random from a .tar.gz", "beside ratarmountcore, on the same file"),
    Row("bundle-stat", "Look up a file in a tar", "beside the vfs-tar crate, on the same file"),
    Row("zip-read", "Read a small file from a zip", "beside the zip crate, on the same file"),
    Row("program-python-import", "Import Pygments in CPython on WASI", "from a tar, beside wasmtime on the unpacked files"),
    Row("wasi-dir-open-read-close", "Open, read and close a file in a WASI guest", "beside wasmtime, both in a host directory"),
    Row("dir-stat", "Look up a file in a host directory", "beside cap-std, in the same directory"),
    Row("open-tar-gz", "Mount a .tar.gz", "beside inflating the same file and keeping nothing"),
)

WIDTH, MARGIN, HEADER, ROW_HEIGHT, FOOTER = 860, 24, 64, 48, 44
BAR_HEIGHT = 20
# The bars lie between these, which leaves room for the words on both sides.
BARS_START, BARS_END = 400, 716
# A ratio that rounds to 1.0 is called a tie.
TIE = 1.05

# Each colour on a light and on a dark page. The chart paints its own background, so it stays legible where a page's
# theme is not the system's.
COLOURS = {
    "paper": ("#ffffff", "#0d1117"),
    "ink": ("#1f2328", "#e6edf3"),
    "faint": ("#59636e", "#9198a1"),
    "grid": ("#e1e6eb", "#262c36"),
    "faster": ("#0969da", "#4493f8"),
    "slower": ("#bc4c00", "#f0883e"),
}


@dataclass(frozen=True)
class Scale:
    """A logarithmic axis, on which twice as fast and twice as slow are equally long."""

    least: float
    most: float

    def x(self, speed: float) -> float:
        share = math.log(speed / self.least) / math.log(self.most / self.least)
        return BARS_START + share * (BARS_END - BARS_START)

    def ticks(self) -> list[float]:
        return [tick for tick in (0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 50, 100) if self.least <= tick <= self.most]


def read_speeds(lines: Iterable[str]) -> dict[Row, float]:
    """The other side's time divided by ours, for each of ROWS. If a row was run twice, the last run counts."""
    results = {}
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            result = json.loads(line)
            results[result["name"]] = float(result["ours"]), float(result["peer"])
        except (KeyError, TypeError, ValueError):
            raise ValueError(f"line {number} is not a row that the benchmark prints with --json") from None
    speeds = {}
    for row in ROWS:
        ours, theirs = results.get(row.name, (0, 0))
        if not (0 < ours < math.inf and 0 < theirs < math.inf):
            raise ValueError(f"there are no times for the row {row.name}")
        speeds[row] = theirs / ours
    return speeds


def verdict(speed: float) -> tuple[str, str]:
    """The words for a speed, and the name of their colour."""
    ratio = max(speed, 1 / speed)
    if ratio < TIE:
        return "as fast", "faint"
    direction = "faster" if speed > 1 else "slower"
    return f"{ratio:.{0 if ratio >= 9.95 else 1}f}x {direction}", direction


def paint(colour: str) -> str:
    return f'class="{colour}" fill="{COLOURS[colour][0]}"'


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y}" width="{width:.1f}" height="{height}" {paint(colour)}/>'


def text(x: float, y: float, words: str, colour: str, size: int, weight: str = "normal", anchor: str = "start") -> str:
    style = f'font-size="{size}" font-weight="{weight}" text-anchor="{anchor}"'
    return f'<text x="{x:.1f}" y="{y}" {style} {paint(colour)}>{escape(words)}</text>'


def axis(scale: Scale, bottom: int) -> Iterator[str]:
    for tick in scale.ticks():
        yield box(scale.x(tick) - 0.5, HEADER, 1, bottom - HEADER, "faint" if tick == 1 else "grid")
        yield text(scale.x(tick), bottom + 18, f"{tick:g}x", "faint", 12, anchor="middle")


def bar(row: Row, speed: float, scale: Scale, top: int) -> Iterator[str]:
    start, end = sorted((scale.x(1), scale.x(speed)))
    words, colour = verdict(speed)
    yield text(MARGIN, top + 21, row.work, "ink", 15)
    yield text(MARGIN, top + 38, row.sides, "faint", 12)
    yield box(start, top + (ROW_HEIGHT - BAR_HEIGHT) // 2, max(end - start, 2), BAR_HEIGHT, colour)
    yield text(end + 8, top + 29, words, colour, 15, weight="bold")


def chart(speeds: dict[Row, float]) -> Iterator[str]:
    scale = Scale(min(0.5, *speeds.values()), max(2, *speeds.values()))
    bottom = HEADER + ROW_HEIGHT * len(speeds)
    height = bottom + FOOTER
    fastest_first = sorted(speeds.items(), key=lambda pair: -pair[1])
    summary = " ".join(f"{row.work}, {row.sides}: {verdict(speed)[0]}." for row, speed in fastest_first)
    dark = " ".join(f".{name} {{ fill: {colour} }}" for name, (_, colour) in COLOURS.items())

    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" '
        'role="img" font-family="Helvetica, Arial, sans-serif">'
    )
    yield f"<desc>{escape(summary)}</desc>"
    yield f"<style>@media (prefers-color-scheme: dark) {{ {dark} }}</style>"
    yield box(0, 0, WIDTH, height, "paper")
    yield text(MARGIN, 32, "How fast vfs-mount is", "ink", 18, weight="bold")
    yield text(MARGIN, 51, "Each pair was measured in one run. The scale is logarithmic.", "faint", 12)
    yield from axis(scale, bottom)
    for index, (row, speed) in enumerate(fastest_first):
        yield from bar(row, speed, scale, HEADER + ROW_HEIGHT * index)
    yield "</svg>"


def main() -> None:
    default = Path(__file__).resolve().parent.parent / "docs" / "speed.svg"
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", nargs="?", type=Path, help="the benchmark's JSON lines (default: standard input)")
    parser.add_argument("-o", "--output", type=Path, default=default, help="the chart (default: docs/speed.svg)")
    arguments = parser.parse_args()
    try:
        results = arguments.results.read_bytes() if arguments.results else sys.stdin.buffer.read()
        speeds = read_speeds(results.decode(json.detect_encoding(results)).splitlines())
        arguments.output.write_text("\n".join(chart(speeds)) + "\n", encoding="utf-8")
    except (OSError, ValueError) as error:
        sys.exit(f"{parser.prog}: {error}")


if __name__ == "__main__":
    main()
