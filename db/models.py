"""Trained models and their estimates. Each function runs inside `Database.reading` or `Database.writing`."""

from collections.abc import Sequence

from duckdb import DuckDBPyConnection as Connection

from db import writes


def cards(connection: Connection) -> list[tuple[str, str]]:
    """Each model's card and the digest of its data, oldest first."""
    return connection.execute("SELECT card, data FROM models ORDER BY position").fetchall()


def results(connection: Connection, model: str) -> dict[str, str]:
    query = "SELECT participant, result FROM model_people WHERE model = ? ORDER BY participant"
    return dict(connection.execute(query, [model]).fetchall())


def weights(connection: Connection, model: str) -> bytes | None:
    rows = connection.execute("SELECT weights FROM models WHERE model = ?", [model]).fetchall()
    return bytes(rows[0][0]) if rows else None


def weights_without(connection: Connection, model: str) -> dict[str, bytes]:
    return dict(connection.execute("SELECT participant, weights FROM model_people WHERE model = ?", [model]).fetchall())


def trained_on(connection: Connection, participant: str) -> list[str]:
    query = "SELECT model FROM model_people WHERE participant = ? ORDER BY model"
    return [model for (model,) in connection.execute(query, [participant]).fetchall()]


def add(
    connection: Connection, model: str, card: str, data: str, payload: bytes, people: Sequence[tuple[str, str, bytes]]
) -> None:
    """`people` has rows of participant, result and weights."""
    query = "INSERT INTO models SELECT ?, coalesce(max(position), 0) + 1, ?, ?, ? FROM models"
    connection.execute(query, [model, card, data, payload])
    writes.insert(connection, {"model_people": [(model, *row) for row in people]})


def delete(connection: Connection, model: str, sources: Sequence[str]) -> int:
    """With its estimates, which are the runs of these sources that name it. Gives how many trials had one."""
    query = "SELECT run_id, input_id FROM runs WHERE method = ? AND source IN (SELECT unnest(?::TEXT[]))"
    runs = connection.execute(query, [model, list(sources)]).fetchall()
    writes.delete_runs(connection, (run_id for run_id, _ in runs))
    for table in ("models", "model_people"):
        connection.execute(f"DELETE FROM {table} WHERE model = ?", [model])
    return len({input_id for _, input_id in runs})


def delete_estimates(connection: Connection, task: str, sources: Sequence[str]) -> None:
    query = """
        SELECT run_id FROM runs JOIN inputs USING (input_id)
        WHERE task = ? AND source IN (SELECT unnest(?::TEXT[]))
    """
    writes.delete_runs(
        connection, (run_id for (run_id,) in connection.execute(query, [task, list(sources)]).fetchall())
    )
