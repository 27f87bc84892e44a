"""Buttons that every view or block gets. A tool gives a component, or None where it does not apply."""

from collections.abc import Callable, Iterable
from typing import Any

from dash import html

from dashboard.context import Context
from dashboard.view import Block, View

VIEW_TOOLS: tuple[Callable[[Context, View], Any], ...] = ()
BLOCK_TOOLS: tuple[Callable[[Context, Block], Any], ...] = ()


def view_toolbar(context: Context, view: View) -> html.Div | None:
    return _toolbar(tool(context, view) for tool in VIEW_TOOLS)


def block_toolbar(context: Context, block: Block) -> html.Div | None:
    return _toolbar(tool(context, block) for tool in BLOCK_TOOLS)


def _toolbar(buttons: Iterable[Any]) -> html.Div | None:
    present = [button for button in buttons if button is not None]
    return html.Div(present, className="toolbar") if present else None
