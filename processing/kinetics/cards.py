"""A model's card: what it was trained on and how well it did. It names nobody, so it can leave the store."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass
from typing import Any

import numpy as np

from processing.analyses.loads.outputs import READINGS
from processing.kinetics.legs import Setup
from processing.kinetics.recipes import Recipe
from processing.kinetics.scores import Score, clearly_better
from processing.recording import FloatArray

# Raise it when features or weights change their meaning: older models are then refused, and not misread.
MODEL_VERSION = 1


@dataclass(frozen=True, eq=False)
class PersonResult:
    """How a model did on someone whom it had not seen."""

    phases: int
    scores: dict[str, Score]
    # By reading: the person's mean as measured, as estimated, and by the mean curve.
    readings: dict[str, tuple[float, float, float]]
    # By output: the same three mean curves, and the band's half-width.
    curves: dict[str, FloatArray]

    def to_json(self) -> str:
        curves = {output: rows.round(6).tolist() for output, rows in self.curves.items()}
        return json.dumps(asdict(self) | {"curves": curves})

    @staticmethod
    def from_json(text: str) -> "PersonResult":
        fields = json.loads(text)
        curves = {output: np.array(rows) for output, rows in fields["curves"].items()}
        return PersonResult(fields["phases"], _scores(fields["scores"]), fields["readings"], curves)


@dataclass(frozen=True)
class Transfer:
    trained_on: str
    tested_on: str
    participants: int  # who were tested
    scores: dict[str, Score]


@dataclass(frozen=True)
class ReadingError:
    """Over people's means, in the reading's unit."""

    measured: float
    bias: float
    mae: float
    baseline_mae: float


@dataclass(frozen=True, eq=False)
class Card:
    name: str
    task: str
    phase: str
    recipe: Recipe
    setup: Setup
    participants: int
    phases: int
    virtual: bool  # any of the sensors that it learnt from
    simulated: bool  # any of the people
    scores: dict[str, Score]
    readings: dict[str, ReadingError]
    # The outputs and readings that did not clearly beat the mean curve.
    unreliable: tuple[str, ...]
    ridge_rrmse_pct: dict[str, float]
    # By output, for a model that has one: the half-width of the prediction band at each point.
    bands: dict[str, list[float]]
    transfers: tuple[Transfer, ...]
    trained: str  # the date
    version: int = MODEL_VERSION

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(self.scores)

    @property
    def data_kind(self) -> str:
        if self.simulated:
            return "simulated"
        return "virtual sensors, real forces" if self.virtual else "real"

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> "Card":
        fields = json.loads(text)
        parts = {
            "recipe": Recipe(**fields["recipe"]),
            "setup": Setup(**fields["setup"] | {"sensors": tuple(fields["setup"]["sensors"])}),
            "scores": _scores(fields["scores"]),
            "readings": {name: ReadingError(**error) for name, error in fields["readings"].items()},
            "unreliable": tuple(fields["unreliable"]),
            "transfers": tuple(Transfer(**each | {"scores": _scores(each["scores"])}) for each in fields["transfers"]),
        }
        return Card(**fields | parts)


def mean_scores(people: Sequence[PersonResult], outputs: Sequence[str]) -> dict[str, Score]:
    rows = {name: [astuple(each.scores[name]) for each in people if name in each.scores] for name in outputs}
    return {name: Score(*np.mean(found, axis=0).tolist()) for name, found in rows.items() if found}


def scores_by_group(
    people: Mapping[str, PersonResult], groups: Mapping[str, str], outputs: Sequence[str]
) -> dict[str, tuple[int, dict[str, Score]]]:
    """For each group, how many people it has and their mean errors."""
    members: dict[str, list[PersonResult]] = {}
    for person, result in people.items():
        if groups.get(person):
            members.setdefault(groups[person], []).append(result)
    return {group: (len(results), mean_scores(results, outputs)) for group, results in members.items()}


def reading_errors(people: Sequence[PersonResult]) -> dict[str, ReadingError]:
    errors = {}
    for reading in READINGS:
        measured, estimated, usual = _readings(people, reading.name)
        if len(measured):
            sizes = (measured, estimated - measured, np.abs(estimated - measured), np.abs(usual - measured))
            errors[reading.name] = ReadingError(*(float(each.mean()) for each in sizes))
    return errors


def unreliable(people: Sequence[PersonResult], outputs: Sequence[str]) -> tuple[str, ...]:
    """A peak can be no better than the mean curve's even where the curve as a whole is, so each is judged too."""
    failed = []
    for output in outputs:
        scores = [each.scores[output] for each in people if output in each.scores]
        if not clearly_better(
            *np.array([(each.rrmse_pct, each.baseline_rrmse_pct) for each in scores]).reshape(-1, 2).T
        ):
            failed.append(output)
    for reading in READINGS:
        measured, estimated, usual = _readings(people, reading.name)
        beats = clearly_better(np.abs(estimated - measured), np.abs(usual - measured))
        if len(measured) and (reading.output in failed or not beats):
            failed.append(reading.name)
    return tuple(failed)


def _readings(people: Sequence[PersonResult], name: str) -> FloatArray:
    return np.array([each.readings[name] for each in people if name in each.readings]).reshape(-1, 3).T


def _scores(fields: Mapping[str, Any]) -> dict[str, Score]:
    return {output: Score(**score) for output, score in fields.items()}
