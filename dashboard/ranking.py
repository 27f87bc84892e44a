"""Keeps a figure with a row for each measure to a height that can be read."""

import pandas as pd

from dashboard.context import Context
from dashboard.view import Block, Note

MOST_ROWS = 30


def leading_rows(context: Context, table: pd.DataFrame, most: int = MOST_ROWS) -> tuple[pd.DataFrame, list[Block]]:
    """The rows to draw, and a note that leads to the rest or back."""
    if len(table) <= most:
        return table, []
    if context.address.get("rows") == "all":
        return table, [Note("rows", f"All {len(table)} measures.", link=(f"Show {most}", context.here(rows=None)))]
    onward = (f"Show all {len(table)}", context.here(rows="all"))
    return table.head(most), [Note("rows", f"The figure has the first {most} measures.", link=onward)]
