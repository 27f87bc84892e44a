"""Brings a laboratory's markers to z up and one way of naming sides, and finds those on a foot."""

import re
from dataclasses import replace

import numpy as np

from processing.recording import FloatArray, Recording, Signal
from processing.signals.marker_gait import landmark
from processing.vocabulary import SIDES

# Labels without their side, case or punctuation.
_FOOT_LANDMARK = (
    r"hee\w*|he\d|cal\d?|calc\w*|[lp]ca|fcc|toe\w*|bigtoe|hlx|hallux"
    r"|mth?\d|fm\d|[dp]?\dmt?h?|[fsv]mh|meta\d|(first|second|third|fifth)?metatarsal\w*"
)
_FOOT_SENSOR = r"foot(sensor|imu)?\d*|imufoot\d*"
_SIDE_LAST = re.compile(r"(.+)[._ -](left|right|l|r)")
# A foot on the floor wobbles, and so a path's axis must look this much more vertical than z to be believed.
_Z_PREFERENCE_M = 0.03
_END_FRAMES = 5


def foot_markers(recording: Recording, side: str) -> tuple[list[Signal], list[Signal]]:
    """The markers on a foot's landmarks, and those on its sensor. An empty side finds those whose label names none."""
    prefix = f"({side}|{side[0]}t?)" if side else ""
    labelled = [(re.sub("[^a-z0-9]", "", _side_first(marker.name)), marker) for marker in recording.of_kind("position")]
    on_landmarks, on_sensor = (
        [marker for label, marker in labelled if re.fullmatch(f"{prefix}({pattern})", label)]
        for pattern in (_FOOT_LANDMARK, _FOOT_SENSOR)
    )
    return on_landmarks, on_sensor


def upright(recording: Recording) -> Recording:
    """Its markers and forces with z up, which in a plain CSV any axis may be, and with `heel_l` renamed `l_heel`."""
    markers = tuple(replace(each, name=_side_first(each.name)) for each in recording.of_kind("position"))
    up = _up(replace(recording, signals=markers))
    forward = np.roll(np.abs(up), 1)
    axes = np.column_stack([forward, np.cross(up, forward), up])
    forces = [each for each in recording.of_kind("force") if each.values.ndim == 2]
    turned = (replace(each, values=each.values @ axes) for each in (*markers, *forces))
    return replace(recording, signals=tuple(turned))


def _side_first(label: str) -> str:
    """Vicon puts the person's name before a colon."""
    label = label.rpartition(":")[2].strip().lower()
    return f"{found[2]}_{found[1]}" if (found := _SIDE_LAST.fullmatch(label)) else label


def _up(recording: Recording) -> FloatArray:
    """From the feet to the pelvis. With feet alone, it is the way that they leave their level and come back to it."""
    directions = np.vstack([np.eye(3)[::-1], -np.eye(3)])
    feet = [marker for side in (*SIDES, "") for group in foot_markers(recording, side) for marker in group]
    if not feet:
        return np.asarray(directions[0])
    foot = max(feet, key=lambda marker: len(marker.time_s))
    pelvis = (landmark(recording, side, name) for name in ("back_of_pelvis", "front_of_pelvis") for side in SIDES)
    above = next((marker for marker in pelvis if marker and np.isin(marker.time_s, foot.time_s).any()), None)
    if above:
        _, high, low = np.intersect1d(above.time_s, foot.time_s, return_indices=True)
        return np.asarray(directions[np.argmax(directions @ np.median(above.values[high] - foot.values[low], axis=0))])
    along_m = foot.values @ directions.T
    ends_m = np.array([np.median(along_m[:_END_FRAMES], axis=0), np.median(along_m[-_END_FRAMES:], axis=0)])
    rise_m, dip_m = along_m.max(axis=0) - ends_m.max(axis=0), ends_m.max(axis=0) - along_m.min(axis=0)
    scores_m = rise_m - dip_m
    scores_m[0] += _Z_PREFERENCE_M
    return np.asarray(directions[np.argmax(scores_m)])
