"""Smooth paths through key frames, and the rotations and derivatives that go with them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from processing.recording import FloatArray

FREE = float("nan")

# From (value, rate, acceleration) at both ends of a unit interval to a quintic's coefficients, lowest power first.
_QUINTIC = np.array(
    [
        [1, 0, 0, 0, 0, 0],
        [0, 1, 0, 0, 0, 0],
        [0, 0, 0.5, 0, 0, 0],
        [-10, -6, -1.5, 10, -4, 0.5],
        [15, 8, 1.5, -15, 7, -1],
        [-6, -3, -0.5, 6, -3, 0.5],
    ]
)
_SQUARED_JERK = _QUINTIC[3:].T @ np.array([[36, 72, 120], [72, 192, 360], [120, 360, 720]]) @ _QUINTIC[3:]
_DERIVATIVE_ORDER = np.array([0, 1, 2, 0, 1, 2])


class Key(NamedTuple):
    """A path's state at one instant: numbers or vectors, with `FREE` for whatever the path may choose."""

    time_s: float
    value: ArrayLike = FREE
    rate: ArrayLike = FREE
    acceleration: ArrayLike = FREE


def rest(time_s: float, value: ArrayLike) -> Key:
    return Key(time_s, value, 0.0, 0.0)


def smooth_path(keys: Sequence[Key], time_s: FloatArray) -> FloatArray:
    """The path of least squared jerk through the keys, as (samples, axes). It holds still outside them."""
    key_s = np.array([key.time_s for key in keys])
    states = np.empty((len(keys), 3, np.size(keys[0].value)))
    for state, key in zip(states, keys, strict=True):
        state[0], state[1], state[2] = key[1:]
    span_s = np.diff(key_s)
    to_unit = span_s[:, None] ** _DERIVATIVE_ORDER
    _choose_free_states(states.reshape(3 * len(keys), -1), span_s, to_unit)
    ends = np.concatenate([states[:-1], states[1:]], axis=1) * to_unit[:, :, None]
    coefficients = (_QUINTIC @ ends) / (span_s[:, None] ** np.arange(6))[:, :, None]
    path = PPoly.construct_fast(np.ascontiguousarray(coefficients.transpose(1, 0, 2)[::-1]), key_s)
    return np.asarray(path(np.clip(time_s, key_s[0], key_s[-1])))


def _choose_free_states(states: FloatArray, span_s: FloatArray, to_unit: FloatArray) -> None:
    cost = np.zeros((len(states), len(states)))
    for index, (span, scale) in enumerate(zip(span_s, to_unit, strict=True)):
        both_ends = slice(3 * index, 3 * index + 6)
        cost[both_ends, both_ends] += _SQUARED_JERK * scale * scale[:, None] / span**5
    for axis in states.T:
        free = np.isnan(axis)
        rows = cost[free]
        axis[free] = np.linalg.solve(rows[:, free], -rows[:, ~free] @ axis[~free])


def wander(rng: np.random.Generator, time_s: FloatArray, sizes: ArrayLike, frequency_hz: float) -> FloatArray:
    """Slow random movement, such as postural sway, with a standard deviation of about `sizes` on each axis."""
    key_s = np.arange(-1, time_s[-1] * 2 * frequency_hz + 2) / (2 * frequency_hz)
    values = rng.normal(size=(len(key_s), np.size(sizes))) * np.asarray(sizes)
    return smooth_path([Key(at_s, value) for at_s, value in zip(key_s, values, strict=True)], time_s)


def jolts(time_s: FloatArray, starts_s: Sequence[float], sizes_m: Sequence[FloatArray], lasting_s: float) -> FloatArray:
    """Brief displacements that come back to nothing: a sharp acceleration, repaid by a gentler one the other way."""
    shift_m = np.zeros((len(time_s), 3))
    for start_s, size_m in zip(starts_s, sizes_m, strict=True):
        during = slice(*np.searchsorted(time_s, [start_s, start_s + lasting_s]))
        share = (time_s[during] - start_s) / lasting_s
        shift_m[during] += np.outer((share / (3 / 8)) ** 3 * ((1 - share) / (5 / 8)) ** 5, size_m)
    return shift_m


def smooth_step(share: FloatArray) -> FloatArray:
    """Rises from 0 to 1 as `share` does, level at both ends."""
    share = np.clip(share, 0, 1)
    return share**3 * (10 + share * (6 * share - 15))


def rotation(angles_rad: FloatArray) -> FloatArray:
    """Segment-to-lab matrices from roll, pitch and yaw. Positive pitch tips the segment's front down."""
    (sin_r, sin_p, sin_y), (cos_r, cos_p, cos_y) = np.sin(angles_rad.T), np.cos(angles_rad.T)
    rows = [
        [cos_y * cos_p, cos_y * sin_p * sin_r - sin_y * cos_r, cos_y * sin_p * cos_r + sin_y * sin_r],
        [sin_y * cos_p, sin_y * sin_p * sin_r + cos_y * cos_r, sin_y * sin_p * cos_r - cos_y * sin_r],
        [-sin_p, cos_p * sin_r, cos_p * cos_r],
    ]
    return np.array(rows).transpose(2, 0, 1)


def second_derivative(values: FloatArray, rate_hz: float) -> FloatArray:
    inner = np.diff(values, n=2, axis=0) * rate_hz**2
    return np.concatenate([inner[:1], inner, inner[-1:]])


def dot(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("ni,ni->n", first, second))


def unit(vectors: FloatArray) -> FloatArray:
    return np.asarray(vectors / np.sqrt(dot(vectors, vectors))[:, None])
