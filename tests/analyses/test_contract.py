"""What every registered analysis promises. A new one joins by adding a good trial to EXAMPLES."""

import dataclasses
import pickle
import re
from functools import cache
from typing import Literal, get_args, get_origin, get_type_hints

import numpy as np
import pytest

from processing.analyses import ANALYSES
from processing.analyses.base import Result, Trial, UnusableTrial
from processing.simulate.emg import simulate_hold
from processing.simulate.hop import simulate_hop
from tests.analyses.gait_cases import angle_trial, swinging
from tests.analyses.imu_cases import arcs, foot_trial
from tests.analyses.load_cases import walk_on_plate
from tests.analyses.trunk_cases import TRUNK_EXAMPLES

# By analysis: makes a trial that the analysis measures.
EXAMPLES = {
    "hop": lambda: Trial("crossover_hop", "right", simulate_hop("crossover_hop", seed=1).recordings),
    "gait": lambda: foot_trial("walk", arcs([(1 + 1.1 * index, 0.5, 1.4, 0, 0.1) for index in range(6)])),
    "coordination": lambda: angle_trial(swinging(noise_deg=0.1)),
    "emg": lambda: Trial("sustained_hold", "", {"emg": simulate_hold(seed=1, hold_s=12)}),
    "loads": walk_on_plate,
    **TRUNK_EXAMPLES,
}

# Each takes a signal's times and values, and gives them spoiled.
SPOILS = {
    "three samples": lambda time_s, values: (time_s[:3], values[:3]),
    "first tenth": lambda time_s, values: (time_s[: len(time_s) // 10], values[: len(time_s) // 10]),
    "second half": lambda time_s, values: (time_s[len(time_s) // 2 :], values[len(time_s) // 2 :]),
    "zeros": lambda time_s, values: (time_s, np.zeros_like(values)),
    "frozen": lambda time_s, values: (time_s, np.zeros_like(values) + values[0]),
    "noise": lambda time_s, values: (time_s, values + np.random.default_rng(0).normal(0, values.std(), values.shape)),
    "clock jump": lambda time_s, values: (time_s + 86400 * (time_s > np.median(time_s)), values),
}


def methods_of(analysis):
    hint = get_type_hints(type(analysis.defaults)).get("method")
    choices = get_args(hint) if get_origin(hint) is Literal else ()
    return [dataclasses.replace(analysis.defaults, method=method) for method in choices] or [analysis.defaults]


every_method = pytest.mark.parametrize(
    ("analysis", "settings"),
    [
        pytest.param(analysis, settings, id=f"{analysis.name}-{settings.method}")
        for analysis in ANALYSES
        for settings in methods_of(analysis)
    ],
)


@cache
def example(name):
    return EXAMPLES[name]()


def with_signals(trial, change):
    def changed(signal):
        time_s, values = change(signal.time_s, signal.values)
        return dataclasses.replace(signal, time_s=time_s, values=values)

    recordings = {
        sensor: dataclasses.replace(recording, signals=tuple(map(changed, recording.signals)))
        for sensor, recording in trial.recordings.items()
    }
    return dataclasses.replace(trial, recordings=recordings)


def numbers(result):
    return [(value.metric.name, value.side, value.value) for value in result.values]


def check_well_formed(result):
    keys = [(value.metric.name, value.side) for value in result.values]
    assert len(keys) == len(set(keys))
    assert all(np.isfinite(value.value) for value in result.values)
    assert all(curve.values.shape == (101,) for curve in result.curves)
    for item in (*result.values, *result.curves):
        assert re.fullmatch(r"[a-z][a-z0-9_]*", item.metric.name)
        assert item.metric.label and "_" not in item.metric.label
    for cycle in result.cycles:
        known = [t for t in (cycle.start_s, cycle.take_off_s, cycle.landing_s, cycle.end_s) if not np.isnan(t)]
        assert known == sorted(known)
    for flag in result.flags:
        assert re.fullmatch(r"[a-z][a-z0-9_]*", flag.code)
        assert flag.message.endswith((".", "?"))
    assert all(len(trace.x) == len(trace.y) for panel in result.panels for trace in panel.traces)


def test_every_analysis_has_its_own_name_and_an_example():
    assert sorted(analysis.name for analysis in ANALYSES) == sorted(EXAMPLES)


@every_method
def test_settings_are_frozen_plain_and_described(analysis, settings):
    assert type(settings).__dataclass_params__.frozen
    assert all(isinstance(value, str | int | float) for value in dataclasses.asdict(settings).values())
    assert analysis.describe(settings).endswith(".")


@every_method
def test_a_good_trial_gives_a_well_formed_result_with_the_headline(analysis, settings):
    trial = example(analysis.name)
    assert analysis.applies(trial.task, set(trial.recordings))
    assert not analysis.applies(trial.task, set())
    result = analysis.run(trial, settings)
    check_well_formed(result)
    assert analysis.headline in [value.metric for value in result.values]


@every_method
def test_it_is_pure_and_can_run_in_another_process(analysis, settings):
    trial = example(analysis.name)
    before = pickle.dumps(trial)
    first = analysis.run(trial, settings)
    assert pickle.dumps(trial) == before
    again = pickle.loads(pickle.dumps(analysis)).run(pickle.loads(before), settings)
    assert numbers(pickle.loads(pickle.dumps(again))) == numbers(first)


@every_method
@pytest.mark.parametrize("spoil", SPOILS)
def test_a_spoiled_trial_gives_the_headline_or_says_why_not(analysis, settings, spoil):
    try:
        result = analysis.run(with_signals(example(analysis.name), SPOILS[spoil]), settings)
    except UnusableTrial as unusable:
        result = Result(flags=(unusable.flag,))
    check_well_formed(result)
    assert result.flags or analysis.headline in [value.metric for value in result.values]
