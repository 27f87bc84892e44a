"""The accounts, and a signal of changes to them that can be read without the store's lock."""

import secrets
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

from db import files


class StoredAccount(NamedTuple):
    name: str
    password_hash: str
    role: str
    expires: date | None
    one_time: bool


def accounts(connection: Connection) -> list[StoredAccount]:
    return [StoredAccount(*row) for row in connection.execute("FROM accounts ORDER BY name").fetchall()]


def replace_all(connection: Connection, rows: Sequence[StoredAccount]) -> None:
    connection.execute("DELETE FROM accounts")
    for row in rows:
        connection.execute("INSERT INTO accounts VALUES (?, ?, ?, ?, ?)", list(row))


def signal_change(store: Path) -> None:
    """Called under the lock and before the change, so that whoever sees the signal waits for the change itself."""
    path = files.beside(store, ".signal")
    path.unlink(missing_ok=True)
    path.write_text(secrets.token_hex(16), encoding="ascii")
    if store.exists():
        files.match_access(store, path)


def signal(store: Path) -> tuple[int, bytes]:
    """Differs after any change to the accounts, and once another file has taken the store's place."""
    try:
        token = files.beside(store, ".signal").read_bytes()
    except FileNotFoundError:
        token = b""
    return store.stat().st_ino, token
