"""What cameras and force plates record of a motion, on the same clock as its inertial sensors.

They are the reference, so they have no noise. A rate must divide the motion's own.
"""

from collections.abc import Iterable

import numpy as np

from processing.recording import FloatArray, Recording, Signal, SignalKind
from processing.simulate.body import OUTWARD, Motion
from processing.simulate.imu import FORMAT, SITES, sensor_path_m
from processing.simulate.loads import ground_force_n, knee_load

# The segments above and below each joint, and the sign that makes flexion (dorsiflexion) positive.
_JOINTS = {"hip": ("pelvis", "thigh", 1), "knee": ("thigh", "shank", -1), "ankle": ("shank", "foot", 1)}
# Forward, outward and up from the segment's origin, in body heights.
_MARKERS = {
    "heel": ("foot", (-0.036, 0, -0.02)),
    "second_metatarsal": ("foot", (0.085, 0, -0.018)),
    "fifth_metatarsal": ("foot", (0.07, 0.028, -0.026)),
    "ankle": ("shank", (0, 0.024, 0)),
    "knee": ("thigh", (0, 0.032, 0)),
    "trochanter": ("thigh", (0, 0.045, 0.245)),
    "anterior_iliac_spine": ("pelvis", (0.035, 0.07, 0.005)),
    "posterior_iliac_spine": ("pelvis", (-0.06, 0.028, 0.015)),
}


def angle_deg(motion: Motion, side: str, part: str, plane: str = "sagittal") -> FloatArray:
    """A segment's angle to the lab, or a joint's as the difference of its two segments' angles.

    Positive is the lower end (of the foot, the toes) forward and up, the lower end outward, and the front outward.
    Left and right therefore read alike.
    """
    if part in _JOINTS:
        upper, lower, flexion = _JOINTS[part]
        between_deg = angle_deg(motion, side, lower, plane) - angle_deg(motion, side, upper, plane)
        return flexion * between_deg if plane == "sagittal" else between_deg
    axes = motion.segment(part, side).axes
    if plane == "sagittal":
        return np.asarray(np.degrees(np.arctan2(axes[:, 2, 0], axes[:, 2, 2])))
    turn_rad = {"frontal": np.arcsin(axes[:, 2, 1]), "axial": np.arctan2(-axes[:, 0, 1], axes[:, 1, 1])}[plane]
    return np.asarray(OUTWARD[side] * np.degrees(turn_rad))


def record_angles(motion: Motion, side: str, rate_hz: float, angles: Iterable[tuple[str, str]]) -> Recording:
    """The angles named as (segment or joint, plane), and whether the foot is on the ground."""
    signals = [
        _signal(motion, rate_hz, f"{part}_{plane}", "angle", angle_deg(motion, side, part, plane))
        for part, plane in angles
    ]
    contact = motion.legs[side].on_ground(motion.time_s).astype(np.float64)
    return Recording(FORMAT, (*signals, _signal(motion, rate_hz, "contact", "contact", contact)))


def record_force(motion: Motion, side: str, rate_hz: float) -> Recording:
    """The ground reaction force under one foot, as if the whole floor were a plate for that foot alone."""
    return Recording(FORMAT, (_signal(motion, rate_hz, "force", "force", ground_force_n(motion, side)),))


def record_knee_load(motion: Motion, side: str, rate_hz: float) -> Recording:
    load = knee_load(motion, side)
    force = _signal(motion, rate_hz, "knee_force", "force", load.force_n)
    return Recording(FORMAT, (force, _signal(motion, rate_hz, "knee_moment", "moment", load.moment_nm)))


def record_markers(motion: Motion, side: str, rate_hz: float) -> Recording:
    """Markers on one side's landmarks, such as `left_heel`, and on each sensor, such as `left_foot_sensor`."""
    scale = motion.body.height_m * np.array([1, OUTWARD[side], 1])
    paths_m = {name: motion.segment(part, side).point(scale * offset) for name, (part, offset) in _MARKERS.items()}
    paths_m |= {f"{sensor}_sensor": sensor_path_m(motion, sensor, side) for sensor in SITES}
    signals = (_signal(motion, rate_hz, f"{side}_{name}", "position", path_m) for name, path_m in paths_m.items())
    return Recording(FORMAT, tuple(signals))


def _signal(motion: Motion, rate_hz: float, name: str, kind: SignalKind, values: FloatArray) -> Signal:
    every = round(motion.rate_hz / rate_hz)
    if not np.isclose(every * rate_hz, motion.rate_hz):
        raise ValueError(f"{rate_hz:g} Hz does not divide the motion's {motion.rate_hz:g} Hz")
    return Signal(name, kind, motion.time_s[::every], values[::every], rate_hz)
