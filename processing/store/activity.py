"""The log of who did what, and when."""

from datetime import UTC, datetime
from typing import NamedTuple

from db import activity
from db.database import Database


class Entry(NamedTuple):
    time: datetime
    who: str
    action: str
    detail: str


def add_entry(database: Database, who: str, action: str, detail: str) -> None:
    with database.bookkeeping() as connection:
        activity.add(connection, (datetime.now(UTC).replace(tzinfo=None), who, action, detail))


def entries(database: Database) -> list[Entry]:
    """Oldest first."""
    with database.reading() as connection:
        return [Entry(time.replace(tzinfo=UTC), *rest) for time, *rest in activity.entries(connection)]
