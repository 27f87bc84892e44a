"""Reads a .csv or .xlsx table as rows of text that know their line."""

import csv
import io
import math
import re
from dataclasses import dataclass
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from processing.errors import InputError

_BLANKS = {"", "na", "n/a", "nan", "nd"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Row:
    file: str
    line: int
    cells: dict[str, str]
    overflows: bool = False

    def refusal(self, cause: str) -> InputError:
        return InputError(self.file, cause, self.line)

    def text(self, column: str) -> str:
        cell = self.cells.get(column, "")
        return "" if cell.lower() in _BLANKS else cell

    def required(self, column: str) -> str:
        if not self.cells.get(column):
            raise self.refusal(f"{column} is empty")
        return self.cells[column]

    def number(self, column: str) -> float | None:
        text = self.text(column)
        if text and not is_number(text):
            raise self.refusal(f"{column} is {text!r}, which is not a number")
        return float(text) if text else None


@dataclass(frozen=True)
class Sheet:
    file: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]

    def require(self, *columns: str) -> None:
        missing = [column for column in columns if column not in self.columns]
        if missing:
            raise InputError(self.file, f"the header has no column {', '.join(missing)}", 1)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None and math.isfinite(float(text))


def read_sheet(path: Path) -> Sheet:
    lines = _workbook_lines(path) if path.suffix.lower() == ".xlsx" else _csv_lines(path)
    filled = [(line, [cell.strip() for cell in cells]) for line, cells in lines if "".join(cells).strip()]
    if not filled:
        raise InputError(path.name, "the table is empty")
    header_line, header = filled[0]
    names = ["_".join(cell.lower().split()) for cell in header]
    columns = tuple(name for name in names if name)
    for name in columns:
        if columns.count(name) > 1:
            raise InputError(path.name, f"the column {name} appears twice", header_line)
    rows = (
        Row(path.name, line, dict(zip(names, cells, strict=False)), overflows=any(cells[len(names) :]))
        for line, cells in filled[1:]
    )
    return Sheet(path.name, columns, tuple(rows))


def _csv_lines(path: Path) -> list[tuple[int, list[str]]]:
    try:
        reader = csv.reader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline=""), strict=True)
        return [(reader.line_num, cells) for cells in reader]
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(path.name, f"it is not a CSV table in UTF-8 ({error})") from error


def _workbook_lines(path: Path) -> list[tuple[int, list[str]]]:
    try:
        rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(path.name, f"it is not a workbook ({error})") from error
    return [
        (line, [f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in cells])
        for line, cells in enumerate(rows, start=1)
    ]
