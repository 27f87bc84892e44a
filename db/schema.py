"""The numbered migrations. A store's format version is the number of the last one applied to it."""

from functools import cache
from importlib.resources import files

from duckdb import DuckDBPyConnection


@cache
def migrations() -> tuple[str, ...]:
    scripts = (script for script in (files("db") / "migrations").iterdir() if script.name.endswith(".sql"))
    return tuple(script.read_text(encoding="utf-8") for script in sorted(scripts, key=lambda script: script.name))


def stored_version(connection: DuckDBPyConnection) -> int:
    return int(connection.execute("SELECT format_version FROM store_info").fetchall()[0][0])


def migrate(connection: DuckDBPyConnection, from_version: int) -> None:
    """Applies every later migration in one transaction."""
    connection.begin()
    for script in migrations()[from_version:]:
        connection.execute(script)
    connection.execute("UPDATE store_info SET format_version = ?", [len(migrations())])
    connection.commit()
