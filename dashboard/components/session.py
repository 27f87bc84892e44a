"""The header's account menu, and what lets an open page notice new data. The browser's half is assets/session.js."""

from typing import Any

from dash import Dash, html

from dashboard import access
from processing.snapshot import Snapshot
from processing.store import Store


def header_parts(snapshot: Snapshot) -> list[Any]:
    drawn_from: dict[str, Any] = {"data-revision": snapshot.revision}
    return [_account_menu(), html.Span(id="revision", hidden=True, **drawn_from)]


def register_routes(app: Dash, store: Store) -> None:
    def revision() -> dict[str, int]:
        return {"revision": store.snapshot().revision}

    app.server.add_url_rule(f"{app.config.url_base_pathname}_revision", view_func=revision)


def _account_menu() -> html.Details | None:
    name = access.account_name()
    if name is None:
        return None
    entries = [
        html.Span("Editor" if access.may_edit() else "Viewer: you can look and export"),
        html.A("Change password", href="./password"),
        html.Form(html.Button("Log out", type="submit"), method="post", action="./logout"),
    ]
    return html.Details([html.Summary(name), html.Div(entries)], id="account")
