"""Buttons that every view or block gets. Their browser halves are assets/decks.js and assets/downloads.js."""

import json
from typing import Any

from dash import html

from dashboard.access import may_edit
from dashboard.address import Address, ParameterValue
from dashboard.context import HIDE_IDS, Context
from dashboard.view import Block, Figure, Table, View


def view_toolbar(context: Context, view: View) -> html.Div | None:
    if not view.pinnable:
        return None
    tools: list[Any] = []
    if context.address.page == "participant":
        href = download_href(context, "report.html")
        tools.append(html.A("Report", href=href, target="_blank", title="One page, to print", className="tool"))
    if view.provenance.methods:
        tools.append(download("Methods", download_href(context, "methods.txt"), "A methods paragraph for this view"))
    if may_edit():
        tools.append(action("Pin", "Pin this view to a deck", do="pin"))
    return html.Div(tools, className="toolbar")


def block_toolbar(context: Context, block: Block) -> html.Div | None:
    if isinstance(block, Figure):
        href = download_href(context, "figure.json", block=block.name)
        tools = [
            download(kind.upper(), href, f"Download this figure as {kind.upper()}", kind) for kind in ("svg", "png")
        ]
    elif isinstance(block, Table):
        tools = [
            download(
                label, download_href(context, f"table.{kind}", block=block.name), f"Download this table as {label}"
            )
            for kind, label in (("csv", "CSV"), ("xlsx", "xlsx"))
        ]
    else:
        return None
    return html.Div(tools, className="toolbar downloads")


def hide_ids_switch(context: Context) -> html.A:
    participant = context.address.get("participant")
    attributes: dict[str, Any] = {
        "aria-checked": str(context.hides_ids).lower(),
        # For the address bar.
        "data-participant": context.shown_id(participant) if participant and context.hides_ids else "",
    }
    href = context.address.changed({HIDE_IDS: None if context.hides_ids else "yes"}).href
    title = "Show codes in place of participant ids, on screen and in exports"
    return html.A("Hide ids", href=href, id="hide-ids", className="go", role="switch", title=title, **attributes)


def download_href(context: Context, file: str, **parameters: ParameterValue) -> str:
    """A file of export/routes.py, made from the view at the context's address."""
    view = context.address
    if context.hides_ids and (participant := view.get("participant")) in context.snapshot.participants.index:
        view = view.changed({"participant": context.shown_id(str(participant))})
    return Address(f"download/{file}").changed({"view": view.href, **parameters}).href


def download(label: str, href: str, meaning: str, kind: str = "file") -> html.Button:
    """`kind` is "svg", "png" or "pptx" where the browser has to draw, and otherwise "file"."""
    attributes: dict[str, Any] = {"data-download": kind, "data-href": href}
    return html.Button(label, title=meaning, className="tool", **attributes)


def action(label: str, meaning: str, *, disabled: bool = False, **request: str | int) -> html.Button:
    """`request` goes to decks/editing.py."""
    attributes: dict[str, Any] = {"data-action": json.dumps(request)}
    return html.Button(label, title=meaning, disabled=disabled, className="tool", **attributes)
