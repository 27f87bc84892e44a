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
from processing.recording import FloatArray

_EMGWORKS_UNITS = {"emg": "V", "acceleration": "g", "angular_velocity": "deg/s"}
_DISCOVER_UNITS = _EMGWORKS_UNITS | {"emg": "mV"}
# A Trigno sensor sends a whole number of samples in each frame.
_FRAME_S = 0.0135
_MARKS = re.compile(r"^\W*(Label:.*Sampling frequency|X ?\[s\]\W)|Trigno Discover|sensor mode:", re.I | re.M)
_NUMBER = r"(\d+(?:[.,]\d+)?(?:e[+-]?\d{1,3})?)"
_LABEL = re.compile(rf"Label: (.*?) Sampling frequency: {_NUMBER}(?:.*? Unit: (.*?) Domain)?", re.IGNORECASE)
_RATE = re.compile(rf"[ (-]*{_NUMBER} ?Hz\)?", re.IGNORECASE)


def recognises(grid: Grid) -> bool:
    return _MARKS.search(grid.preamble) is not None


def read(grid: Grid, rate_hz: float | None) -> Contents:
    contents = Contents(grid.file, "delsys")
    rows = grid.header_rows()
    modes = next((index for index, row in enumerate(rows[:-1]) if row[0].lower().startswith("sensor mode")), None)
    headings = _emgworks(grid.preamble, rows[-1]) if modes is None else _discover(rows[modes - 1], rows[modes + 1 :])
    block = grid.block(grid.data_start, max(map(len, rows[modes or -1 :])), ragged=True)
    columns = [
        column
        for column in understood(headings, _EMGWORKS_UNITS if modes is None else _DISCOVER_UNITS)
        # Analog inputs and switches are in volts too.
        if column.meaning.quantity != "emg" or "emg" in column.heading.text.lower()
    ]
    for column in filter(is_clock, columns):
        _mend_stamps(block.values[:, column.place])
    series = read_columns(Clocks(contents, block, given_hz=rate_hz), columns)
    return finish(contents, [without_zeros(one) for one in series])


def _mend_stamps(stamps: FloatArray) -> None:
    """EMGworks can pad a slower channel with zeros, and prints seven digits, too few for a long recording of EMG."""
    stamps[1:][stamps[1:] == 0] = np.nan
    known = np.isfinite(stamps)
    if known.any():
        even = np.linspace(stamps[known][0], stamps[known][-1], np.count_nonzero(known))
        if np.abs(even - stamps[known]).max() < 1e-6 * max(1.0, even[-1]):
            stamps[known] = even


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
    """Discover 1.4 rounds its rates: 148 Hz stands for two samples a frame, 148.148 Hz."""
    rate_hz = float(number.replace(",", "."))
    if not 0 < rate_hz < np.inf:
        return None
    exact_hz = round(rate_hz * _FRAME_S) / _FRAME_S
    return exact_hz if rate_hz in (round(exact_hz), int(exact_hz)) else rate_hz
