"""Gait Up Physilog CSV. Its row of groups can be out of step with the columns, so only their own names are used."""

import re

from processing.readers.contents import Contents
from processing.readers.grid import Grid
from processing.readers.tabular import find_headings, finish, read_table

_UNITS = {"acceleration": "g", "angular_velocity": "deg/s", "time": "s"}
_RATE = re.compile(r"(?:time|accel|gyro)\w* ?\[(\d+(?:\.\d+)?) ?hz\]", re.IGNORECASE)


def recognises(grid: Grid) -> bool:
    return re.search(r"physilog|gait ?up", grid.preamble, re.IGNORECASE) is not None or bool(
        _RATE.search(grid.preamble)
    )


def read(grid: Grid, rate_hz: float | None) -> Contents:
    contents = Contents(grid.file, "physilog")
    stated_hz = max((float(rate) for rate in _RATE.findall(grid.preamble)), default=None)
    series = read_table(contents, grid, find_headings(grid), rate_hz, _UNITS, stated_hz=stated_hz)
    if claim := re.search(r"total data points:\W*(\d{1,12})", grid.preamble, re.IGNORECASE):
        contents.check_count(int(claim[1]), max((len(one.values) for one in series), default=0))
    return finish(contents, series)
