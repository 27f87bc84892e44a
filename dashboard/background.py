"""Work that outlasts the request that started it, and the bar that shows how far it has got."""

import contextvars
import logging
import threading
from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import html

from processing.errors import KneelabError

logger = logging.getLogger(__name__)

POLL_MS = 700


def in_background(work: Callable[[], None]) -> threading.Thread:
    # The copied context carries the account, for the log and for the store's own check of the role.
    thread = threading.Thread(target=contextvars.copy_context().run, args=(work,), daemon=True)
    thread.start()
    return thread


def cause_of(error: Exception, log_heading: str) -> str:
    """What to tell the editor. An error that was not foreseen goes to the log instead."""
    if isinstance(error, KneelabError | OSError):
        return str(error)
    logger.error(log_heading, exc_info=error)
    return "This is a fault in kneelab, not in your data. The server's log has the details."


def progress_bar(step: str, done: int = 0, total: int = 0) -> list[Any]:
    """Until something is done, the bar is full and moving."""
    label = f"{step}: {done:,} of {total:,}" if total else f"{step}…"
    begun = bool(done and total)
    bar = dmc.Progress(
        value=100 * done / total if begun else 100, animated=not begun, size="lg", **{"aria-label": step}
    )
    return [html.P(label, className="note"), bar]
