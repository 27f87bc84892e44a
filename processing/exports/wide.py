"""A row for each participant and visit and a column for each measure and limb, with the codebook that explains it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from processing.cohort.catalogue import measure_label
from processing.cohort.limbs import as_compared
from processing.cohort.selection import LIMBS, Measure, column_label, require_choice
from processing.exports.limbs import Scope, own_columns, row_sources, sources
from processing.exports.variable_names import variable_names
from processing.recording import IntArray
from processing.vocabulary import ROLE_SIDES

LIMB_CHOICES = tuple(limb for limb in LIMBS if limb != "pooled")
USUAL_LIMBS = ("injured", "uninjured", "symmetry", "left", "right", "both")
_ABOUT = {
    "origin": "Whether the row's values were measured, estimated, simulated or from virtual sensors",
    "method": "The sources of the row's values, with their methods and versions",
    "summary": "How trials were summarised",
}


class Wide(NamedTuple):
    table: pd.DataFrame
    codebook: pd.DataFrame  # variable, label, unit, metric, task, condition, limb, visit, origin, method, n


class _Variable(NamedTuple):
    stem: str
    cells: pd.Series  # in the order of the scope's rows
    about: dict[str, str]
    per_visit: bool = True


def wide_table(scope: Scope, limbs: Sequence[str] = USUAL_LIMBS, *, visits_across: bool = False) -> Wide:
    """With `visits_across`, a participant has one row, and each visit has columns of its own."""
    for limb in limbs:
        require_choice("limb", limb, LIMB_CHOICES)
    index = scope.index
    people = index.rows.iloc[scope.rows].reset_index(drop=True)
    keys = ["participant"] if visits_across else ["participant", "visit"]
    variables = [
        *(_Variable(name, people[name], {"label": column_label(name)}, False) for name in keys),
        *(
            _Variable(name, people[name], {"label": column_label(name)}, name in index.visit_columns)
            for name in own_columns(index)
        ),
        *_measured(scope, list(dict.fromkeys(limbs))),
    ]
    cell, run = (np.concatenate(parts) for parts in zip(*map(scope.entries, scope.measures), strict=True))
    if visits_across:
        person = index.row_person[scope.rows]
        variables = list(_across_visits(variables, person, people["visit"], index.visits))
        by_person = sources(scope, index.row_person[cell % len(index.rows)], run, len(index.people))
        about = {name: texts[np.unique(person)] for name, texts in by_person.items()}
    else:
        about = row_sources(scope, cell, run)
    variables = [variable for variable in variables if variable.cells.notna().any()]
    names = [*keys, *variable_names([each.stem for each in variables[len(keys) :]], [*keys, *_ABOUT, "filters"])]
    table = pd.DataFrame({name: each.cells.array for name, each in zip(names, variables, strict=True)})
    table = pd.concat([table, pd.DataFrame({**about, "summary": scope.summary})], axis="columns")
    return Wide(
        table, _codebook(table, [*(each.about for each in variables), *({"label": v} for v in _ABOUT.values())])
    )


def _measured(scope: Scope, limbs: Sequence[str]) -> Iterator[_Variable]:
    index = scope.index
    if not index.patient.any():
        limbs = [limb for limb in limbs if limb not in ROLE_SIDES]
    values = {limb: scope.role_values(scope.measures, limb) for limb in {*limbs, "both"}}
    for place, measure in enumerate(scope.measures):
        run = scope.entries(measure)[1]
        source = {name: texts[0] for name, texts in sources(scope, np.zeros_like(run), run, 1).items()}
        for limb in limbs if index.values[measure].sided else [""]:
            metric = as_compared(index.metrics[measure.metric], limb, sided=True)
            about = {"label": _label(scope, measure, limb), "unit": metric.unit, **measure._asdict(), "limb": limb}
            stem = "_".join(filter(None, (measure.task, measure.condition, measure.metric, limb)))
            yield _Variable(stem, pd.Series(values[limb or "both"][place]), {**about, **source})


def _label(scope: Scope, measure: Measure, limb: str) -> str:
    label = measure_label(scope.index.metrics[measure.metric], measure)
    if not limb:
        return label
    for_controls = dict.fromkeys(ROLE_SIDES, LIMBS[scope.selection.control_limb].lower())
    for_controls["symmetry"] = "non-dominant against dominant"
    controls = f"; for controls, {for_controls[limb]}" if limb in for_controls and scope.index.control.any() else ""
    return f"{label}, {LIMBS[limb].lower()}{controls}"


def _across_visits(
    variables: Sequence[_Variable], person: IntArray, visits: pd.Series, order: Sequence[str]
) -> Iterator[_Variable]:
    persons, first = np.unique(person, return_index=True)
    rows = {}
    for visit in order:
        attended = np.flatnonzero(visits == visit)
        rows[visit] = np.full(len(persons), -1)
        rows[visit][np.searchsorted(persons, person[attended])] = attended
    for variable in variables:
        if not variable.per_visit:
            yield variable._replace(cells=variable.cells.iloc[first])
            continue
        for visit, places in rows.items():
            yield _Variable(
                f"{variable.stem}_{visit}", variable.cells.reindex(places), {**variable.about, "visit": visit}
            )


def _codebook(table: pd.DataFrame, abouts: Sequence[dict[str, str]]) -> pd.DataFrame:
    columns = ["label", "unit", "metric", "task", "condition", "limb", "visit", "origin", "method"]
    codebook = pd.DataFrame([dict.fromkeys(columns, "") | about for about in abouts])
    codebook["n"] = table.count().to_numpy()
    codebook.insert(0, "variable", list(table.columns))
    return codebook
