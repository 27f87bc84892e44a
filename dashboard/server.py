"""Serves the dashboard with waitress."""

import ipaddress
import logging
from pathlib import Path
from typing import Any

import waitress

from dashboard.app import create_app
from dashboard.commands.common import say
from processing.errors import KneelabError
from processing.store import Store

THREADS = 8


def serve(store_path: Path, host: str = "127.0.0.1", port: int = 8050, prefix: str = "/") -> None:
    """Runs until it is interrupted. Port 0 takes any free port."""
    server, url = listen(store_path, host, port, prefix)
    # A browser asks for a dozen scripts at once, which waitress would report as a queue building up.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    say(f"kneelab is at {url} (Ctrl+C stops it)")
    server.run()


def listen(store_path: Path, host: str, port: int, prefix: str = "/") -> tuple[Any, str]:
    """A waitress server that has its port but is not yet running, and its URL."""
    host = "127.0.0.1" if host == "localhost" else host
    if not _is_loopback(host):
        raise KneelabError(f"Without accounts, anyone who can reach {host} could read the study. Serve on 127.0.0.1.")
    store = Store(store_path)
    store.snapshot()  # A file that is no store is refused now, not on the first page.
    app = create_app(store, prefix)
    try:
        server = waitress.create_server(app.server, host=host, port=port, threads=THREADS, ident="kneelab")
    except OSError as error:
        raise KneelabError(f"Cannot serve on {host}, port {port}: {error.strerror}. Try another --port.") from error
    shown_host = f"[{host}]" if ":" in host else host
    return server, f"http://{shown_host}:{server.effective_port}{app.config.url_base_pathname}"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
