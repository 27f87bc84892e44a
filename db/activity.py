"""The log of who did what."""

from datetime import datetime

from duckdb import DuckDBPyConnection as Connection

Entry = tuple[datetime, str, str, str]


def add(connection: Connection, entry: Entry) -> None:
    connection.execute("INSERT INTO activity VALUES (?, ?, ?, ?)", list(entry))


def entries(connection: Connection) -> list[Entry]:
    return connection.execute("FROM activity ORDER BY happened, rowid").fetchall()
