"""Serves the dashboard with waitress."""

import gc
import logging
import re
import signal
import sys
import threading
from pathlib import Path
from typing import Any

import waitress

from dashboard.app import create_app
from dashboard.auth.gate import Policy
from dashboard.auth.origins import is_loopback
from dashboard.commands.common import say
from processing.errors import KneelabError
from processing.limits import MEGABYTE
from processing.store import Store
from processing.store.accounts import Accounts

THREADS = 8
# A browser keeps six open, so waitress's own limit of 100 would turn away the seventeenth viewer.
CONNECTIONS = 600
# Uploads come in small pieces, so the largest request is a long deck's pictures.
LARGEST_REQUEST_BYTES = 200 * MEGABYTE


def serve(store_path: Path, host: str = "127.0.0.1", port: int = 8050, prefix: str = "/", **options: Any) -> None:
    """Runs until it is interrupted. Port 0 takes any free port; `options` are those of `listen`."""
    server, url = listen(store_path, host, port, prefix, **options)
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("dashboard.auth").setLevel(logging.INFO)
    # A browser asks for a dozen scripts at once, which waitress would report as a queue building up.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    if threading.current_thread() is threading.main_thread():
        # A container's first process ignores this signal unless it has a handler.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    # Otherwise a request now and then waits for the collector to look through every library.
    gc.freeze()
    say(f"kneelab is at {url} (Ctrl+C stops it)")
    server.run()


def listen(
    store_path: Path,
    host: str,
    port: int,
    prefix: str = "/",
    *,
    trusted_proxy: str | None = None,
    session_hours: float = Policy.session_hours,
) -> tuple[Any, str]:
    """A waitress server that has its port but is not yet running, and its URL."""
    host = "127.0.0.1" if host == "localhost" else host
    if not re.fullmatch(r"/?([\w~-][\w.~-]*(/|$))*", prefix, re.ASCII):
        raise KneelabError(f"“{prefix}” cannot be a prefix. Give a path of letters, digits and dashes, such as /knee/.")
    store = Store(store_path)
    policy = Policy(exposed=trusted_proxy is not None or not is_loopback(host), session_hours=session_hours)
    if policy.exposed and not Accounts(store.database).current():
        raise KneelabError(
            f"Without accounts, anyone who can reach {'the proxy' if trusted_proxy else host} could read the study. "
            f"Make one with `kneelab user add NAME --db {store_path}`, or serve this machine alone, on 127.0.0.1."
        )
    store.snapshot()  # A damaged store is refused now, not on the first page.
    app = create_app(store, prefix, policy)
    try:
        server = waitress.create_server(app.server, host=host, port=port, **_settings(trusted_proxy))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error).rstrip(".")
        raise KneelabError(f"Cannot serve on {host}, port {port}: {cause}. Try another --host or --port.") from error
    # A name with several addresses gives a server with several sockets.
    port = server.effective_listen[0][1] if hasattr(server, "effective_listen") else server.effective_port
    shown_host = f"[{host}]" if ":" in host else host
    return server, f"http://{shown_host}:{port}{app.config.url_base_pathname}"


def _settings(trusted_proxy: str | None) -> dict[str, Any]:
    settings = {
        "threads": THREADS,
        "connection_limit": CONNECTIONS,
        "asyncore_use_poll": True,
        "max_request_body_size": LARGEST_REQUEST_BYTES,
        "ident": "kneelab",
        # The gate needs to see that a request has passed through a proxy, trusted or not.
        "clear_untrusted_proxy_headers": False,
    }
    if trusted_proxy is not None:
        settings |= {"trusted_proxy": trusted_proxy, "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"}}
    return settings
