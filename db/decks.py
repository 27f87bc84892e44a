"""Decks, their pins, and the key for hidden ids."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection


class PinRow(NamedTuple):
    pin_id: str
    deck_id: str
    position: int
    title: str
    note: str
    address: str
    blocks: str
    participant: str
    digest: str
    n: str
    revision: int
    seen: datetime


def decks(connection: Connection) -> list[tuple[str, str]]:
    return connection.execute("SELECT deck_id, name FROM decks ORDER BY lower(name)").fetchall()


def pins(connection: Connection) -> list[PinRow]:
    return [PinRow(*row) for row in connection.execute("FROM pins ORDER BY position").fetchall()]


def put_deck(connection: Connection, deck_id: str, name: str, rows: Sequence[PinRow]) -> None:
    delete_deck(connection, deck_id)
    connection.execute("INSERT INTO decks VALUES (?, ?)", [deck_id, name])
    if rows:
        connection.executemany(f"INSERT INTO pins VALUES ({', '.join('?' * len(PinRow._fields))})", rows)


def delete_deck(connection: Connection, deck_id: str) -> None:
    connection.execute("DELETE FROM pins WHERE deck_id = ?", [deck_id])
    connection.execute("DELETE FROM decks WHERE deck_id = ?", [deck_id])


def pseudonym_key(connection: Connection) -> str:
    return str(connection.execute("SELECT secret FROM pseudonym_key").fetchall()[0][0])
