"""A synthetic registry of random numbers, with something for every cohort page, as a store and as plain tables."""

import json
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from db import writes
from db.database import Database
from db.queries import StoredInput, StoredParticipant, StoredVisit
from processing.analyses.base import Metric
from processing.analyses.coordination import metrics as coordination
from processing.analyses.loads.outputs import BY_NAME
from processing.analyses.lumbar.metrics import AXES, PHASES, peak_force
from processing.cohort.coordination import MEASURES
from processing.cohort.correlations import KOOS
from processing.store.batch import new_run
from processing.store.codec import encode_metric

VISITS = ("M06", "M09", "M12")
SIDES = ("left", "right")
SITES = tuple("ABCDEFGH")
FLAGGED_SHARE = 0.02

COUPLING = coordination.coupling_named("thigh_shank_sagittal")
SCORES = [Metric(name, name.replace("_", " ").upper(), "", "higher", symmetry="none") for name in KOOS]
FORCES = [peak_force(phase, axis, "n") for phase in PHASES for axis in AXES]
COORDINATION = [
    COUPLING.metric(each) for each in (*MEASURES, coordination.COUPLING_ANGLE, *coordination.OF_WHOLE_CYCLE)
]
HOPS = [
    Metric(f"hop_{number:03}_m", f"Hop measure {number}", "m", "higher")
    for number in range(200 - len(SCORES) - len(FORCES) - len(COORDINATION))
]
METRICS = [*HOPS, *FORCES, *COORDINATION, *SCORES]
FORCE_CURVE = BY_NAME["grf_vertical"].curve("stance")
CURVES = [
    FORCE_CURVE,
    *map(COUPLING.metric, (coordination.ANGULAR_DEVIATION, coordination.ELLIPSE_AREA, coordination.VECTOR_LENGTH)),
    *map(COUPLING.metric, (coordination.PROXIMAL_ANGLE, coordination.DISTAL_ANGLE)),
    *map(COUPLING.metric, (coordination.COUPLING_ANGLE, coordination.RELATIVE_PHASE)),
    *map(COUPLING.metric, coordination.COVARIANCES.values()),
]


class _Source(NamedTuple):
    name: str
    table: str
    task: str
    sides: tuple[str, ...]
    trials: tuple[str, ...]
    metrics: list[Metric]
    curves: list[Metric]


_SOURCES = (
    _Source("measures", "measures", "triple_hop", SIDES, ("1", "2"), HOPS + FORCES, []),
    _Source("coordination", "curves", "walk", SIDES, ("1",), COORDINATION, CURVES),
    _Source("koos", "koos", "", ("",), ("",), SCORES, []),
)


class Registry(NamedTuple):
    people: pd.DataFrame  # a row for each `person`, from 0; the even ones are injured
    runs: pd.DataFrame  # run, person, visit, side, trial, source, flagged
    values: pd.DataFrame  # run, metric, value
    curves: pd.DataFrame  # run, variable, points


def smooth_curves(rng, count):
    """Count × 101."""
    waves = np.sin(np.outer(np.arange(1, 7), np.linspace(0, np.pi, 101)) + 0.3)
    return 10 + rng.normal(0, 1 / np.arange(1, 7), (count, 6)) @ waves


def make_registry(count):
    rng = np.random.default_rng(count)
    people = _people(rng, count)
    keys = [
        (person, visit, side, trial, source.name)
        for source in _SOURCES
        for person, visit, side, trial in product(range(count), VISITS, source.sides, source.trials)
    ]
    runs = pd.DataFrame(keys, columns=["person", "visit", "side", "trial", "source"]).reset_index(names="run")
    runs["flagged"] = (rng.random(len(runs)) < FLAGGED_SHARE) & (runs["side"] != "")
    own = [(source, runs[runs["source"] == source.name]) for source in _SOURCES]
    values = [_values(rng, people, some, source.metrics) for source, some in own]
    curves = [_curves(rng, some, metric) for source, some in own for metric in source.curves]
    return Registry(people, runs, pd.concat(values, ignore_index=True), pd.concat(curves, ignore_index=True))


def _people(rng, count):
    injured = np.arange(count) % 2 == 0
    return pd.DataFrame(
        {
            "person": np.arange(count),
            "participant": [f"P{person:05}" for person in range(count)],
            "group": np.where(injured, "ACLR", "Control"),
            "sex": rng.choice(["female", "male"], count),
            "age": rng.uniform(15, 40, count).round(2),
            "site": rng.choice(SITES, count),
            "injured_side": np.where(injured, rng.choice(SIDES, count), ""),
            "dominant_side": rng.choice(SIDES, count),
        }
    )


def _values(rng, people, runs, metrics):
    """Each person has a level of their own, and an injured limb is lower."""
    person = runs["person"].to_numpy()
    hurt = runs["side"].to_numpy() == people["injured_side"].to_numpy()[person]
    levels = rng.normal(60, 8, (len(people), len(metrics)))
    values = levels[person] - 3 * hurt[:, None] + rng.normal(0, 4, (len(runs), len(metrics)))
    codes = np.tile([METRICS.index(metric) for metric in metrics], len(runs))
    names = pd.Categorical.from_codes(codes, [metric.name for metric in METRICS])
    return pd.DataFrame({"run": runs["run"].to_numpy().repeat(len(metrics)), "metric": names, "value": values.ravel()})


def _curves(rng, runs, metric):
    points = [curve.tobytes() for curve in smooth_curves(rng, len(runs))]
    return pd.DataFrame({"run": runs["run"].to_numpy(), "variable": metric.name, "points": points})


def write_store(registry, path):
    """Straight into the store's tables, since importing is measured elsewhere."""
    sides = pd.Categorical(registry.runs["side"])
    with Database(path, create=True).writing() as connection:
        writes.define_metrics(connection, {metric.name: encode_metric(metric) for metric in (*METRICS, *CURVES)})
        writes.insert(connection, _listings(registry))
        for table, frame in (("metric_values", registry.values), ("curves", registry.curves)):
            sided = frame.assign(side=sides[frame["run"]])[["run", "side", *frame.columns[1:]]]
            connection.from_df(sided).insert_into(table)
    return path


def _listings(registry):
    names, sources = registry.people["participant"].tolist(), {source.name: source for source in _SOURCES}
    cells = registry.people.drop(columns=["person", "participant"]).to_dict("records")
    rows = {
        "participants": [
            StoredParticipant(name, "", True, json.dumps({key: cell for key, cell in own.items() if cell != ""}))
            for name, own in zip(names, cells, strict=True)
        ],
        "visits": [StoredVisit(name, visit, "", True, "{}", VISITS.index(visit)) for name in names for visit in VISITS],
        "inputs": [],
        "runs": [],
        "flags": [(run, 0, "doubt", "A made-up doubt.") for run in registry.runs.query("flagged")["run"]],
    }
    for run, person, visit, side, trial, name, _ in registry.runs.to_numpy().tolist():
        key = (names[person], visit, sources[name].task, "", side, trial)
        rows["inputs"].append(StoredInput(run, sources[name].table, *key, "", True, "", run, ""))
        rows["runs"].append(new_run(run, name)._replace(run_id=run))
    return rows
