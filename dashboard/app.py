"""The Dash app. One callback draws whichever page the URL names; the server keeps nothing about a viewer."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, _dash_renderer, no_update

from dashboard.address import Address
from dashboard.auth.gate import Policy, protect
from dashboard.components import session, shell
from dashboard.components.blocks import GRAPH, view_components
from dashboard.components.inputs import INPUT, SWITCH, bindings, control_bar, up_to_date
from dashboard.components.links import REDIRECT, REQUEST
from dashboard.components.toolbar import hide_ids_switch
from dashboard.decks import editing
from dashboard.decks.presenting import presented
from dashboard.export import routes
from dashboard.pages import PAGES, open_page
from processing.errors import KneelabError
from processing.store import Store

logger = logging.getLogger(__name__)

_PARTS = ("header", "filter-summary", "filter-inputs", "controls", "view")
_DATA = ("bindings", "title")


def create_app(store: Store, prefix: str = "/", policy: Policy | None = None) -> Dash:
    """`prefix` is the path that the app lives under, such as "/knee/"."""
    # Mantine components 3 need React 19, and this is Dash's only way to choose it.
    _dash_renderer._set_react_version("19.2.4")  # type: ignore[no-untyped-call]
    app = Dash(
        __name__,
        title="kneelab",
        update_title=None,
        assets_folder=str(Path(__file__).with_name("assets")),
        url_base_pathname=f"/{prefix.strip('/')}/".replace("//", "/"),
        meta_tags=[{"name": "viewport", "content": "width=device-width, initial-scale=1"}],
        suppress_callback_exceptions=True,
        add_log_handler=False,
        enable_mcp=False,
    )
    app.layout = shell.frame()
    app.layout.children += editing.components()
    _bind_to_url(app)

    @app.callback(
        output={
            **{part: Output(part, "children") for part in _PARTS},
            **{part: Output(part, "data") for part in _DATA},
        },
        inputs={"request": Input(REQUEST, "data")},
        prevent_initial_call=True,
    )
    def draw(request: dict[str, Any]) -> dict[str, Any]:
        try:
            parts = screen(store, Address.parse(request["url"]), request.get("shown") or {})
        except KneelabError as error:
            return _failure(str(error))
        except Exception:
            logger.exception("A page could not be drawn")
            return _failure("This is a fault in kneelab, not in your data. The server's log has the details.")
        return {**parts, "bindings": {**parts["bindings"], "request": request.get("count")}}

    for page in PAGES:
        if page.callbacks:
            page.callbacks(app, store)
    session.register_routes(app, store)
    routes.register_routes(app, store)
    protect(app, store, policy or Policy())
    return app


def screen(store: Store, address: Address, shown: Mapping[str, Any]) -> dict[str, Any]:
    """Everything that the server does for one request. `shown` is the browser's account of its controls.

    Controls that already show what they should are not sent again: redrawing them costs as much as the figures.
    """
    page, context = open_page(store, address)
    view, slide_bar = presented(context, page.view(context))
    filtered = page.about_cohort and not context.snapshot.participants.empty
    panel = context.filters.panel if filtered else ()
    filters = [control for entry in panel for control in entry.controls]
    inputs = no_update if up_to_date(filters, shown) else shell.filter_inputs(panel)
    return {
        "header": slide_bar or [*shell.header(context, PAGES), hide_ids_switch(context)],
        "filter-summary": shell.filter_summary(context) if filtered else [],
        "filter-inputs": inputs if filtered else [],
        "controls": no_update if up_to_date(view.controls, shown) else control_bar(view.controls),
        "view": view_components(context, view),
        "bindings": bindings(filters, view.controls),
        "title": f"{page.label} · kneelab",
    }


def _failure(message: str) -> dict[str, Any]:
    """Leaves the menu and the controls as they were, so that the viewer can step back."""
    return {**dict.fromkeys((*_PARTS, *_DATA), no_update), "view": shell.failure(message)}


def _bind_to_url(app: Dash) -> None:
    def in_browser(function: str, *dependencies: Any) -> None:
        app.clientside_callback(ClientsideFunction("kneelab", function), *dependencies)  # type: ignore[no-untyped-call]

    in_browser("redirected", Output(REQUEST, "data"), Input(REDIRECT, "data"))
    in_browser("drawn", Input("bindings", "data"), State("title", "data"))
    in_browser(
        "controlsChanged",
        Input({"type": INPUT, "parameter": ALL}, "value"),
        Input({"type": SWITCH, "parameter": ALL}, "checked"),
        State("bindings", "data"),
    )
    graphs = {"type": GRAPH, "name": ALL}
    in_browser("pointClicked", Input(graphs, "clickData"), State(graphs, "figure"))
