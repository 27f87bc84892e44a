"""The public foot recordings, and kneelab's strides matched to their references."""

import numpy as np
import pandas as pd

from processing.analyses.base import Trial
from processing.analyses.gait import GAIT, GaitSettings
from processing.readers import read_recording
from tests.analyses.imu_cases import foot_trial, imu_recording
from tests.validation.reference import reference

METHOD_LABELS = {"smoother": "`smoother` (default)", "pchip": "`pchip` (the paper's)"}
MATCH_WITHIN_S = 0.15
SHORTEST_RUNNING_STRIDE_M = 0.5


def study_recording(relative):
    return read_recording(reference(f"studies/{relative}"))


def broad_jump():
    return Trial("single_hop", "left", {sensor: study_recording(f"jump/{sensor}.csv") for sensor in ("foot", "shank")})


def broad_jump_distance_m():
    marker = pd.read_csv(reference("studies/jump/reference/foot.csv"))[["x_m", "y_m"]].to_numpy()
    return float(np.linalg.norm(marker[-1] - marker[0]))


def vertical_jump(repetition):
    path = reference(f"signals/hop-contacts/CMJSL_01_rep{repetition}.csv")
    table = pd.read_csv(path, header=[0, 1, 2], index_col=0)

    def recording(site):
        columns = table[site]
        time_s = columns["Time"].to_numpy()[:, 0]
        return imu_recording(time_s, columns["Accelerometer"].to_numpy(), columns["Gyroscope"].to_numpy())

    return Trial("single_hop", "right", {"foot": recording("RightFoot"), "shank": recording("RightShank")})


def walking_errors(method="smoother", change=lambda recording: recording):
    recordings = {side: change(study_recording(f"walk/{side}_foot.csv")) for side in ("left", "right")}
    return stride_errors({side: _strides("walk", recording, method) for side, recording in recordings.items()})


def stride_errors(found_by_side):
    """A row for each of the walk's reference strides, NaN where no stride has both its take-off and landing nearby."""
    rows = []
    for side, strides in pd.read_csv(reference("studies/walk/reference/strides.csv")).groupby("side"):
        found = found_by_side[side]
        marker = pd.read_csv(reference(f"studies/walk/reference/{side}_foot.csv"))
        for stride in strides.itertuples():
            ends = [np.interp([stride.start_s, stride.end_s], marker.time_s, marker[axis]) for axis in ("x_m", "y_m")]
            nearest = min(found, key=lambda cycle, stride=stride: abs(cycle.landing_s - stride.landing_s))
            timing_s = (nearest.take_off_s - stride.take_off_s, nearest.landing_s - stride.landing_s)
            matched = max(map(abs, timing_s)) < MATCH_WITHIN_S
            rows.append((nearest.distance_m - np.linalg.norm(np.diff(ends)), *timing_s) if matched else (np.nan,) * 3)
    return pd.DataFrame(rows, columns=["length_m", "take_off_s", "landing_s"])


def running_errors(method="smoother", change=lambda recording: recording, trials=range(1, 9)):
    """Each reference stride's relative distance error, NaN unless exactly one swing has its middle inside it."""
    strides = pd.read_csv(reference("studies/run/reference/strides.csv"))
    errors = []
    for trial in trials:
        found = _strides("run", change(study_recording(f"run/trial{trial}.csv")), method)
        for stride in strides[(strides.trial == trial) & (strides.distance_m > SHORTEST_RUNNING_STRIDE_M)].itertuples():
            inside = [c for c in found if stride.start_s < (c.take_off_s + c.landing_s) / 2 < stride.end_s]
            errors.append(inside[0].distance_m / stride.distance_m - 1 if len(inside) == 1 else np.nan)
    return pd.Series(errors)


def _strides(task, recording, method):
    return GAIT.run(foot_trial(task, recording), GaitSettings(method)).cycles
