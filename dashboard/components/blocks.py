"""The one renderer: any View as Dash components.

Each part has an id that is the same under every filter, so a redraw updates it in place and nothing flashes.
"""

from typing import Any

from dash import dcc, html

from dashboard.components.links import link
from dashboard.components.tables import table_component
from dashboard.components.toolbar import block_toolbar, view_toolbar
from dashboard.context import Context
from dashboard.view import Block, Custom, Figure, Note, Provenance, Sentence, Table, View

GRAPH = "graph"
_GRAPH_CONFIG: Any = {
    "displaylogo": False,
    # Plotly's own default offers to upload the figure, with its data, to a cloud service.
    "showSendToCloud": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]],
    "showTips": False,
}


def view_components(context: Context, view: View) -> list[Any]:
    marks = [html.Span(mark, className="mark") for mark in view.provenance.marks]
    heading = [
        html.Div([html.H1(view.title), *marks, view_toolbar(context, view)], className="title-row"),
        html.P(view.finding, id="finding"),
    ]
    return [
        html.Div([html.P(notice, className="note warning") for notice in view.notices], id="notices", role="status"),
        html.Header(heading, id="heading", className="" if view.answered else "empty"),
        html.Div([_framed(context, block) for block in view.blocks], id="blocks"),
        html.Footer(_provenance(view.provenance) if view.answered else None, id="provenance"),
    ]


def _framed(context: Context, block: Block) -> Any:
    parts = [_content(block), html.P(block.caption, className="caption") if block.caption else None]
    tools = block_toolbar(context, block)
    identity = f"block-{context.address.page}-{block.name}"
    classes = f"block {block.width} {'bare' if isinstance(block, Note) and not block.title else 'card'}"
    if block.folded:
        return html.Details([html.Summary(block.title), tools, *parts], id=identity, className=classes)
    return html.Section([html.H2(block.title) if block.title else None, tools, *parts], id=identity, className=classes)


def _content(block: Block) -> Any:
    match block:
        case Figure():
            return _graph(block)
        case Table():
            return table_component(block)
        case Note():
            onward = [" ", link(*block.link)] if block.link else []
            return html.P([block.text, *onward], className=f"note {block.tone}")
        case Sentence():
            copy = dcc.Clipboard(content=block.text, title="Copy", className="copy")
            return html.Div([html.P(block.text), copy], className="sentence")
        case Custom():
            return block.build()
    raise TypeError(f"No renderer for {type(block).__name__}")


def _graph(block: Figure) -> dcc.Graph:
    layout = dict(block.figure["layout"], meta={"click": block.click and block.click.href})
    height = layout.pop("height", None)
    return dcc.Graph(
        id={"type": GRAPH, "name": block.name},
        figure={**block.figure, "layout": layout},
        config=_GRAPH_CONFIG,
        responsive=True,
        className="clickable" if block.click else "",
        style={"height": height or "var(--figure-height)"},
    )


def _provenance(provenance: Provenance) -> html.Dl:
    return html.Dl([part for label, text in provenance.lines() for part in (html.Dt(label), html.Dd(text))])
