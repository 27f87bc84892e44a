"""Tables: plain HTML when short; a grid, which sorts and draws only what is in sight, when long or sortable."""

from typing import Any

import dash_ag_grid as dag
from dash import html

from dashboard.components.links import link
from dashboard.view import Column, Table

MAX_PLAIN_ROWS = 30
GRID_ROWS_IN_SIGHT = 14
GRID_ROW_PX = 38
_TWO_LINES_PX = 46
_WRAPS_FROM = 40
_LETTER_PX, _DIGIT_PX, _NARROW_PX = 7.4, 9.4, 5.0


def table_component(table: Table) -> Any:
    return _grid(table) if table.sortable or len(table.rows) > MAX_PLAIN_ROWS else _plain(table)


def _plain(table: Table) -> html.Div:
    classes = ["numeric" if column.numeric else None for column in table.columns]
    head = html.Tr([html.Th(column.label, className=name) for column, name in zip(table.columns, classes, strict=True)])
    body = []
    for row, texts in zip(table.rows, table.shown(), strict=True):
        first = link(texts[0], row["link"]) if row.get("link") else texts[0]
        cells = [html.Td(cell, className=name) for cell, name in zip([first, *texts[1:]], classes, strict=True)]
        body.append(html.Tr(cells, className="current" if row.get("current") else ""))
    return html.Div(html.Table([html.Thead(head), html.Tbody(body)]), className="table")


def _grid(table: Table) -> Any:
    shown = table.shown()
    # A column of numbers is sorted by its first raw value, and any other by its text.
    sort_keys = [next(iter(column.fields)) if column.numeric else None for column in table.columns]
    rows = [
        {
            "values": [0 if key is None else row.get(key) for key in sort_keys],
            "texts": texts,
            "href": row["link"].href if row.get("link") else None,
            "current": bool(row.get("current")),
        }
        for row, texts in zip(table.rows, shown, strict=True)
    ]
    cells = [[texts[index] for texts in shown] or [""] for index in range(len(table.columns))]
    columns = [_grid_column(index, column, cells[index]) for index, column in enumerate(table.columns)]
    row_px = _TWO_LINES_PX if any("cellClass" in column for column in columns) else GRID_ROW_PX
    short = len(rows) <= MAX_PLAIN_ROWS
    options = {"rowHeight": row_px, "enableCellTextSelection": True, "animateRows": False, "tooltipShowDelay": 400}
    return dag.AgGrid(
        id={"type": "grid", "name": table.name},
        rowData=rows,
        columnDefs=columns,
        rowClassRules={"current": "params.data.current"},
        dashGridOptions={**options, "domLayout": "autoHeight" if short else "normal"},
        style={"height": "auto" if short else (GRID_ROWS_IN_SIGHT + 2) * GRID_ROW_PX},
        className="grid",
    )


def _grid_column(index: int, column: Column, cells: list[str]) -> dict[str, Any]:
    """A heading wraps, and so does long text, so that a wide table still fits."""
    lengths, longest = list(map(len, cells)), max(cells, key=len)
    wraps = len(longest) > _WRAPS_FROM and not column.numeric
    heading = max(len(column.label) // 2 + 1, *(len(word) + 1 for word in column.label.split(" ")))
    text_px = _LETTER_PX * (_WRAPS_FROM - 6 if wraps else len(longest))
    if column.numeric:
        text_px = sum(_NARROW_PX if character in " .,()/t" else _DIGIT_PX for character in longest)
    definition: dict[str, Any] = {
        "colId": str(index),
        "headerName": column.label,
        "valueGetter": {"function": f"params.data.{'values' if column.numeric else 'texts'}[{index}]"},
        "valueFormatter": {"function": f"params.data.texts[{index}]"},
        "tooltipValueGetter": {"function": f"params.data.texts[{index}]"} if wraps else None,
        "cellClass": "wrapped" if wraps else None,
        "wrapHeaderText": True,
        "autoHeaderHeight": True,
        "type": "rightAligned" if column.numeric else None,
        "cellRenderer": "RowLink" if index == 0 else None,
        "flex": max(sum(lengths) // len(lengths), heading) + 4,
        "minWidth": round(max(text_px, _LETTER_PX * heading)) + 20,
    }
    return {key: value for key, value in definition.items() if value is not None}
