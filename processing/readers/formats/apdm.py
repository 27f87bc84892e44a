"""APDM Opal CSV: the older header of `Sensor/Quantity/Axis`, and Motion Studio's `Format=7` of three rows."""

import re
from itertools import pairwise

from processing.readers.contents import Contents
from processing.readers.grid import Grid
from processing.readers.headings import Heading
from processing.readers.tabular import find_headings, finish, joined_rows, read_table

_UNITS = {"acceleration": "m/s2", "angular_velocity": "rad/s"}
_MARKS = re.compile(r"/Acceleration/X|/Orientation/Scalar|^\W*Format=\d|^\W*Monitor (Label|Case)", re.I | re.M)


def recognises(grid: Grid) -> bool:
    return _MARKS.search(grid.preamble) is not None


def read(grid: Grid, rate_hz: float | None) -> Contents:
    contents = Contents(grid.file, "apdm")
    rows = grid.header_rows()
    if len(rows) >= 3 and rows[-3][0].lower().startswith("format="):
        headings = _in_groups(rows[-3], joined_rows(rows[-2:]))
    else:
        headings = [_with_sensor(heading) for heading in find_headings(grid)]
    return finish(contents, read_table(contents, grid, headings, rate_hz, _UNITS))


def _with_sensor(heading: Heading) -> Heading:
    parts = heading.text.rsplit("/", 2)
    return heading._replace(text=" ".join(parts[1:]), device=parts[0]) if len(parts) == 3 else heading


def _in_groups(names: list[str], headings: list[Heading]) -> list[Heading]:
    """Each sensor's columns begin with its accelerometer. Above them stand its number and then its label."""
    starts = [place for place, heading in enumerate(headings) if re.fullmatch(r"acc\w* x", heading.text, re.I)]
    named = list(headings)
    for start, stop in pairwise([*starts, len(headings)]):
        label = next((name for name in reversed(names[start:stop]) if name), "")
        named[start:stop] = [heading._replace(device=label) for heading in headings[start:stop]]
    return named
