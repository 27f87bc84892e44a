"""Reads a column of numbers, whichever signs it uses for decimals and thousands."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

import numpy as np

from processing.recording import FloatArray
from processing.study.headers import column_name
from processing.text import find_decimal_mark, parse_number

_TELLING_CELLS = 300
_ONLY_NUMBER_SIGNS = re.compile(r"[0-9.eE+\-]*")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_WITH_UNIT = re.compile(r"(.{0,30}\d) ?([^\d\s].{0,10})")
_MISSING_CODES = (-99999, -9999, -999, -888, -777, -99, 999, 9999, 99999)
# A code lies at least this many spans of the other values away from them.
_CODE_SPANS = 3


def decimal_mark(cells: Iterable[str]) -> str | None:
    return find_decimal_mark(islice((cell for cell in cells if "." in cell or "," in cell), _TELLING_CELLS))


def read_numbers(cells: Sequence[str], column: str, mark: str | None, ask: Callable[[str], str]) -> FloatArray:
    """NaN for a cell that is blank or no number.

    `mark` is the decimal mark as far as it is known. A cell such as `1,234` that does not use it is never taken for
    thousands on that ground alone: unless the column has the likes of `1,234.5`, `ask` is given it and names the mark.
    """
    if (plain := _plain_numbers(cells, mark)) is not None:
        return plain
    written = {cell: _bare(cell, column) for cell in dict.fromkeys(cells)}
    grouping = {
        match[1] for text in written.values() if (match := _GROUPED.fullmatch(text)) and not _AMBIGUOUS.fullmatch(text)
    }

    def number(text: str) -> float | None:
        if match := _AMBIGUOUS.fullmatch(text):
            is_decimal = match[1] not in grouping and (match[1] == mark or match[1] == ask(text))
            text = text if is_decimal else text.replace(match[1], "")
        elif match := _GROUPED.fullmatch(text):
            text = text.replace(match[1], "")
        return parse_number(text, "," if "," in text else ".")

    numbers = {cell: number(text) for cell, text in written.items()}
    return np.array([numbers[cell] for cell in cells], dtype=np.float64)


def suspected_codes(values: FloatArray) -> list[float]:
    """The likes of -999, where they lie far from the column's other values."""
    is_code = np.isin(values, _MISSING_CODES)
    others = values[~is_code & np.isfinite(values)]
    codes = np.unique(values[is_code]).tolist()
    if not codes or not len(others):
        return [code for code in codes if code < 0]
    low, high = float(others.min()), float(others.max())
    reach = _CODE_SPANS * max(high - low, abs(high) / 2, abs(low) / 2)
    return [code for code in codes if code < 0 <= low or not low - reach <= code <= high + reach]


def _plain_numbers(cells: Sequence[str], mark: str | None) -> FloatArray | None:
    """The usual case, at a tenth of the cost."""
    joined = "".join(cells)
    if "." in joined and mark != ".":
        return None
    if mark == ",":
        joined, cells = joined.replace(",", "."), [cell.replace(",", ".") for cell in cells]
    if not _ONLY_NUMBER_SIGNS.fullmatch(joined):
        return None
    try:
        values = np.array([float(cell) if cell else math.nan for cell in cells])
    except ValueError:
        return None
    return np.where(np.isfinite(values), values, np.nan)


def _bare(cell: str, column: str) -> str:
    """Without the unit, if that is the column's own."""
    match = _WITH_UNIT.fullmatch(cell)
    return match[1] if match and column.endswith(f"_{column_name(f'({match[2]})')}") else cell
