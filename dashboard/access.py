"""Who is asking, what they may do, and the log of what they did.

The server says who is asking for the length of each request. Outside one, it is whoever runs the command. A thread
that works on for a request keeps its asker if it is started through `contextvars.copy_context().run`.
"""

import getpass
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from processing.errors import KneelabError
from processing.store import Store
from processing.store.activity import add_entry
from processing.store.permission import checking_writes

logger = logging.getLogger(__name__)


class NotAllowedError(KneelabError):
    """The account's role does not allow it."""


@dataclass(frozen=True)
class Asker:
    name: str
    may_edit: bool


_asker: ContextVar[Asker | None] = ContextVar("asker", default=None)


@contextmanager
def asked_by(asker: Asker) -> Iterator[None]:
    """The store itself refuses a viewer's changes meanwhile, in case a callback forgets `require_editor`."""
    token = _asker.set(asker)
    try:
        with checking_writes(require_editor):
            yield
    finally:
        _asker.reset(token)


def account_name() -> str | None:
    """None where nobody has logged in: on the command line, or when the store has no accounts."""
    asker = _asker.get()
    return asker.name if asker else None


def may_edit() -> bool:
    asker = _asker.get()
    return asker is None or asker.may_edit


def require_editor() -> None:
    if not may_edit():
        raise NotAllowedError("Your account may look but not make changes. Ask for the editor role.")


def record(store: Store, action: str, detail: str = "") -> None:
    """Adds to the log that `kneelab log` prints. `action` is a word or two, such as "import" or "export".

    A store that cannot be written can still be exported from, so the entry then goes to standard error.
    """
    who = account_name() or _local_user()
    try:
        add_entry(store.database, who, action, detail)
    except OSError as error:
        logger.warning("Not entered in the store's log: %s, %s, %r. %s", who, action, detail, error)


def _local_user() -> str:
    try:
        return f"{getpass.getuser()} (local)"
    except (KeyError, OSError):
        return "(local)"
