"""Reads and writes that only an import needs. Each function runs inside `Database.reading` or `Database.writing`."""

from collections.abc import Collection
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection as Connection

_AMONG = "IN (SELECT unnest(?::TEXT[]))"


def values_other_than(connection: Connection, study_table: str, names: Collection[str]) -> list[tuple[int, str, Any]]:
    """Rows of input_id, name and value (or a curve's points) that a table's listed inputs hold under other names."""
    table, name, value = (
        ("curves", "variable", "points") if study_table == "curves" else ("metric_values", "metric", "value")
    )
    query = f"""
        SELECT input_id, {name}, {value} FROM {table} JOIN runs USING (run_id) JOIN inputs USING (input_id)
        WHERE listed AND study_table = ? AND source = study_table AND {name} NOT {_AMONG}
    """
    return connection.execute(query, [study_table, list(names)]).fetchall()


def insert_values(connection: Connection, study_table: str, rows: pd.DataFrame) -> None:
    """`rows` has run_id, side, name and value (or a curve's points), in that order."""
    connection.from_df(rows).insert_into("curves" if study_table == "curves" else "metric_values")


def definitions(connection: Connection) -> dict[str, str]:
    return dict(connection.execute("SELECT metric, definition FROM metrics").fetchall())


def computed_among(connection: Connection, names: Collection[str]) -> set[str]:
    """Those of these metrics and curve variables that are also worked out from recordings."""
    query = f"""
        SELECT DISTINCT metric
        FROM (SELECT run_id, metric FROM metric_values UNION ALL SELECT run_id, variable FROM curves)
        JOIN runs USING (run_id) JOIN inputs USING (input_id)
        WHERE study_table = 'recordings' AND metric {_AMONG}
    """
    return {name for (name,) in connection.execute(query, [list(names)]).fetchall()}
