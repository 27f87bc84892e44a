"""Unit quaternions, w first, a row for each sample. Each turns sensor coordinates into those of a fixed frame.

SciPy's Rotation has no running product, and its checks cost more than the arithmetic on arrays of this size.
"""

import numpy as np
from numpy.typing import NDArray

from processing.recording import FloatArray
from processing.signals.arrays import interpolate, magnitude

UP = np.array([0.0, 0.0, 1.0])
_LEVELLING_STEP_S = 0.02

# A quaternion is also the pair of complex numbers (w + xi, y + zi), which multiplies in a quarter of the operations.
_Pairs = NDArray[np.complex128]


def cross(a: FloatArray, b: FloatArray) -> FloatArray:
    (ax, ay, az), (bx, by, bz) = a.T, b.T
    return np.stack([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx], axis=-1)


def compose(outer: FloatArray, inner: FloatArray) -> FloatArray:
    """The rotation `inner` followed by `outer`."""
    return _multiply(_pairs(outer), _pairs(inner)).view(np.float64)


def inverse(quaternions: FloatArray) -> FloatArray:
    conjugates: FloatArray = quaternions * np.array([1.0, -1.0, -1.0, -1.0])
    return conjugates


def rotate(quaternions: FloatArray, vectors: FloatArray) -> FloatArray:
    axis = quaternions[..., 1:]
    twice = 2 * cross(axis, vectors)
    return vectors + quaternions[..., :1] * twice + cross(axis, twice)


def shortest_rotation(source: FloatArray, target: FloatArray) -> FloatArray:
    """For each row, the smallest rotation that turns the direction of `source` into that of `target`."""
    lengths = magnitude(source) * magnitude(target)
    quaternions = np.column_stack([lengths + np.sum(source * target, axis=1), cross(source, target)])
    opposite = quaternions[:, 0] <= 1e-12 * lengths
    if opposite.any():  # half a turn about any perpendicular axis
        least_aligned = np.eye(3)[np.argmin(np.abs(source[opposite]), axis=1)]
        quaternions[opposite, 1:] = cross(source[opposite], least_aligned)
    return quaternions / magnitude(quaternions)[:, None]


def strap_down(angular_velocity: FloatArray, rate_hz: float) -> FloatArray:
    """The sensor's orientation relative to its first sample, by integrating the gyroscope.

    Each step turns by the mean of its two rates, plus the coning term that a changing axis of rotation adds.
    """
    before, after = angular_velocity[:-1] / rate_hz, angular_velocity[1:] / rate_hz
    turns = (before + after) / 2 + cross(before, after) / 12
    angles = magnitude(turns)
    steps = np.empty((len(angular_velocity), 4))
    steps[0] = (1, 0, 0, 0)
    steps[1:, 0] = np.cos(angles / 2)
    steps[1:, 1:] = turns * (np.sinc(angles / (2 * np.pi)) / 2)[:, None]
    return _running_product(_pairs(steps)).view(np.float64)


def levelling(gravity: FloatArray, rate_hz: float) -> FloatArray:
    """The rotations that keep a slowly wandering gravity vector on +z without ever turning about it."""
    samples = np.arange(len(gravity), dtype=np.float64)
    knots = np.append(np.arange(0, len(gravity) - 1, max(1, round(_LEVELLING_STEP_S * rate_hz))), len(gravity) - 1)
    steps = shortest_rotation(gravity[knots], np.vstack([UP, gravity[knots[:-1]]]))
    quaternions = interpolate(samples, samples[knots], _running_product(_pairs(steps)).view(np.float64))
    return quaternions / magnitude(quaternions)[:, None]


def _pairs(quaternions: FloatArray) -> _Pairs:
    return np.ascontiguousarray(quaternions).view(np.complex128)


def _multiply(p: _Pairs, q: _Pairs) -> _Pairs:
    (a, b), (c, d) = p.T, q.T
    return np.stack([a * c - b * d.conj(), a * d + b * c.conj()], axis=-1)


def _running_product(steps: _Pairs) -> _Pairs:
    """Multiplies neighbours and recurses on half as many, so that Python loops log2(n) times and not n."""
    if len(steps) < 2:
        return steps
    products = steps.copy()
    products[1::2] = _running_product(_multiply(steps[:-1:2], steps[1::2]))
    products[2::2] = _multiply(products[1:-1:2], steps[2::2])
    return products
