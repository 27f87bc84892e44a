"""Lets a caller forbid changes to any store, wherever in the code they would be made."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from db.database import write_check


@contextmanager
def checking_writes(check: Callable[[], None]) -> Iterator[None]:
    """In this context, `check` runs before each change, and refuses it by raising."""
    token = write_check.set(check)
    try:
        yield
    finally:
        write_check.reset(token)
