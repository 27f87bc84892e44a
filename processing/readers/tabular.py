"""The steps that all formats with one header above one block of numbers share."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.readers.clocks import Clocks, stated_rate_hz
from processing.readers.columns import Column, Defaults, Series, is_clock, read_columns, understood
from processing.readers.contents import Contents
from processing.readers.grid import Block, Grid
from processing.readers.headings import Heading
from processing.readers.imus import checked_imus
from processing.readers.laboratory import add_series
from processing.readers.units import find_unit
from processing.text import is_blank

_MOST_HEADER_ROWS = 4
_MOST_SENSORS = 64
_SENSOR_COLUMN = re.compile(r"(sensor|device|imu|node)([ _]?(id|name|location|position))?|location", re.IGNORECASE)
_NOT_PHYSICAL = re.compile(r"no.?units?|a\.u\.|counts|local.*", re.IGNORECASE)


def find_headings(grid: Grid) -> list[Heading]:
    """The header of one to four rows, joined column by column: the fewest rows that explain the most columns."""
    above = [grid.cells(index) for index in grid.filled(0, grid.data_start)[-_MOST_HEADER_ROWS:]]
    candidates = [joined_rows(above[-count:]) for count in range(1, len(above) + 1)]
    return max(candidates, key=_explained, default=[])


def joined_rows(rows: Sequence[Sequence[str]]) -> list[Heading]:
    """A row of units stands apart. In any other row but the last, a name covers the empty cells after it."""
    width = max(map(len, rows))
    padded = [
        ["" if is_blank(cell) else cell.lstrip("#%/ ") for cell in row] + [""] * (width - len(row)) for row in rows
    ]
    units = padded.pop() if len(padded) > 1 and _is_unit_row(padded[-1]) else [""] * width
    names = [*map(filled_forward, padded[:-1]), padded[-1]]
    return [
        Heading(" ".join(dict.fromkeys(filter(None, parts))), unit) for *parts, unit in zip(*names, units, strict=True)
    ]


def filled_forward(row: Sequence[str]) -> list[str]:
    filled: list[str] = []
    for cell in row:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def read_table(
    contents: Contents,
    grid: Grid,
    headings: Sequence[Heading],
    rate_hz: float | None,
    defaults: Defaults | None = None,
    *,
    columns: Sequence[Column] | None = None,
    stated_hz: float | None = None,
) -> list[Series]:
    """The series under a header. `columns` and `stated_hz` serve a format that knows them better than the header."""
    columns = understood(headings, defaults) if columns is None else columns
    if all(map(is_clock, columns)):
        raise contents.refusal(
            "it is no format that kneelab knows, and no heading names a signal, "
            "such as acc_x, Gyro X (deg/s), force_z, emg or knee_sagittal_deg"
        )
    block = grid.block(grid.data_start, len(headings))
    stated_hz = stated_hz or stated_rate_hz(grid.preamble, grid.separator)
    return [
        replace(series, device=f"{sensor} {series.device}".strip())
        for sensor, rows in _by_sensor(block, headings).items()
        for series in read_columns(Clocks(contents, rows, stated_hz, rate_hz), columns)
    ]


def finish(contents: Contents, series: Sequence[Series]) -> Contents:
    add_series(contents, checked_imus(contents, series))
    return contents


def _by_sensor(block: Block, headings: Sequence[Heading]) -> dict[str, Block]:
    """A long table, in which a column says which sensor each row is from, is read sensor by sensor."""
    place = next((place for place, heading in enumerate(headings) if _SENSOR_COLUMN.fullmatch(heading.text)), None)
    if place is None:
        return {"": block}
    labels = np.array(block.texts.get(place) or [f"{number:.15g}" for number in block.values[:, place]])
    sensors = list(dict.fromkeys(labels.tolist()))
    if not 1 < len(sensors) <= _MOST_SENSORS:
        return {"": block}
    return {sensor: block.rows(labels == sensor) for sensor in sensors}


def _is_unit_row(row: Sequence[str]) -> bool:
    cells = [cell for cell in row if cell.strip("[]() ")]
    units = sum(find_unit(cell) is not None or bool(_NOT_PHYSICAL.fullmatch(cell)) for cell in cells)
    # The S of a quaternion's row of axes is not seconds.
    return units > 0 and 3 * units >= len(cells) and not {"X", "Y", "Z"} <= {cell.upper() for cell in cells}


def _explained(headings: Sequence[Heading]) -> tuple[int, int]:
    meanings = {column.meaning for column in understood(headings)}
    return len(meanings), sum(meaning.unit is not None for meaning in meanings)
