"""Writes tables so that a spreadsheet takes users' text as text."""

import re
from typing import TextIO

import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def defused(cell: object) -> object:
    """A leading apostrophe stops a spreadsheet from running a cell as a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def write_csv(table: pd.DataFrame, stream: TextIO) -> None:
    safe = table.set_axis(range(table.shape[1]), axis="columns")
    for column in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        changed = {cell: defused(cell) for cell in safe[column].dropna().unique() if defused(cell) != cell}
        if changed:
            safe[column] = safe[column].astype(object).replace(changed)
    safe.to_csv(stream, index=False, header=[str(defused(name)) for name in table.columns], lineterminator="\n")
