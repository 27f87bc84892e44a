"""Tables: plain HTML when short; a grid, which sorts and draws only what is in sight, when long or sortable."""

from collections.abc import Mapping
from typing import Any

import dash_ag_grid as dag
from dash import html

from dashboard.components.links import link
from dashboard.view import Column, Table

MAX_PLAIN_ROWS = 30
GRID_ROWS_IN_SIGHT = 14
GRID_ROW_PX = 38
_WRAPS_FROM = 36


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
    rows = [
        {
            "values": [_sort_key(column, row) for column in table.columns],
            "texts": texts,
            "href": row["link"].href if row.get("link") else None,
            "current": bool(row.get("current")),
        }
        for row, texts in zip(table.rows, shown, strict=True)
    ]
    columns = [
        _grid_column(index, column, max((len(texts[index]) for texts in shown), default=0))
        for index, column in enumerate(table.columns)
    ]
    short = len(rows) <= MAX_PLAIN_ROWS
    options = {"rowHeight": GRID_ROW_PX, "enableCellTextSelection": True, "animateRows": False}
    return dag.AgGrid(
        id={"type": "grid", "name": table.name},
        rowData=rows,
        columnDefs=columns,
        rowClassRules={"current": "params.data.current"},
        dashGridOptions={**options, "domLayout": "autoHeight" if short else "normal"},
        style={"height": "auto" if short else (GRID_ROWS_IN_SIGHT + 2) * GRID_ROW_PX},
        className="grid",
    )


def _grid_column(index: int, column: Column, longest: int) -> dict[str, Any]:
    """A heading wraps, and so does long text, so that a wide table still fits."""
    wraps = longest > _WRAPS_FROM and not column.numeric
    heading = max(len(column.label) // 2 + 3, *(len(word) + 1 for word in column.label.split(" ")))
    characters = max(min(longest, _WRAPS_FROM) if wraps else longest, heading)
    definition: dict[str, Any] = {
        "colId": str(index),
        "headerName": column.label,
        "valueGetter": {"function": f"params.data.values[{index}]"},
        "valueFormatter": {"function": f"params.data.texts[{index}]"},
        "wrapHeaderText": True,
        "autoHeaderHeight": True,
        **({"wrapText": True, "autoHeight": True, "cellClass": "wrapped"} if wraps else {}),
        "type": "rightAligned" if column.numeric else None,
        "cellRenderer": "RowLink" if index == 0 else None,
        "flex": min(max(longest, heading), 90) + 4,
        "minWidth": characters * 7 + 26,
    }
    return {key: value for key, value in definition.items() if value is not None}


def _sort_key(column: Column, row: Mapping[str, Any]) -> Any:
    return row.get(next(iter(column.fields))) if column.numeric else column.text(row)
