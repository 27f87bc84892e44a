"""Reads a text file or a workbook as plain rows of text, with no notion yet of a header."""

import csv
import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from processing import limits
from processing.errors import InputError
from processing.study.headers import own_columns
from processing.text import declared_separator, decode, find_separator

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls")
TABLE_SUFFIXES = (".csv", ".tsv", *WORKBOOK_SUFFIXES)

_ZIP_MARK, _OLD_WORKBOOK_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAMPLE_LINES = 200
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\xad]")
_FULL_WIDTH_OR_SPACE = re.compile("[\uff10-\uff19\uff21-\uff3a\uff41-\uff5a\uff0e\uff0d\xa0\u2009\u202f]")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s(?:[^<>]*?\s)?r="([A-Z]+)(\d{1,9})"[^<>]*(?<!/)>')
_CHUNK_BYTES, _LONGEST_TAG_BYTES = 2**22, 500


@dataclass
class Grid:
    file: str
    sheet: str  # empty for a text file
    separator: str  # empty for a workbook
    # Those that are not empty, each with the line on which it starts.
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    warning: str = ""

    def fill(self, rows: Iterable[tuple[int, list[str]]]) -> "Grid":
        widest = 0
        for line, cells in rows:
            if any(trimmed := list(map(str.strip, cells))):
                self.rows.append(trimmed)
                self.lines.append(line)
                widest = max(widest, len(trimmed))
                _require_extent(self.file, len(self.rows), widest)
        return self


def read_grids(path: Path) -> list[Grid]:
    """One for a text file, and one for each visible sheet of a workbook. The content decides, not the file's name."""
    try:
        limits.require_size(path, limits.TABLE_FILE_BYTES)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(path.name, f"it cannot be read ({error.strerror})") from error
    is_workbook = data.startswith((_ZIP_MARK, _OLD_WORKBOOK_MARK))
    grids = [grid for grid in (_sheets if is_workbook else _text)(data, path.name) if grid.rows]
    if not grids:
        raise InputError(path.name, "the table is empty")
    return grids


def _require_extent(file: str, rows: int, columns: int) -> None:
    limits.require_count(file, rows, limits.TABLE_ROWS, "rows or more")
    limits.require_count(file, columns, limits.TABLE_COLUMNS, "columns")
    limits.require_count(file, rows * columns, limits.TABLE_CELLS, "cells or more")


def _plain(text: str) -> str:
    """Text that looks the same is the same: macOS keeps accents apart, and pasting brings invisible marks."""
    if text.isascii():
        return text
    folded = _FULL_WIDTH_OR_SPACE.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", folded))


def _text(data: bytes, file: str) -> list[Grid]:
    decoded = decode(data, file)
    text = _plain(decoded.text)
    limits.require_count(file, text.count("\n") - 1, 2 * limits.TABLE_ROWS, "lines")
    opening = text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    # In a list of ids alone, a semicolon is part of an id.
    is_list = opening[0].replace("_", "").isalpha() and own_columns(opening[:1], ["participant"])
    grid = Grid(file, "", "," if is_list else find_separator(opening))
    if decoded.guessed and (sample := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)):
        grid.warning = (
            f"it is not in UTF-8, and was read with the encoding {decoded.encoding}. "
            f"If {sample[0]!r} looks wrong, save it as UTF-8"
        )
    if declared_separator(opening[0]):
        text = text[len(opening[0]) :]
    return [grid.fill(_records(text, grid))]


def _records(text: str, grid: Grid) -> Iterator[tuple[int, list[str]]]:
    line = 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=grid.separator, skipinitialspace=True, strict=True)
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        raise InputError(grid.file, f"a quotation mark is not closed, or a cell is too long ({error})", line) from error


def _sheets(data: bytes, file: str) -> list[Grid]:
    if data.startswith(_ZIP_MARK):
        _require_modest(data, file)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            sheet.name: workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust arrives as no Exception.
        raise InputError(file, f"the workbook is damaged or has a password ({error})") from error
    return [
        Grid(file, name, "").fill((line, list(map(_as_text, cells))) for line, cells in enumerate(rows, start=1))
        for name, rows in sheets.items()
    ]


def _as_text(cell: object) -> str:
    """A workbook holds the id 7 as 7.0."""
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else _plain(str(cell))


def _require_modest(data: bytes, file: str) -> None:
    """Calamine allots memory for every cell up to the farthest, so one stray cell could end the process."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
            limits.require_count(file, unpacked, limits.WORKBOOK_UNPACKED_BYTES, "bytes when unpacked")
            for entry in archive.infolist():
                with archive.open(entry) as part:
                    rows, columns, tail = 0, 0, b""
                    while chunk := part.read(_CHUNK_BYTES):
                        for letters, digits in _farthest(tail + chunk):
                            rows, columns = max(rows, int(digits)), max(columns, _column_number(letters))
                        _require_extent(file, rows, columns)
                        tail = chunk[-_LONGEST_TAG_BYTES:]
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError) as error:
        raise InputError(file, f"the workbook is damaged ({error})") from error


def _farthest(xml: bytes) -> Iterable[tuple[bytes, bytes]]:
    """The last row that is filled in each column."""
    return dict(_FILLED_CELL.findall(xml)).items()


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters[:4])))
