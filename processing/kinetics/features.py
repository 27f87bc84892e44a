"""A sensor's signals over each window, on axes that do not depend on how it was mounted or on which leg.

Axes are forward, medial and up. The *level* frame stays level and faces the way of travel. The *segment* frame moves
with the sensor, and coincides with the level frame in mid-stance, or while standing before a hop.
"""

from collections.abc import Sequence

import numpy as np

from processing.analyses.loads.outputs import GAIT_TASKS
from processing.kinetics.timing import Window
from processing.recording import GRAVITY_M_S2, FloatArray
from processing.signals.arrays import integrate, interpolate, magnitude, principal_axis
from processing.signals.filters import low_pass
from processing.signals.imu import Imu
from processing.signals.rotations import rotate, strap_down
from processing.vocabulary import CURVE_POINTS

# Inputs reach this many per cent beyond the window, so that models can look ahead and back.
MARGIN = 10
SAMPLES = CURVE_POINTS + 2 * MARGIN
# A sensor's channels. Accelerations are in g, velocity in m/s about its mean over the cycle, and pitch in radians.
ACCELERATION, ANGULAR_VELOCITY = slice(0, 3), slice(3, 6)
LEVEL_ACCELERATION, LEVEL_VELOCITY, PITCH = slice(6, 9), slice(9, 12), slice(12, 13)
CHANNELS = 13

_SHARES = np.arange(-MARGIN, CURVE_POINTS + MARGIN) / (CURVE_POINTS - 1)
_INSIDE = slice(MARGIN, MARGIN + CURVE_POINTS)
_CYCLE_POINTS = 100
_MIRROR = np.array([1, -1, 1, -1, 1, -1, 1, -1, 1, 1, -1, 1, 1])


def sensor_features(
    task: str, sensor: str, side: str, imu: Imu, windows: Sequence[Window], cutoff_hz: float
) -> FloatArray:
    """Windows × SAMPLES × CHANNELS, from one unbroken stretch that holds the windows' cycles.

    1. The gyroscope is integrated, which gives a frame that is fixed for as long as a cycle lasts.
    2. Over a cycle the mean acceleration in that frame is gravity, which gives up.
    3. Forward comes from the movement itself.
    4. Left is mirrored onto right. Angular velocity is an axial vector, so its other two axes change sign.
    """
    start_s, end_s, first_s, last_s = np.array(
        [(w.start_s, w.end_s, w.cycle_start_s, w.cycle_end_s) for w in windows]
    ).T
    at_s = start_s[:, None] + (end_s - start_s)[:, None] * _SHARES
    cycle_s = np.linspace(first_s, last_s, _CYCLE_POINTS, axis=1)

    def sampled(values: FloatArray, times_s: FloatArray) -> FloatArray:
        return interpolate(times_s.ravel(), imu.time_s, values).reshape(*times_s.shape, -1)

    turned = strap_down(imu.angular_velocity, imu.rate_hz)
    fixed = rotate(turned, imu.acceleration)
    gained = integrate(fixed, imu.rate_hz)
    cycle_gained = sampled(gained, cycle_s)
    gravity = (cycle_gained[:, -1] - cycle_gained[:, 0]) / (last_s - first_s)[:, None]
    cycle_velocity = cycle_gained - gravity[:, None] * cycle_s[..., None]
    velocity = sampled(gained, at_s) - gravity[:, None] * at_s[..., None] - cycle_velocity.mean(axis=1, keepdims=True)
    smooth = sampled(low_pass(np.hstack([imu.acceleration, imu.angular_velocity, fixed]), cutoff_hz, imu.rate_hz), at_s)

    up = _unit(gravity)
    if task not in GAIT_TASKS:
        # The body travels forward between two standstills.
        forward = (cycle_velocity - cycle_velocity[:, :1]).mean(axis=1)
    elif sensor == "lumbar":
        # The trunk brakes and then speeds up in each step, whereas its sideways push is even about mid-stance.
        forward = np.einsum("t,ntc->nc", np.sin(2 * np.pi * (_SHARES[_INSIDE] - 0.5)), smooth[:, _INSIDE, 6:])
    elif imu.angular_velocity.any():
        axis = _pitch_axis(imu, smooth[:, _INSIDE, 3:6].mean(axis=(0, 1)))
        forward = np.cross(sampled(rotate(turned, np.broadcast_to(axis, fixed.shape)), cycle_s).mean(axis=1), up)
    else:
        forward = _forward_without_gyroscope(imu, sampled(fixed, cycle_s))
    left = _unit(np.cross(up, forward))
    level = np.stack([np.cross(left, up), left, up], axis=-1)

    aligned_s = (start_s + end_s) / 2 if task in GAIT_TASKS else first_s
    aligned = turned[np.minimum(np.searchsorted(imu.time_s, aligned_s), len(imu) - 1)]
    segment = np.stack([rotate(aligned, np.broadcast_to(axis, up.shape)) for axis in np.eye(3)], axis=1) @ level
    rate = smooth[..., 3:6] @ segment
    pitch = np.cumsum(rate[..., 1:2], axis=1) * ((end_s - start_s) / (CURVE_POINTS - 1))[:, None, None]
    parts = (smooth[..., :3] @ segment / GRAVITY_M_S2, rate, smooth[..., 6:] @ level / GRAVITY_M_S2, velocity @ level)
    features = np.concatenate([*parts, pitch - pitch[:, SAMPLES // 2, None]], axis=-1)
    return features * _MIRROR if side == "left" else features


def _unit(vectors: FloatArray) -> FloatArray:
    return vectors / np.maximum(magnitude(vectors), 1e-12)[..., None]


def _across(vectors: FloatArray, imu: Imu) -> FloatArray:
    """Without their part along the segment, which is where the mean acceleration points."""
    along = _unit(imu.acceleration.mean(axis=0))
    return vectors - np.outer(vectors @ along, along)


def _pitch_axis(imu: Imu, stance_rate: FloatArray) -> FloatArray:
    """Points left: a leg turns most about this axis, and in stance it pitches forward."""
    axis = principal_axis(_across(imu.angular_velocity, imu))
    return axis if axis @ stance_rate >= 0 else -axis


def _forward_without_gyroscope(imu: Imu, strides: FloatArray) -> FloatArray:
    """The leg accelerates most along its swing, and is braked as the swing ends."""
    axis = principal_axis(low_pass(_across(imu.acceleration, imu), 3.0, imu.rate_hz))
    return axis if strides[:, 70:95].mean(axis=(0, 1)) @ axis <= 0 else -axis
