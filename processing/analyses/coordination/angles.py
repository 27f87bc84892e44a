"""Finds one leg's angles in whatever a trial recorded. Left and right read alike."""

from collections.abc import Set
from dataclasses import replace

import numpy as np

from processing.analyses.base import Flag, Trial, UnusableTrial
from processing.analyses.sensors import prepare_imu
from processing.recording import Recording, Signal
from processing.signals.cycles import Footfalls, recorded_throughout
from processing.signals.marker_gait import angles_from_markers
from processing.signals.segment_angles import limb_angles, pelvis_angles
from processing.vocabulary import SIDES

Angles = dict[str, Signal]  # by `<part>_<plane>`

_SEGMENT_OF_SENSOR = {"thigh": "thigh", "shank": "shank", "foot": "foot", "lumbar": "pelvis"}

# An angle, and the two that give it: the first plus the second times a sign. The pelvis tilts forward to be positive.
_CHAIN = (
    ("thigh_sagittal", "hip_sagittal", -1, "pelvis_sagittal"),
    ("shank_sagittal", "thigh_sagittal", -1, "knee_sagittal"),
    ("foot_sagittal", "shank_sagittal", 1, "ankle_sagittal"),
    ("hip_sagittal", "thigh_sagittal", 1, "pelvis_sagittal"),
    ("knee_sagittal", "thigh_sagittal", -1, "shank_sagittal"),
    ("ankle_sagittal", "foot_sagittal", -1, "shank_sagittal"),
    ("trunk_axial", "pelvis_axial", 1, "lumbar_axial"),
)
_SEGMENTS_OF_JOINT = {"hip": ("pelvis", "thigh"), "knee": ("thigh", "shank"), "ankle": ("shank", "foot")}
_MIDLINE = ("pelvis", "trunk", "lumbar")
# The format whose columns may follow any convention of signs, so that nothing can be derived from them.
_OWN_CONVENTION = "plain_csv"


def sides_of(trial: Trial) -> tuple[str, ...]:
    """A trial that names no side gives each leg that its signals or events name."""
    if trial.side:
        return (trial.side,)
    recordings = trial.recordings.values()
    named = {signal.name.partition("_")[0] for recording in recordings for signal in recording.signals}
    named |= {event.side for recording in recordings for event in recording.events}
    if any(recording.first("position") for recording in recordings):
        return SIDES
    return tuple(side for side in SIDES if side in named) or ("",)


def find_angles(trial: Trial, side: str, wanted: Set[str], footfalls: Footfalls) -> tuple[Angles, list[Flag]]:
    """The file's own angles come first, then those from IMUs, then those from markers."""
    angles = recorded_angles(trial, side)
    flags: list[Flag] = []
    if side == trial.side and (missing := wanted - angles.keys()):
        sensed, flags = _sensed(trial, missing, footfalls)
        angles = _completed(sensed) | angles
    for recording in trial.recordings.values():
        if side and wanted - angles.keys() and recording.first("position"):
            angles = _completed(_by_name(angles_from_markers(recording, side))) | angles
    return angles, flags


def recorded_angles(trial: Trial, side: str) -> Angles:
    angles: Angles = {}
    for recording in trial.recordings.values():
        own = _recorded(recording, side, bilateral=side != trial.side)
        angles = (own if recording.format == _OWN_CONVENTION else _completed(own)) | angles
    return angles


def _by_name(signals: list[Signal]) -> Angles:
    return {signal.name: replace(signal, values=np.unwrap(signal.values, period=360)) for signal in signals}


def _recorded(recording: Recording, side: str, *, bilateral: bool) -> Angles:
    signals = [signal for signal in recording.of_kind("angle") if signal.values.ndim == 1 and len(signal.time_s) > 1]
    sided = [each for each in signals if each.name.partition("_")[0] in SIDES]
    # In a file of both legs, the pelvis and trunk turn and lean as seen from the right one.
    mirrored = side == "left" and (bilateral or {each.name.partition("_")[0] for each in sided} == set(SIDES))
    found = []
    for signal in (*(each for each in signals if each not in sided), *sided):
        name = signal.name.removeprefix(f"{side}_").replace("thorax_", "trunk_")
        if signal not in sided and name.startswith(_MIDLINE):
            sign = -1 if mirrored and not name.endswith("sagittal") else 1
            found.append(replace(signal, name=name, values=sign * signal.values))
        elif signal.name.startswith(f"{side}_") or (signal not in sided and not bilateral):
            found.append(replace(signal, name=name))
    return _by_name(found)


def _completed(angles: Angles) -> Angles:
    """With the segments that follow from joints, and the joints that follow from segments."""
    angles = dict(angles)
    for name, first, sign, second in _CHAIN:
        if name not in angles and first in angles and second in angles:
            base, other = angles[first], angles[second]
            both = recorded_throughout(other.time_s, base.time_s, base.time_s)
            values = base.values + sign * np.interp(base.time_s, other.time_s, other.values)
            if both.sum() > 1:
                angles[name] = replace(base, name=name, time_s=base.time_s[both], values=values[both])
    return angles


def _sensed(trial: Trial, wanted: Set[str], footfalls: Footfalls) -> tuple[Angles, list[Flag]]:
    parts = {name.partition("_")[0] for name in wanted}
    parts |= {segment for joint in parts for segment in _SEGMENTS_OF_JOINT.get(joint, ())}
    signals: list[Signal] = []
    flags: list[Flag] = []
    for sensor, segment in _SEGMENT_OF_SENSOR.items():
        if segment in parts and sensor in trial.recordings and len(footfalls.take_off_s):
            try:
                found, doubts = _of_sensor(trial, sensor, footfalls)
            except UnusableTrial as unusable:
                found, doubts = [], (unusable.flag,)
            signals += found
            flags += doubts
    return _by_name(signals), flags


def _of_sensor(trial: Trial, sensor: str, footfalls: Footfalls) -> tuple[list[Signal], tuple[Flag, ...]]:
    imu, flags = prepare_imu(trial, sensor)
    seen = footfalls.between(imu.time_s[0], imu.time_s[-1])
    if len(seen.landing_s) < 2 or not len(seen.take_off_s):
        raise UnusableTrial("no_strides", f"The {sensor} sensor recorded no whole stride. Do the files share a clock?")
    found = pelvis_angles(imu, seen, trial.task == "run") if sensor == "lumbar" else limb_angles(imu, seen)
    mirror = -1 if trial.side == "left" else 1
    planes = {
        "sagittal": -found.sagittal_deg if sensor == "lumbar" else found.sagittal_deg,
        "frontal": mirror * found.frontal_deg,
        "axial": mirror * found.axial_deg,
    }
    segment = _SEGMENT_OF_SENSOR[sensor]
    return [Signal(f"{segment}_{plane}", "angle", imu.time_s, deg, imu.rate_hz) for plane, deg in planes.items()], flags
