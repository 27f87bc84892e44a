"""A delimited text file: its first lines as cells, and the rows under its header as numbers."""

import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from processing import limits
from processing.errors import InputError
from processing.recording import BoolArray, FloatArray, IntArray
from processing.text import BLANKS, SEPARATORS, is_blank, parse_number, split_line

TIME_OF_DAY = re.compile(r"(?:(\d{1,3}):)?(\d{1,2}):(\d{1,2}(?:[.,:]\d+)?)")

_HEAD_LINES = 2_000
_NOTHING = ' \t,;|"'
_STARTS_WITH_NUMBER = re.compile(r"""[\s"',;|]*[-+−]?[.,]?\d""")
_DATE_AND_TIME = re.compile(rf"(?:[\d/.-]{{6,10}}[T _])?{TIME_OF_DAY.pattern}\s?(?:Z|[AP]M|[+-][\d:]+)?")
_QUOTED_DECIMAL_COMMA = re.compile(r'"\s*-?\d+,\d+(?:[eE][-+]?\d+)?"')
# What C libraries print for a number that is not one, beside the blanks that people type.
_NO_NUMBER = BLANKS | {"-nan", "nan(ind)", "-nan(ind)", "1.#qnan", "-1.#ind", "inf", "-inf", "infinity", "-infinity"}
# Past this, squares overflow; no sensor or clock comes near it.
_LARGEST = 1e30


@dataclass(frozen=True, eq=False)
class Block:
    """Rows of numbers. A column that holds text is refused only if a reader asks for its numbers."""

    file: str
    values: FloatArray  # NaN where a cell is blank or text
    lines: IntArray
    texts: Mapping[int, list[str]]  # the cells of each column that holds any text
    short_lines: tuple[int, ...] = ()  # left out for lacking cells

    def numbers(self, column: int, name: str) -> FloatArray:
        values = self.values[:, column]
        for row in np.flatnonzero(np.isnan(values)) if column in self.texts else ():
            if (cell := self.texts[column][row]).lower() not in _NO_NUMBER:
                cause = f"{name} is {cell[:40]!r}, which is not a number"
                if re.fullmatch(r"[-+]?\d[\d\s]*[.,\s][\d.,\s]+([eE][-+]?\d+)?", cell):
                    cause += "; the file must keep to one decimal mark, with nothing between thousands"
                raise InputError(self.file, cause, int(self.lines[row]))
        return values

    def rows(self, chosen: BoolArray) -> "Block":
        indexes = np.flatnonzero(chosen)
        texts = {column: [cells[row] for row in indexes] for column, cells in self.texts.items()}
        return Block(self.file, self.values[chosen], self.lines[chosen], texts, self.short_lines)


class Grid:
    """`first_line` numbers the text's first line, where it is part of a longer file."""

    def __init__(self, file: str, text: str, first_line: int = 1) -> None:
        self.file, self.text, self.first_line = file, text, first_line
        self.lines = text.split("\n", _HEAD_LINES)[:_HEAD_LINES]

    @cached_property
    def separator(self) -> str:
        """Taken from the rows of numbers, since titles hold any punctuation. A space stands for any run of them."""
        numeric = [line for line in self.lines[:200] if _STARTS_WITH_NUMBER.match(line)][-20:]
        numeric = numeric or [line for line in self.lines if line.strip()][-20:]
        for separator in (*SEPARATORS, " "):
            if 2 * sum(separator in line.strip(" ") for line in numeric) > len(numeric):
                return separator
        return "\t"

    def cells(self, index: int) -> list[str]:
        line = self.lines[index] if 0 <= index < len(self.lines) else ""
        if self.separator == " ":
            return split_line(line, "\t") if "\t" in line else split_line(" ".join(line.split()), " ")
        return split_line(line, self.separator)

    def filled(self, start: int = 0, stop: int | None = None) -> list[int]:
        """The indexes of the lines that hold more than separators."""
        return [index for index, line in enumerate(self.lines[start:stop], start) if line.strip(_NOTHING)]

    @cached_property
    def data_start(self) -> int:
        """The index of the first line of numbers that more numbers follow. Past the end if there is none."""
        found, broken = None, False
        for index, line in enumerate(self.lines):
            if not line.strip(_NOTHING):
                continue
            if not self._is_data(index):
                broken = True
            # Numbers on both sides of a line of text are one table, with a bad row, only if they look alike.
            elif found is None or (broken and self._pattern(found) != self._pattern(index)):
                found, broken = index, False
            else:
                return found
        return len(self.lines) if found is None else found

    @cached_property
    def preamble(self) -> str:
        """Everything above the numbers."""
        return "\n".join(self.lines[: self.data_start])

    def header_rows(self) -> list[list[str]]:
        """The cells of each filled line above the numbers."""
        return [self.cells(index) for index in self.filled(0, self.data_start)]

    def block(self, start: int, width: int, *, ragged: bool = False) -> Block:
        """The rows from the line with the index `start`. `ragged` formats leave out the empty cells that end a row."""
        body = self.text[sum(map(len, self.lines[:start])) + start :].rstrip("\n ")
        separator = self.separator
        if separator == " ":
            body, separator = re.sub(r" +", "\t", re.sub(r"(?m)^ +", "", body)), "\t"
        count = body.count("\n") + 1
        limits.require_count(self.file, count, limits.SIGNAL_ROWS, "rows")
        limits.require_count(self.file, width, limits.SIGNAL_COLUMNS, "columns")
        limits.require_count(self.file, count * width, limits.SIGNAL_CELLS, "cells")
        lines = np.arange(count) + self.first_line + start
        values = _only_numbers(body, separator, (count, width))
        block = (
            Block(self.file, values, lines, {})
            if values is not None
            else _any_cells(self.file, body, separator, width, lines, ragged)
        )
        block.values[np.abs(block.values) > _LARGEST] = np.nan
        if len(block.values) < 2:
            raise InputError(self.file, "it has fewer than two samples")
        return block

    def _pattern(self, index: int) -> list[bool]:
        """For each of a line's first filled cells, whether it is a number or a time."""
        cells = [cell for cell in self.cells(index)[:50] if not is_blank(cell)]
        return [parse_number(c.replace(",", ".")) is not None or bool(_DATE_AND_TIME.fullmatch(c)) for c in cells]

    def _is_data(self, index: int) -> bool:
        if self.cells(index)[0].endswith(":"):
            return False  # a setting for each column, such as `Rate (Hz):`
        numeric = self._pattern(index)
        return any(numeric) and (2 * sum(numeric) > len(numeric) or (numeric[0] and 3 * sum(numeric) >= len(numeric)))


def _only_numbers(body: str, separator: str, shape: tuple[int, int]) -> FloatArray | None:
    """The fast way, for a block in which every cell is a number with a decimal point."""
    try:
        table = pd.read_csv(io.BytesIO(body.encode()), sep=separator, header=None, dtype=np.float64, na_filter=False)
    except ValueError:
        return None
    return table.to_numpy(copy=True) if table.shape == shape else None


def _any_cells(file: str, body: str, separator: str, width: int, lines: IntArray, ragged: bool) -> Block:
    mark = _decimal_mark(body, separator)
    rows, kept, short_lines = _even_rows(file, body, separator, width, lines, ragged)
    if not rows:
        return Block(file, np.empty((0, width)), lines[:0], {})
    table = pd.read_csv(
        io.StringIO("\n".join(rows)),
        sep=separator,
        names=range(width),
        index_col=False,
        decimal=mark,
        skipinitialspace=True,
        skip_blank_lines=False,
        keep_default_na=False,
        na_values=["", "NaN", "nan", "NA"],
        low_memory=False,
    )
    values, texts = np.empty(table.shape), {}
    for column in range(width):
        if table[column].dtype.kind in "fiub":
            values[:, column] = table[column]
        else:
            texts[column] = [str(cell).strip() for cell in table[column].fillna("")]
            numbers = {cell: parse_number(cell, mark) for cell in set(texts[column])}
            values[:, column] = [numbers[cell] for cell in texts[column]]
    return Block(file, values, lines[kept], texts, short_lines)


def _even_rows(
    file: str, body: str, separator: str, width: int, lines: IntArray, ragged: bool
) -> tuple[list[str], list[int], tuple[int, ...]]:
    """The rows that hold anything, their indexes, and the lines left out as damaged.

    A rare row that lacks cells cannot be trusted, since its other values may have moved or been cut.
    """
    rows: list[str] = []
    kept, counts = [], []
    for index, row in enumerate(body.split("\n")):
        if not row.strip(_NOTHING) or row.startswith(("# ", "//")):
            continue
        count = row.count(separator) + 1
        if count > width or '"' in row:
            cells = split_line(row, separator)
            count = len(cells)
            if any(cells[width:]):
                cause = f"the row has {count} cells and the header {width}"
                hint = "; if commas are also its decimal marks, save it with semicolons" if separator == "," else ""
                raise InputError(file, cause + hint, int(lines[index]))
            row = separator.join(_quoted(cell, separator) for cell in cells[:width])
        rows.append(row)
        kept.append(index)
        counts.append(min(count, width))
    short = np.array(counts) < (np.median(counts) if counts else 0)
    if ragged or short.sum() > max(2, len(rows) // 100):
        return rows, kept, ()
    whole = np.flatnonzero(~short)
    return [rows[i] for i in whole], [kept[i] for i in whole], tuple(int(line) for line in lines[kept][short])


def _quoted(cell: str, separator: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if separator in cell or '"' in cell else cell


def _decimal_mark(body: str, separator: str) -> str:
    commas = len(_QUOTED_DECIMAL_COMMA.findall(body)) if separator == "," else body.count(",")
    return "," if commas > body.count(".") else "."
