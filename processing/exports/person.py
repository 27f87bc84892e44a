"""One person's measures at a visit, with their history and the controls beside them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from processing.analyses import ANALYSES
from processing.analyses.base import Metric
from processing.cohort.index import index_of
from processing.cohort.person import standing
from processing.cohort.selection import Measure, OneOf, Selection, require_choice
from processing.errors import QuestionError
from processing.exports.limbs import Scope, scope_of
from processing.recording import FloatArray
from processing.snapshot import Snapshot
from processing.vocabulary import ROLE_SIDES, SIDES


@dataclass(frozen=True, eq=False)
class PersonMeasure:
    measure: Measure
    metric: Metric
    history: FloatArray  # limbs × visits; one row if the measure has no side
    symmetry_pct: float
    controls: tuple[int, float, float]  # n, and the mean and SD of the mean of their limbs
    origins: frozenset[str]
    flagged: bool


@dataclass(frozen=True, eq=False)
class PersonSummary:
    visit: str
    visits: tuple[str, ...]  # those attended, up to `visit`
    facts: pd.Series  # the person's cells at the visit
    limbs: tuple[str, ...]
    measures: list[PersonMeasure]
    more: int  # measures for which there was no room
    runs: pd.DataFrame  # behind the measures
    doubtful: pd.DataFrame  # the visit's flagged and excluded runs
    summary: str
    notes: tuple[str, ...]


def person_summary(snapshot: Snapshot, participant: str, selection: Selection, most: int) -> PersonSummary:
    """At the selected visit, or else the last with a value. The filters choose the controls."""
    index = index_of(snapshot)
    require_choice("participant", participant, index.people.tolist())
    alone = replace(selection, filters=(OneOf("participant", (participant,)),), visit=None, control_limb="both")
    scope = scope_of(snapshot, alone)
    has_value = np.isfinite(scope.role_values(scope.measures, "both"))
    visits = [index.visits[code] for code in index.row_visit[scope.rows]]
    with_values = [visit for visit, has in zip(visits, has_value.T, strict=True) if has.any()]
    visit = with_values[-1] if selection.visit is None else selection.visit
    if visit not in with_values:
        raise QuestionError(f"This participant has no values at visit {visit}. Choose from: {', '.join(with_values)}.")
    last = visits.index(visit)
    present = [measure for measure, has in zip(scope.measures, has_value[:, last], strict=True) if has]
    scope = replace(scope, rows=scope.rows[: last + 1], measures=_foremost(scope, present, most))
    cohort = standing(snapshot, participant, replace(selection, visit=visit, limb="both", control_limb="both"))
    limbs = ROLE_SIDES if index.patient[index.people.get_loc(participant)] else SIDES
    runs = snapshot.runs
    at_visit = runs[(runs["participant"] == participant) & (runs["visit"] == visit)]
    return PersonSummary(
        visit=visit,
        visits=tuple(visits[: last + 1]),
        facts=index.rows.iloc[scope.rows[-1]].drop(["participant", "visit"]).dropna(),
        limbs=limbs,
        measures=_measures(scope, limbs, cohort.table),
        more=len(present) - len(scope.measures),
        runs=runs.iloc[scope.used_runs(scope.measures)],
        doubtful=at_visit[(at_visit["flags"] != "") | (at_visit["excluded"] != "")],
        summary=scope.summary,
        notes=tuple(note for note in cohort.notes if note.startswith("Controls are taken")),
    )


def _foremost(scope: Scope, measures: list[Measure], most: int) -> list[Measure]:
    """Each analysis's headline and the measures with no task come first; then the tasks take turns."""
    headlines = {analysis.headline.name for analysis in ANALYSES}
    turn = pd.Series(range(len(measures))).groupby([measure.task for measure in measures]).cumcount()

    def rank(place: int) -> tuple[int, int]:
        measure = measures[place]
        neutral = scope.index.metrics[measure.metric].better == "neither"
        return 0 if measure.metric in headlines else 1 if not measure.task else 2 + neutral, turn[place]

    return [measures[place] for place in sorted(sorted(range(len(measures)), key=rank)[:most])]


def _measures(scope: Scope, limbs: tuple[str, ...], cohort: pd.DataFrame) -> list[PersonMeasure]:
    index = scope.index
    first, second, whole, symmetry = (scope.role_values(scope.measures, limb) for limb in (*limbs, "both", "symmetry"))
    columns = [*Measure._fields, "controls_n", "controls_mean", "controls_sd"]
    controls = {Measure(*row[:3]): (row[3], row[4], row[5]) for row in cohort[columns].to_numpy()}
    found = []
    for place, measure in enumerate(scope.measures):
        cell, run = scope.entries(measure)
        by_limb = np.array([first[place], second[place]])
        sided = index.values[measure].sided and np.isfinite(by_limb[:, -1]).any()
        found.append(
            PersonMeasure(
                measure,
                index.metrics[measure.metric],
                by_limb if sided else whole[place, None],
                symmetry[place, -1] if sided else np.nan,
                controls.get(measure, (0, np.nan, np.nan)),
                frozenset(index.runs["origin"].array[run]),
                bool(index.run_flagged[run[cell % len(index.rows) == scope.rows[-1]]].any()),
            )
        )
    return found
