"""Builds a snapshot from the store's rows."""

import json
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from db import queries
from db.queries import ResultTables, StoredParticipant, StoredVisit
from processing.analyses.base import Metric
from processing.snapshot import Snapshot
from processing.store.codec import decode_metric
from processing.store.visit_order import listings_of, order_visits

# Where sources give one name to different things, the first of these that is present keeps the name.
_TABLES_BY_PRIORITY = ("recordings", "koos", "curves", "measures")


def build_snapshot(
    revision: int, people: Sequence[StoredParticipant], visits: Sequence[StoredVisit], results: ResultTables
) -> Snapshot:
    participants = _participants([row for row in people if row.listed])
    listed_visits = [row for row in visits if row.listed and row.participant in participants.index]
    runs = results.runs
    visit_frame = _visits(listed_visits, runs)
    listed_rows = pd.DataFrame(listed_visits, columns=list(StoredVisit._fields)).assign(study_table="visits")
    catalogue = _Catalogue([decode_metric(definition) for _, definition in results.metrics], runs)

    value_runs = results.values["run"]
    value_codes = catalogue.separate_sources(value_runs, results.values["metric_code"])
    curve_runs = results.curves["run"].to_numpy()
    curve_codes = catalogue.separate_sources(
        curve_runs, catalogue.names().get_indexer(pd.Index(results.curves["variable"]))
    )
    names = catalogue.names()
    values = {
        "run": value_runs,
        "side": pd.Categorical.from_codes(results.values["side_code"], pd.Index(queries.SIDES)),
        "metric": pd.Categorical.from_codes(value_codes, names).remove_unused_categories(),
        "value": results.values["value"],
    }
    in_use = {*np.flatnonzero(np.bincount(value_codes)), *curve_codes}
    return Snapshot(
        revision=revision,
        participants=participants,
        visits=visit_frame,
        visit_order=order_visits(visit_frame, listings_of(listed_rows) + listings_of(runs)),
        runs=runs.drop(columns=["study_table", "position"]),
        values=pd.DataFrame(values, copy=False),
        curves=results.curves[["run", "side"]].assign(variable=names[curve_codes]),
        curve_points=results.curve_points,
        metrics={metric.name: metric for code, metric in enumerate(catalogue.metrics) if code in in_use},
        notes=tuple(catalogue.notes),
    )


class _Catalogue:
    """The stored metric definitions, by their codes."""

    def __init__(self, metrics: list[Metric], runs: pd.DataFrame) -> None:
        self.metrics = metrics
        self.notes: list[str] = []
        self._run_tables = pd.Index(_TABLES_BY_PRIORITY).get_indexer(pd.Index(runs["study_table"]))

    def names(self) -> "pd.Index[str]":
        return pd.Index([metric.name for metric in self.metrics], dtype="str")

    def separate_sources(self, runs: np.ndarray, codes: np.ndarray) -> np.ndarray:
        """Renames a table's column that has a computed metric's name: a tape must not be averaged with a sensor."""
        tables = self._run_tables[runs]
        present = np.zeros((len(self.metrics), len(_TABLES_BY_PRIORITY)), dtype=bool)
        present[codes, tables] = True
        for code in np.flatnonzero(present.sum(axis=1) > 1):
            metric = self.metrics[code]
            for table_code in np.flatnonzero(present[code])[1:]:
                table = _TABLES_BY_PRIORITY[table_code]
                codes = np.where((codes == code) & (tables == table_code), len(self.metrics), codes)
                self.metrics.append(replace(metric, name=f"{table}_{metric.name}", label=f"{metric.label} ({table})"))
                self.notes.append(
                    f"{metric.name} is also computed by kneelab, so the one in the {table} table "
                    f"goes by {table}_{metric.name}."
                )
        return codes


def _participants(rows: Sequence[StoredParticipant]) -> pd.DataFrame:
    frame = _typed_columns([row.cells for row in rows])
    frame.index = pd.Index([row.participant for row in rows], name="participant", dtype="str")
    for side in ("injured_side", "dominant_side"):
        if side not in frame:
            frame[side] = pd.Series(index=frame.index, dtype="str")
    frame["simulated"] = frame["simulated"].eq("yes") if "simulated" in frame else False
    return frame


def _visits(rows: Sequence[StoredVisit], runs: pd.DataFrame) -> pd.DataFrame:
    keys = ["participant", "visit"]
    listed = pd.DataFrame([(row.participant, row.visit) for row in rows], columns=keys, dtype="str")
    every = pd.concat([listed, runs[keys].astype("str")]).drop_duplicates()
    frame = every.merge(listed.join(_typed_columns([row.cells for row in rows])), on=keys, how="left")
    dates = frame.pop("date") if "date" in frame else pd.Series(None, index=frame.index, dtype="str")
    frame.insert(len(keys), "date", pd.to_datetime(dates, format="ISO8601"))
    return frame.reset_index(drop=True)


def _typed_columns(cells: Sequence[str]) -> pd.DataFrame:
    """Blank cells are not stored, so a column that is blank throughout is absent."""
    rows = [json.loads(row) for row in cells]
    columns = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        column = [row.get(name) for row in rows]
        if any(isinstance(cell, str) for cell in column):
            texts = [f"{cell:.15g}" if isinstance(cell, float) else cell for cell in column]
            columns[name] = pd.Series(texts, dtype="str")
        else:
            columns[name] = pd.Series(column, dtype="float64")
    return pd.DataFrame(columns, index=pd.RangeIndex(len(rows)))
