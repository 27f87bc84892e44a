"""Noraxon MR text: the legacy `MR32 CSV`, and the newer exports that open with a small table about the record."""

import re

from processing.readers.contents import Contents
from processing.readers.grid import Grid
from processing.readers.headings import Heading
from processing.readers.tabular import finish, joined_rows, read_table
from processing.text import parse_number

_UNITS = {"time": "s", "emg": "uV", "acceleration": "mg", "angular_velocity": "deg/s"}
_MARKS = re.compile(r"^\W*(MR\d+ |Noraxon|MyoResearch)|\bbegin_time\b|Noraxon (MyoMotion|Ultium)", re.I | re.M)


def recognises(grid: Grid) -> bool:
    return _MARKS.search(grid.preamble) is not None


def read(grid: Grid, rate_hz: float | None) -> Contents:
    contents = Contents(grid.file, "noraxon")
    rows = grid.header_rows()
    keys = next((index for index, row in enumerate(rows[:-1]) if "begin_time" in map(str.lower, row)), None)
    about = {} if keys is None else dict(zip(map(str.lower, rows[keys]), rows[keys + 1], strict=False))
    headings = joined_rows(rows[-2:] if rows[-1][0].strip("[]").lower() in ("s", "sec", "ms") else rows[-1:])
    if "units" in about or about.get("type", "").startswith("signal"):
        headings[1:] = [_of_one_signal(heading, about) for heading in headings[1:]]
    stated_hz = parse_number(about.get("frequency", "").replace(",", "."))
    stated_hz = stated_hz if stated_hz and stated_hz > 0 else None
    return finish(contents, read_table(contents, grid, headings, rate_hz, _UNITS, stated_hz=stated_hz))


def _of_one_signal(heading: Heading, about: dict[str, str]) -> Heading:
    """In a file for each signal, the columns are just `value`, or `x`, `y` and `z`."""
    axis = "" if heading.text.lower() == "value" else heading.text
    return Heading(f"{about.get('name', '')} {axis}".strip(), about.get("units", ""))
