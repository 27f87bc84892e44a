"""The participants and visits tables."""

import re
from collections.abc import Collection, Set
from datetime import datetime

from processing.study.fields import check_shape, checking, choice, known_participant
from processing.study.model import Cells, Study
from processing.study.sheets import Row, Sheet, is_number
from processing.vocabulary import SIDES

# Wide enough for any person, and narrow enough to catch centimetres, grams or a missing-value code.
_RANGES = {"age": (0.0, 120.0), "mass_kg": (5.0, 350.0), "height_m": (0.5, 2.5)}
_CHOICES = {"injured_side": SIDES, "dominant_side": SIDES, "simulated": ("yes", "no")}
_PADDED_CODE = re.compile(r"0\d")


def read_participants(sheet: Sheet, study: Study) -> None:
    sheet.require("participant")
    numeric = _numeric_columns(sheet)
    lines: dict[str, int] = {}
    for row in sheet.rows:
        with checking(row, "participants", study):
            participant = row.required("participant")
            if lines.setdefault(participant, row.line) != row.line:
                raise row.refusal(f"participant {participant!r} is already on line {lines[participant]}")
            study.participants[participant] = _cells(row, set(sheet.columns) - {"participant"}, numeric)


def read_visits(sheet: Sheet, study: Study, known: Collection[str]) -> None:
    sheet.require("participant", "visit")
    numeric = _numeric_columns(sheet)
    lines: dict[tuple[str, str], int] = {}
    for row in sheet.rows:
        with checking(row, "visits", study):
            key = known_participant(row, known), row.required("visit")
            if lines.setdefault(key, row.line) != row.line:
                raise row.refusal(f"visit {key[1]!r} of {key[0]!r} is already on line {lines[key]}")
            cells = _cells(row, set(sheet.columns) - {"participant", "visit"}, numeric)
            study.visits[key] = cells | ({"date": _date(row)} if "date" in cells else {})


def _numeric_columns(sheet: Sheet) -> set[str]:
    """A group coded 1 and 2 is still a category, and so is a code such as 007."""
    return {
        column
        for column in set(sheet.columns) - {"group", "sex"}
        if all(is_number(text) and not _PADDED_CODE.match(text) for row in sheet.rows if (text := row.text(column)))
    }


def _cells(row: Row, columns: Set[str], numeric: Set[str]) -> Cells:
    check_shape(row)
    cells: Cells = {}
    for column in row.cells:
        if column not in columns or not row.text(column):
            continue
        if column in _CHOICES:
            cells[column] = choice(row, column, _CHOICES[column])
        elif column in numeric or column in _RANGES:
            cells[column] = _within_range(row, column)
        else:
            cells[column] = row.text(column)
    return cells


def _within_range(row: Row, column: str) -> float:
    number = row.number(column) or 0.0
    low, high = _RANGES.get(column, (number, number))
    if not low <= number <= high:
        raise row.refusal(f"{column} is {number:g}, outside {low:g} to {high:g}; check its unit")
    return number


def _date(row: Row) -> str:
    try:
        return datetime.fromisoformat(row.text("date")).date().isoformat()
    except ValueError:
        raise row.refusal(f"date is {row.text('date')!r}; write it as year-month-day") from None
