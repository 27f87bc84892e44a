"""Finds when a foot rests on the ground, even briefly and while it still rolls."""

from bisect import bisect, insort

import numpy as np
from scipy.signal import lfilter

from processing.recording import GRAVITY_M_S2, BoolArray, FloatArray, IntArray
from processing.signals.arrays import integrate, magnitude, moving_mean, runs

QUASI_STANCE_RAD_S = 4.0
# Puts an acceleration on the scale of a rate of turn: free fall counts as 2 rad/s.
_RAD_S_PER_M_S2 = 0.2
_SMOOTHING_S = 0.03
_SHORTEST_QUASI_STANCE_S = 0.025
_GRAVITY_MEMORY_S = 0.5

# A foot calm for this long is on the ground: no flight is.
_SURELY_RESTING_S = 0.4
# How far a velocity integrated without correction can be trusted, and how near to zero it has to come.
_REACH_S = 1.5
_SLOW_M_S = 0.3
_SLOW_SHARE_OF_PEAK = 0.45


def find_rests(force: FloatArray, angular_velocity: FloatArray, rate_hz: float) -> tuple[BoolArray, FloatArray]:
    """Which samples are at rest, and how restless each sample is, in rad/s.

    `force` is the accelerometer's reading turned into a frame that does not rotate.
    1. Quasi-stance is where the foot turns at under 4 rad/s and is held up against gravity.
    2. Each quasi-stance is cut down to its calmest part, by a threshold scaled to its own minimum.
    3. A foot can be as calm in mid-air, but not as slow. So the parts are accepted calmest first, each only if the
       velocity integrated from the accepted rests around it has come back near zero.
    """
    turning = moving_mean(magnitude(angular_velocity), _SMOOTHING_S, rate_hz)
    smooth_force = moving_mean(force, _SMOOTHING_S, rate_hz)
    gravity = _rough_gravity(smooth_force, turning, rate_hz)
    unbalanced = magnitude(smooth_force - gravity)
    restlessness = turning + _RAD_S_PER_M_S2 * moving_mean(unbalanced, _SMOOTHING_S, rate_hz)
    supported = np.einsum("ij,ij->i", smooth_force, gravity) > 0.5 * GRAVITY_M_S2**2

    calm = np.zeros(len(force), dtype=np.bool_)
    for start, stop in runs((turning < QUASI_STANCE_RAD_S) & supported & (unbalanced < GRAVITY_M_S2)):
        if stop - start >= _SHORTEST_QUASI_STANCE_S * rate_hz:
            calm[start:stop] = restlessness[start:stop] < 1.5 * restlessness[start:stop].min() + 0.3

    resting = np.zeros_like(calm)
    for start, stop in _slow_parts(runs(calm), restlessness, integrate(force - gravity, rate_hz), rate_hz):
        resting[start:stop] = True
    return resting, restlessness


def _rough_gravity(force: FloatArray, turning: FloatArray, rate_hz: float) -> FloatArray:
    """The direction of the nearby readings, in which calm ones count far more."""
    weights = (0.5 + turning + _RAD_S_PER_M_S2 * np.abs(magnitude(force) - GRAVITY_M_S2)) ** -4
    weighted = force * weights[:, None]
    decay = [1.0, -np.exp(-1 / (_GRAVITY_MEMORY_S * rate_hz))]
    total: FloatArray = lfilter([1.0], decay, weighted, axis=0) + lfilter([1.0], decay, weighted[::-1], axis=0)[::-1]
    return total * (GRAVITY_M_S2 / np.maximum(magnitude(total), 1e-12))[:, None]


def _slow_parts(parts: IntArray, restlessness: FloatArray, velocity: FloatArray, rate_hz: float) -> list[list[int]]:
    accepted: list[list[int]] = []
    doubtful: list[list[int]] = []
    for start, stop in parts.tolist():
        (accepted if stop - start >= _SURELY_RESTING_S * rate_hz else doubtful).append([start, stop])
    # Long and calm comes first.
    doubtful.sort(key=lambda part: -float(np.sum((0.1 + restlessness[part[0] : part[1]]) ** -2)))
    for _ in range(2):  # a part refused at first may have gained a nearer neighbour
        refused = []
        for part in doubtful:
            if _is_slow(part, accepted, velocity, round(_REACH_S * rate_hz)):
                insort(accepted, part)
            else:
                refused.append(part)
        doubtful = refused
    return accepted


def _is_slow(part: list[int], accepted: list[list[int]], velocity: FloatArray, reach: int) -> bool:
    middle, place = (part[0] + part[1] - 1) // 2, bisect(accepted, part)
    edges = [stop - 1 for _, stop in accepted[max(place - 1, 0) : place]]
    edges += [start for start, _ in accepted[place : place + 1]]
    near = [edge for edge in edges if abs(edge - middle) <= reach]
    if not near:
        return True
    first, last = min(near[0], middle), max(near[-1], middle)
    drift = velocity[near[0]]
    if len(near) == 2:
        drift = drift + np.linspace(0, 1, last - first + 1)[:, None] * (velocity[last] - velocity[first])
    speed = magnitude(velocity[first : last + 1] - drift)
    # Only the movement from the nearest rest sets the scale, or a big hop would excuse a slow step beside it.
    nearest = min(near, key=lambda edge: abs(edge - middle))
    peak = speed[min(nearest, middle) - first : max(nearest, middle) - first + 1].max()
    return bool(speed[middle - first] < max(_SLOW_M_S, _SLOW_SHARE_OF_PEAK * peak))
