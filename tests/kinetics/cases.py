"""Simulated people on force plates, as trials, as examples and as a study."""

from dataclasses import replace
from functools import cache

import numpy as np

from processing.analyses.base import Trial
from processing.kinetics.examples import gather, pair_trial
from processing.kinetics.legs import Setup
from processing.pipeline import import_study
from processing.simulate.body import Body
from processing.simulate.cohort.files import write_recording
from processing.simulate.hop import simulate_hop
from processing.simulate.imu import Device
from processing.simulate.walk import Gait, simulate_walk
from processing.vocabulary import IMU_SENSORS, SIDES, TrialKey
from tests.analyses.load_cases import plate
from tests.studies import write_tables

SHANK_AND_THIGH = Setup(("shank", "thigh"), "foot")
TEACHERS = ("A1", "A2", "A3", "C1", "C2", "C3")
# Who wore sensors but never stood on a plate, and who lacks the shank sensor too.
PUPIL, FOOT_ONLY = "A4", "C4"


def body_of(number):
    return Body(1.6 + 0.03 * number, 58.0 + 3 * number)


@cache
def walk_of(number):
    """People differ widely in step length and pace, so that there is something to learn."""
    gait = Gait(step_share=0.68 + 0.2 * (number * 3 % 7) / 6, step_s=0.6 - 0.1 * (number * 2 % 5) / 4)
    return simulate_walk(seed=number, strides=5, sensors=IMU_SENSORS, body=body_of(number), gait=gait)


def walk_trial(number, side="right"):
    walk, body = walk_of(number), body_of(number)
    return Trial(
        "walk", side, {**walk.recordings[side], "force": plate(walk.motion, side)}, body.mass_kg, body.height_m
    )


@cache
def hop_trials(people):
    """Rows of participant and trial."""
    trials = []
    for number, side in ((number, side) for number in range(people) for side in SIDES):
        body, device = body_of(number), Device(range_g=64, gyro_range_deg_s=4000)
        hop = simulate_hop(
            "single_hop", seed=len(trials), rate_hz=200, side=side, sensors=IMU_SENSORS, body=body, device=device
        )
        recordings = {**hop.recordings, "force": plate(hop.motion, side)}
        trials.append((f"P{number}", Trial("single_hop", side, recordings, body.mass_kg, body.height_m)))
    return trials


def examples_of(trials, setup, phase="stance"):
    return gather([pair_trial(TrialKey(who, "1", "", "", "", ""), trial, setup) for who, trial in trials], phase)


@cache
def walk_examples(setup=SHANK_AND_THIGH):
    return examples_of([(f"P{number}", walk_trial(number, side)) for number in range(8) for side in SIDES], setup)


def with_signals(recording, change):
    return replace(recording, signals=tuple(map(change, recording.signals)))


def shuffled(examples):
    """Each person gets the curves of someone else."""
    givers = np.roll(np.arange(len(examples.people)), 3)
    rows = [np.flatnonzero(examples.person == givers[person])[row % 2] for row, person in enumerate(examples.person)]
    return replace(examples, targets=examples.targets[rows], duration_s=examples.duration_s[rows])


def write_study(folder, *, simulated="yes", heavier=""):
    people = ["participant,group,injured_side,mass_kg,height_m,simulated"]
    recordings = ["participant,visit,task,side,trial,sensor,file"]
    for number, who in enumerate((*TEACHERS, PUPIL, FOOT_ONLY)):
        body, group = body_of(number), "ACLR,left" if who[0] == "A" else "Control,"
        people.append(f"{who},{group},{body.mass_kg + 2 * (who == heavier)},{body.height_m},{simulated}")
        sensors = {PUPIL: ("foot", "shank"), FOOT_ONLY: ("foot",)}.get(who, ("foot", "shank", "force"))
        for side in SIDES:
            for sensor in sensors:
                write_recording(folder / f"{who}_{side}_{sensor}.csv", walk_trial(number, side).recordings[sensor])
                recordings.append(f"{who},1,walk,{side},1,{sensor},{who}_{side}_{sensor}.csv")
    return write_tables(folder, participants="\n".join(people), recordings="\n".join(recordings))


def build_store(folder, **options):
    import_study(write_study(folder / "study", **options), folder / "study.duckdb")
    return folder / "study.duckdb"
