"""Delsys Trigno CSV from EMGworks or Trigno Discover. Channels of different rates share rows but not times."""

import re

import numpy as np

from processing.readers.clocks import Clocks
from processing.readers.columns import is_clock, read_columns, understood
from processing.readers.contents import Contents
from processing.readers.grid import Grid
from processing.readers.headings import Heading
from processing.readers.imus import without_zeros
from processing.readers.tabular import filled_forward, finish

_UNITS = {"emg": "V", "acceleration": "g", "angular_velocity": "deg/s"}
_MARKS = re.compile(r"^\W*(Label:.*Sampling frequency|X ?\[s\]\W)|Trigno Discover|sensor mode:", re.I | re.M)
_NUMBER = r"(\d+(?:[.,]\d+)?(?:e[+-]?\d{1,3})?)"
_LABEL = re.compile(rf"Label: (.*?) Sampling frequency: {_NUMBER}(?:.*? Unit: (.*?) Domain)?", re.IGNORECASE)
_RATE = re.compile(rf"[ (-]*{_NUMBER} ?Hz\)?", re.IGNORECASE)


def recognises(grid: Grid) -> bool:
    return _MARKS.search(grid.preamble) is not None


def read(grid: Grid, rate_hz: float | None) -> Contents:
    contents = Contents(grid.file, "delsys")
    rows = [grid.cells(index) for index in grid.filled(0, grid.data_start)]
    modes = next((index for index, row in enumerate(rows[:-1]) if row[0].lower().startswith("sensor mode")), None)
    headings = _emgworks(grid.preamble, rows[-1]) if modes is None else _discover(rows[modes - 1], rows[modes + 1 :])
    block = grid.block(grid.data_start, max(map(len, rows[modes or -1 :])), ragged=True)
    columns = [
        column
        for column in understood(headings, _UNITS)
        # Analog inputs and switches are in volts too.
        if column.meaning.quantity != "emg" or "emg" in column.heading.text.lower()
    ]
    for column in filter(is_clock, columns):
        # EMGworks can fill the rows after a slower channel's end with zeros.
        stamps = block.values[:, column.place]
        stamps[1:][stamps[1:] == 0] = np.nan
    series = read_columns(Clocks(contents, block, given_hz=rate_hz), columns)
    return finish(contents, [without_zeros(one) for one in series])


def _emgworks(preamble: str, names: list[str]) -> list[Heading]:
    """Columns are named `sensor: channel`, and lines above the header may give each one's rate and unit."""
    about = {label.strip().lower(): (_rate_hz(rate), unit) for label, rate, unit in _LABEL.findall(preamble)}
    headings = []
    for name in names:
        sensor, _, channel = name.rpartition(": ")
        rate_hz, unit = about.get(name.lower(), (None, ""))
        headings.append(Heading(channel.replace("(IM)", "").strip(), unit, sensor, rate_hz))
    return headings


def _discover(sensors: list[str], rows: list[list[str]]) -> list[Heading]:
    """Under the sensors come their channels, with each rate in the name or, from version 1.5, in the next row."""
    names = rows[0]
    padding = [""] * len(names)
    rates = (rows[1] if len(rows) > 1 else []) + padding
    headings = []
    for name, sensor, rate in zip(names, filled_forward(sensors + padding), rates, strict=False):
        stated = _RATE.search(name) or _RATE.search(rate)
        headings.append(Heading(_RATE.sub("", name), "", sensor, _rate_hz(stated[1]) if stated else None))
    return headings


def _rate_hz(number: str) -> float | None:
    rate_hz = float(number.replace(",", "."))
    return rate_hz if 0 < rate_hz < np.inf else None
