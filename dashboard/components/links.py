"""Moving between pages without loading the app again. The browser's half is assets/navigation.js."""

import uuid
from typing import Any

from dash import html, set_props

from dashboard.address import Address

# A dcc.Store whose data["url"] is the viewer's address: the State for a callback that needs to know it.
REQUEST = "request"
REDIRECT = "redirect"


def link(children: Any, address: Address, class_name: str = "") -> html.A:
    return html.A(children, href=address.href, className=f"go {class_name}".strip())


def redraw(address: Address | None = None) -> None:
    """Called inside a callback: draws the viewer's page again, or takes them to another."""
    set_props(REDIRECT, {"data": {"href": address and address.href, "once": uuid.uuid4().hex}})
