"""Stands in front of the whole app, so that a route is closed from the moment it is added."""

import json
import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from dash import Dash
from werkzeug import Request, Response
from werkzeug.exceptions import HTTPException

from dashboard.access import NotAllowedError, asked_by
from dashboard.auth import origins
from dashboard.auth.headers import protective_headers
from dashboard.auth.logins import Logins, asker
from processing.store import Store

logger = logging.getLogger(__name__)

_LARGEST_FORM_BYTES = 32_000
_NOT_LOCAL = "Without accounts, kneelab answers only at 127.0.0.1 or localhost. `kneelab user add` makes one."
_CROSS_SITE = "This request came from another site. If a proxy is in between, it must pass on the Host header."


@dataclass(frozen=True)
class Policy:
    # Whether other machines can reach the server, directly or through a proxy.
    exposed: bool = False
    session_hours: float = 12.0


def protect(app: Dash, store: Store, policy: Policy) -> None:
    app.server.wsgi_app = Gate(app, store, policy)
    app.server.register_error_handler(NotAllowedError, lambda error: _plain(str(error), 403))


class Gate:
    def __init__(self, app: Dash, store: Store, policy: Policy) -> None:
        self._inner: WSGIApplication = app.server.wsgi_app
        self._script_hashes: Callable[..., Sequence[str]] = app.csp_hashes
        self._prefix: str = app.config.url_base_pathname
        self._logins = Logins(store, self._prefix, policy.session_hours)
        self._needs_login = policy.exposed or bool(self._logins.accounts.current())

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        page = self._page(environ)

        def start(status: str, headers: list[tuple[str, str]], exc_info: Any = None) -> Callable[[bytes], object]:
            given = {name.lower() for name, _ in headers}
            usual = protective_headers(page, status.startswith(("200", "304")), self._script_hashes())
            added = [(name, value) for name, value in usual.items() if name.lower() not in given]
            return start_response(status, [*headers, *added], exc_info)

        request = Request(environ, populate_request=False)
        request.max_content_length = _LARGEST_FORM_BYTES
        try:
            answer = self._answer(request, page)
        except HTTPException as error:
            answer = error
        except OSError as error:
            logger.error("%s", error)
            answer = _plain("The store cannot be read. The server's log says why.", 503)
        return answer(environ, start)

    def _page(self, environ: WSGIEnvironment) -> str:
        """The path after the prefix. Some proxies strip the prefix and some keep it, so both are taken."""
        path: str = environ.get("PATH_INFO") or "/"
        if path != self._prefix.rstrip("/") and not path.startswith(self._prefix):
            path = environ["PATH_INFO"] = self._prefix + path.lstrip("/")
        return path[len(self._prefix) :]

    def _answer(self, request: Request, page: str) -> WSGIApplication:
        # It stays true, so that removing the last account opens nothing.
        if self._logins.accounts.current():
            self._needs_login = True
        if not self._needs_login and not origins.is_local(request):
            return _plain(_NOT_LOCAL, 403)
        if origins.is_cross_site_write(request):
            return _plain(_CROSS_SITE, 403)
        if page == "health":
            return Response(json.dumps({"status": "ok"}), mimetype="application/json")
        if request.path == self._prefix.rstrip("/"):
            return self._logins.lead_to("")
        if self._needs_login:
            return self._answer_with_accounts(request, page)
        return self._logins.lead_to("") if page in ("login", "logout", "password") else self._inner

    def _answer_with_accounts(self, request: Request, page: str) -> WSGIApplication:
        if page == "login":
            return self._logins.log_in(request)
        account = self._logins.account(request)
        navigating = request.method in origins.SAFE_METHODS and not page.startswith(("_", "assets/"))
        if account is None:
            if page == "logout":
                return self._logins.lead_to("login")
            return self._logins.ask_to_log_in(request, page) if navigating else _plain("Log in first.", 401)
        if page == "logout":
            return self._logins.log_out(request, account)
        if page == "password":
            return self._logins.change_password(request, account)
        if account.one_time:
            return self._logins.lead_to("password") if navigating else _plain("Choose a password first.", 401)

        def as_account(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
            with asked_by(asker(account)):
                return self._inner(environ, start_response)

        return as_account


def _plain(message: str, status: int) -> Response:
    return Response(f"{message}\n", status, mimetype="text/plain")
