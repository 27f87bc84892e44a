"""Applies a stored model to every trial of its task, from the IMUs alone, and stores the estimates."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import safetensors.numpy

from db import models, queries
from processing.analyses.base import Flag, Result, Trial, UnusableTrial
from processing.analyses.loads.analysis import phase_curves, phase_values
from processing.analyses.loads.outputs import BY_NAME, OUTPUT_NAMES, PHASE_LABELS, POINTS, readings_of
from processing.analyses.loads.phases import Phase
from processing.analyses.runner import file_warnings
from processing.errors import KneelabError
from processing.executor import Progress, no_progress, spread
from processing.kinetics.cards import MODEL_VERSION, Card
from processing.kinetics.fitting import estimate
from processing.kinetics.legs import Leg, find_windows, inputs_of, legs_of
from processing.kinetics.library import list_models, require_model
from processing.kinetics.models.base import Weights
from processing.kinetics.naming import marked, sources_of
from processing.kinetics.trials import StoredTrial, require_task, stored_trials
from processing.store import Store
from processing.store.batch import Batch, new_run
from processing.vocabulary import TrialKey

# A worker has to import torch first.
_PARALLEL_FROM_TRIALS = 300


@dataclass(eq=False)
class Report:
    card: Card
    estimated: int = 0
    out_of_fold: int = 0
    flagged: int = 0
    refusals: list[tuple[TrialKey, str]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Estimated:
    reliable: Result
    unreliable: Result
    virtual: bool = False

    @property
    def refused(self) -> bool:
        return not (self.reliable.curves or self.unreliable.curves)


def choose_models(store: Store, name: str = "", task: str = "") -> list[Card]:
    """The model of that name, or else the newest for each phase of a task, or of every task."""
    if name:
        card = require_model(store, name)
        if task and task != card.task:
            raise KneelabError(f"{name} was trained on {card.task}, so it cannot estimate {task}.")
        return [card]
    if task:
        require_task(task)
    stored = [model.card for model in list_models(store).values()]
    if newest := {(card.task, card.phase): card for card in stored if task in ("", card.task)}:
        return list(newest.values())
    raise KneelabError(f"The store has no model{task and f' of {task}'}. Train one with `kneelab kinetics train`.")


def predict(store: Store, card: Card, progress: Progress = no_progress) -> Report:
    """Replaces any model's estimates of this task and phase, unless no trial at all can be estimated.

    Someone whom the model was trained on is estimated by the fit that left them out.
    """
    if card.version != MODEL_VERSION:
        raise KneelabError(f"{card.name} was trained by another version of kneelab. Train it again.")
    report, batches = Report(card), []
    trials = {trial.key: trial for trial in _eligible(store, report)}
    with store.database.reading() as connection:
        whole, without = models.weights(connection, card.name), models.weights_without(connection, card.name)
    jobs = ((key, trial, without.get(key.participant, whole or b"")) for key, trial in store.raw_trials(list(trials)))
    _require_unchanged(card, whole is not None)
    outcomes = spread(partial(_estimate_one, card), jobs, parallel=len(trials) >= _PARALLEL_FROM_TRIALS)
    for done, (key, found) in enumerate(outcomes, start=1):
        batches.append((trials[key], _batch(card, trials[key], found)))
        if found.refused:
            report.refusals.append((key, found.reliable.flags[0].message))
        else:
            report.estimated += 1
            report.out_of_fold += key.participant in without
            report.flagged += bool(found.reliable.flags)
        progress(f"Estimating with {card.name}", done, len(trials))
    if report.estimated:
        _commit(store, card, whole, batches)
    return report


def estimate_trial(card: Card, weights: Weights, trial: Trial) -> Estimated:
    """A trial that cannot be estimated gives a flag and nothing else."""
    try:
        legs = legs_of(trial, card.setup)
        found = [each for leg in legs if (each := _estimate_leg(card, weights, leg))]
        if not found:
            raise UnusableTrial("no_phase", f"The sensors show no whole {PHASE_LABELS[card.phase]} to estimate.")
    except UnusableTrial as unusable:
        flag = replace(unusable.flag, message=f"{card.name} gave no estimate. {unusable.flag.message}")
        return Estimated(Result(flags=(flag,)), Result())
    flags = [*(flag for _, own in found for flag in own), *file_warnings(trial)]
    if card.virtual and not legs[0].virtual:
        message = f"{card.name} learnt from virtual sensors, so its errors on these real ones may be larger."
        flags.append(Flag("virtual_model", message))
    reliable, unreliable = (_result(card, [own for own, _ in found], flags, reliable=each) for each in (True, False))
    return Estimated(reliable, unreliable, legs[0].virtual)


def _eligible(store: Store, report: Report) -> Iterator[StoredTrial]:
    """Excluded trials are estimated too, so that restoring one brings back its estimate."""
    card = report.card
    trials = [trial for trial in stored_trials(store) if trial.key.task == card.task and trial.can_be_estimated]
    if not trials:
        raise KneelabError(f"{card.name} is a model of {card.task}, and the store has no such trial with IMUs.")
    refusal = f"{card.name} was trained on simulated data, so it is not applied to real people."
    if card.simulated and not any(trial.simulated for trial in trials):
        raise KneelabError(refusal)
    for trial in trials:
        if card.simulated and not trial.simulated:
            report.refusals.append((trial.key, refusal))
        else:
            yield trial


def _estimate_one(card: Card, job: tuple[TrialKey, Trial, bytes]) -> tuple[TrialKey, Estimated]:
    key, trial, payload = job
    return key, estimate_trial(card, safetensors.numpy.load(payload), trial)


def _estimate_leg(card: Card, weights: Weights, leg: Leg) -> tuple[list[Phase], list[Flag]] | None:
    windows, inputs = inputs_of(card.task, leg, card.setup, find_windows(card.task, leg, card.setup)[card.phase])
    if not windows:
        return None
    found = estimate(card.recipe, weights, inputs)
    curves = np.full((len(windows), POINTS, len(OUTPUT_NAMES)), np.nan)
    curves[..., [OUTPUT_NAMES.index(output) for output in card.outputs]] = found.curves
    phases = [
        Phase(card.phase, leg.side, window.start_s, window.start_s + float(duration_s), own)
        for window, duration_s, own in zip(windows, found.duration_s, curves, strict=True)
    ]
    unlike = [
        Flag(
            "unlike_training",
            f"The {sensor} signals are unlike any that {card.name} learnt from, so the estimate may be far off. "
            "Check the task, the side and where the sensor was worn.",
        )
        for sensor, strangeness in zip(card.setup.sensors, np.median(found.strangeness, axis=0), strict=True)
        if strangeness > 1
    ]
    return phases, [*unlike, *leg.flags]


def _result(card: Card, legs: Sequence[Sequence[Phase]], flags: Sequence[Flag], *, reliable: bool) -> Result:
    """The outputs and readings that beat the mean curve, or those that did not."""
    metrics = {name: BY_NAME[name].curve(card.phase) for name in card.outputs}
    metrics |= {reading.name: reading.metric(card.phase) for reading in readings_of(card.phase, card.outputs)}
    own = {
        each: marked(each, reliable=reliable) for name, each in metrics.items() if (name in card.unreliable) != reliable
    }
    values = [
        replace(each, metric=own[each.metric]) for leg in legs for each in phase_values(leg) if each.metric in own
    ]
    curves = [
        replace(each, metric=own[each.metric]) for leg in legs for each in phase_curves(leg) if each.metric in own
    ]
    message = f"Estimates marked unreliable are those for which {card.name} did not clearly beat the mean curve."
    marks = () if reliable else (Flag("unreliable", message),)
    return Result(tuple(values), curves=tuple(curves), flags=(*marks, *dict.fromkeys(flags)))


def _batch(card: Card, trial: StoredTrial, found: Estimated) -> Batch:
    batch = Batch()
    reading = next(iter(readings_of(card.phase, card.outputs)))
    for source, result in zip(sources_of(card.phase), (found.reliable, found.unreliable), strict=True):
        if result.values or result.curves or (found.refused and result.flags):
            run = new_run(
                trial.input_id,
                source,
                method=card.name,
                version=card.version,
                settings=json.dumps({"model": card.recipe.model, "sensors": " ".join(card.setup.sensors)}),
                origin="virtual" if found.virtual else "estimated",
                headline=marked(reading.metric(card.phase), reliable=reading.name not in card.unreliable).name,
            )
            batch.add_run(run, trial.key.side, result)
    return batch


def _commit(store: Store, card: Card, whole: bytes | None, batches: Sequence[tuple[StoredTrial, Batch]]) -> None:
    """All at once, so that no page shows two models' estimates together. A trial corrected meanwhile gets none."""
    with store.database.writing() as connection:
        _require_unchanged(card, models.weights(connection, card.name) == whole)
        fingerprints = queries.fingerprints(connection, [trial.input_id for trial, _ in batches])
        current = Batch()
        for trial, batch in batches:
            if fingerprints.get(trial.input_id) == trial.fingerprint:
                current.extend(batch)
        models.delete_estimates(connection, card.task, sources_of(card.phase))
        current.write(connection)


def _require_unchanged(card: Card, unchanged: bool) -> None:
    if not unchanged:
        raise KneelabError(f"{card.name} was deleted or trained again meanwhile, so its estimates were not stored.")
