"""Takes one person out of every table. Each function runs inside a transaction."""

from collections.abc import Callable

from duckdb import DuckDBPyConnection as Connection

from db import writes


def known_people(connection: Connection) -> set[str]:
    query = " UNION ".join(f"SELECT participant FROM {table}" for table in _tables_with(connection, "participant"))
    return {participant for (participant,) in connection.execute(query).fetchall()} - {""}


def delete_rows(connection: Connection, participant: str) -> dict[str, int]:
    """Gives the number of rows by table. Any table with a column `participant` is covered, a later one too."""
    inputs = connection.execute("SELECT input_id FROM inputs WHERE participant = ?", [participant]).fetchall()
    writes.delete_inputs(connection, (input_id for (input_id,) in inputs))
    counts = {
        table: connection.execute(f"DELETE FROM {table} WHERE participant = ?", [participant]).fetchall()[0][0]
        for table in _tables_with(connection, "participant")
    }
    return {**counts, "inputs": len(inputs)}


def edit_texts(connection: Connection, table: str, column: str, edit: Callable[[str], str]) -> int:
    """Gives how many different texts were changed."""
    texts = connection.execute(f'SELECT DISTINCT "{column}" FROM {table}').fetchall()
    changes = [(edited, text) for (text,) in texts if (edited := edit(text)) != text]
    for change in changes:
        connection.execute(f'UPDATE {table} SET "{column}" = ? WHERE "{column}" = ?', list(change))
    return len(changes)


def withdrawals(connection: Connection) -> list[str]:
    return [digest for (digest,) in connection.execute("FROM withdrawals").fetchall()]


def add_withdrawal(connection: Connection, digest: str) -> None:
    connection.execute("INSERT INTO withdrawals VALUES (?)", [digest])


def delete_withdrawal(connection: Connection, digest: str) -> None:
    connection.execute("DELETE FROM withdrawals WHERE digest = ?", [digest])


def _tables_with(connection: Connection, column: str) -> list[str]:
    query = """
        SELECT table_name FROM duckdb_columns() JOIN duckdb_tables() USING (table_oid, table_name)
        WHERE column_name = ? AND NOT temporary ORDER BY table_name
    """
    return [table for (table,) in connection.execute(query, [column]).fetchall()]
