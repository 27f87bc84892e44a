"""Trials summarised per limb by the cohort engine, as long tables. Exclusions apply, as on the pages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from processing.cohort.index import INJURED, NO_SLOT, SIDELESS, SLOTS, UNINJURED, Index, index_of
from processing.cohort.limbs import has_symmetry, units_of
from processing.cohort.samples import keep_of, role_values
from processing.cohort.selection import SUMMARIES, Measure, Selection, require_choice
from processing.errors import QuestionError
from processing.exports.trials import annotated_runs
from processing.exports.variable_names import variable_names
from processing.recording import FloatArray, IntArray
from processing.snapshot import Snapshot

_KEYS = ["participant", "visit"]


@dataclass(frozen=True, eq=False)
class Scope:
    """What a selection takes in: rows of the cohort's index, by person and then visit, and measures."""

    index: Index
    selection: Selection
    rows: IntArray
    measures: list[Measure]
    runs: pd.DataFrame  # with the origin and method that exports give

    def role_values(self, measures: Sequence[Measure], limb: str) -> FloatArray:
        """Measures × rows."""
        units = units_of(self.index, self.rows, limb, self.selection.control_limb)
        return role_values(self.index, measures, units, self.selection.summary, keep_of(self.selection))

    def entries(self, measure: Measure) -> tuple[IntArray, IntArray]:
        """The cell and the run of each trial's value that counts."""
        entries, wanted = self.index.values[measure], np.zeros(len(self.index.rows), bool)
        wanted[self.rows] = True
        taken = self.index.kept[keep_of(self.selection)][entries.run] & wanted[entries.cell % len(wanted)]
        return entries.cell[taken], entries.run[taken]

    def used_runs(self, measures: Sequence[Measure]) -> IntArray:
        used = np.zeros(len(self.runs), bool)
        for measure in measures:
            used[self.entries(measure)[1]] = True
        return np.flatnonzero(used)

    @property
    def summary(self) -> str:
        flagged = "included" if self.selection.include_flagged else "left out"
        return f"{SUMMARIES[self.selection.summary].lower()}; flagged trials {flagged}"


def scope_of(snapshot: Snapshot, selection: Selection) -> Scope:
    if snapshot.values.empty:
        raise QuestionError("This study has no values yet. Add recordings or a measures table, and import it again.")
    if selection.control_limb == "pooled":
        raise QuestionError("A row holds one person, so controls cannot give both limbs pooled.")
    index = index_of(snapshot)
    wanted = index.passing(selection.filters) & (index.row_visit >= 0)
    if selection.visit is not None:
        require_choice("visit", selection.visit, index.visits)
        wanted &= index.row_visit == index.visits.index(selection.visit)
    rows = np.flatnonzero(wanted)
    measures = [
        each
        for each in index.values
        if selection.task in (None, each.task) and selection.condition in (None, each.condition)
    ]
    rows = rows[np.lexsort((index.row_visit[rows], index.row_person[rows]))]
    scope = Scope(index, selection, rows, measures, annotated_runs(snapshot))
    measures = [measure for measure in measures if len(scope.entries(measure)[0])]
    if not measures:
        raise QuestionError("Nobody in this selection has a value.")
    return replace(scope, measures=measures)


def tidy_table(scope: Scope) -> pd.DataFrame:
    """A row for each limb's value. `side`, `limb` and `dominance` are empty where they are unknown or do not apply."""
    index, selection = scope.index, scope.selection
    parts = []
    for measure in scope.measures:
        cell, run = scope.entries(measure)
        cells, place, trials = np.unique(cell, return_inverse=True, return_counts=True)
        slot, row = np.divmod(cells, len(index.rows))
        columns = {
            **_measure_columns(index, measure),
            **_limb_columns(index, slot, index.row_person[row]),
            "value": index.block(measure, selection.summary, keep_of(selection))[slot, row],
            "trials": trials,
            "flagged_trials": np.bincount(place, index.run_flagged[run]).astype(int),
            **sources(scope, place, run, len(cells)),
        }
        parts.append(pd.DataFrame(columns, row))
    return _beside_people(scope, pd.concat(parts))


def symmetry_table(scope: Scope) -> pd.DataFrame:
    """A row for each symmetry index, beside the two values that it is made of."""
    index = scope.index
    measures = [
        each for each in scope.measures if index.values[each].sided and has_symmetry(index.metrics[each.metric])
    ]
    control = index.control[index.row_person[scope.rows]]
    limb, other_limb = np.where(control, "non_dominant", "injured"), np.where(control, "dominant", "uninjured")
    values, others = (
        np.where(control, scope.role_values(measures, for_controls), scope.role_values(measures, for_injured))
        for for_controls, for_injured in (("non_dominant", "injured"), ("dominant", "uninjured"))
    )
    indices = scope.role_values(measures, "symmetry")
    if not np.isfinite(indices).any():
        raise QuestionError("Nobody has a symmetry index. It needs both limbs, and injured_side or dominant_side.")
    parts = []
    for measure, value, other, percent in zip(measures, values, others, indices, strict=True):
        cell, run = scope.entries(measure)
        inverse = index.metrics[measure.metric].symmetry == "inverse"
        columns = {
            **_measure_columns(index, measure),
            "limb": limb,
            "value": value,
            "other_limb": other_limb,
            "other_value": other,
            "symmetry_pct": percent,
            "formula": "100 * other_value / value" if inverse else "100 * value / other_value",
            **row_sources(scope, cell, run),
        }
        parts.append(pd.DataFrame(columns, scope.rows)[np.isfinite(percent)])
    return _beside_people(scope, pd.concat(parts))


def sources(scope: Scope, group: IntArray, run: IntArray, n_groups: int) -> dict[str, np.ndarray]:
    """The origins and the methods of each group's runs, as text."""
    columns = {}
    for name in ("origin", "method"):
        distinct, back = np.unique(run, return_inverse=True)
        codes, labels = pd.factorize(scope.runs[name].array[distinct], sort=True)
        texts = np.full(n_groups, "", object)
        for code, label in enumerate(labels):
            has = np.unique(group[codes[back] == code])
            texts[has] = np.where(texts[has] == "", label, texts[has] + f"; {label}")
        columns[name] = texts
    return columns


def row_sources(scope: Scope, cell: IntArray, run: IntArray) -> dict[str, np.ndarray]:
    n_rows = len(scope.index.rows)
    return {name: texts[scope.rows] for name, texts in sources(scope, cell % n_rows, run, n_rows).items()}


def own_columns(index: Index) -> list[str]:
    """The study's columns about people and visits, without those that are blank throughout."""
    return [str(name) for name in index.rows if name not in _KEYS and index.rows[name].notna().any()]


def _measure_columns(index: Index, measure: Measure) -> dict[str, str]:
    unit = index.metrics[measure.metric].unit
    return {"task": measure.task, "condition": measure.condition, "metric": measure.metric, "unit": unit}


def _limb_columns(index: Index, slot: IntArray, person: IntArray) -> dict[str, np.ndarray]:
    has_side, names = slot < INJURED, np.array(SLOTS, object)[slot]
    injured, dominant = index.injured_slot[person], index.dominant_slot[person]
    limb = np.select(
        [(slot == INJURED) | (slot == UNINJURED), slot == SIDELESS, index.control[person], injured == NO_SLOT],
        [names, "", "control", ""],
        np.where(slot == injured, "injured", "uninjured"),
    )
    dominance = np.where(has_side & (dominant != NO_SLOT), np.where(slot == dominant, "dominant", "non_dominant"), "")
    return {"side": np.where(has_side, names, ""), "limb": limb, "dominance": dominance}


def _beside_people(scope: Scope, values: pd.DataFrame) -> pd.DataFrame:
    """`values` is indexed by the row of the cohort's index."""
    index = scope.index
    values = values.assign(summary=scope.summary)
    values = values.iloc[np.argsort(pd.Index(scope.rows).get_indexer(values.index), kind="stable")]
    own = own_columns(index)
    names = [*_KEYS, *variable_names(own, [*_KEYS, *values.columns, "filters"])]
    people = index.rows[[*_KEYS, *own]].set_axis(names, axis="columns").iloc[values.index]
    return pd.concat([part.reset_index(drop=True) for part in (people, values)], axis="columns")
