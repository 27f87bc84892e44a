"""The hop paper's reference events and mid-stances, from markers on the foot. Positions are in frames."""

from itertools import combinations, pairwise

import numpy as np

from processing.recording import FloatArray
from processing.signals.arrays import first_crossing, magnitude, moving_mean, refined_peak, runs
from processing.signals.rests import QUASI_STANCE_RAD_S

_STILL_M_S, _SHORTEST_STILL_S = 0.08, 0.2
# A flight carries the foot this far, and lifts all of it by this much more than the tolerance.
_SHORTEST_HOP_M, _LOWEST_FLIGHT_M = 0.1, 0.005
_LONGEST_SETTLING_S = 0.05
# Markers closer than this turn the cameras' noise into rotation.
_SHORTEST_LEVER_M = 0.03
_OUTER_STANCE_S = 1.0


def standing_heights_m(position_m: FloatArray, rate_hz: float) -> FloatArray | None:
    """Each marker's mean height in the first stillness on the floor; the foot may also be held still in the air."""
    speed_m_s = magnitude(np.gradient(moving_mean(position_m, 0.1, rate_hz), axis=0)).max(axis=1) * rate_hz
    spells = [spell for spell in runs(speed_m_s < _STILL_M_S) if np.diff(spell) >= _SHORTEST_STILL_S * rate_hz]
    heights_m = [position_m[start:stop, :, 2].mean(axis=0) for start, stop in spells]
    floor_m = min((each.mean() for each in heights_m), default=0.0)
    return next((each for each in heights_m if each.mean() < floor_m + _LOWEST_FLIGHT_M), None)


def find_flights(
    above_m: FloatArray, foot_m: FloatArray, tolerance_m: float, rate_hz: float, *, to_minimum: bool
) -> FloatArray:
    """A row for each flight, take-off and landing, from each marker's height above its standing level.

    The foot is in the air while every marker is above its level. `to_minimum` moves each landing on to the next
    minimum of the marker that came down first.
    """
    clearance_m = above_m.min(axis=1) - tolerance_m
    flights = []
    for start, stop in runs(clearance_m > 0):
        if start == 0 or stop == len(clearance_m) or clearance_m[start:stop].max() < _LOWEST_FLIGHT_M:
            continue
        if magnitude(foot_m[stop, :2] - foot_m[start - 1, :2]) >= _SHORTEST_HOP_M:
            take_off = start - 1 + first_crossing(clearance_m[start - 1 : start + 1], 0)
            landing = stop - 1 + first_crossing(-clearance_m[stop - 1 : stop + 1], 0)
            if to_minimum:
                landing = _next_minimum(above_m[:, np.argmin(above_m[stop])], stop, rate_hz)
            flights.append((take_off, landing))
    return np.array(flights).reshape(-1, 2)


def _next_minimum(height_m: FloatArray, first: int, rate_hz: float) -> float:
    """A marker that goes on sinking with the shoe has landed all the same, so the search is short."""
    following_m = height_m[first : first + round(_LONGEST_SETTLING_S * rate_hz) + 1]
    return refined_peak(-height_m, first + int(np.argmax(np.append(np.diff(following_m) >= 0, True))))


def mid_stances(position_m: FloatArray, flights: FloatArray, rate_hz: float) -> list[int]:
    """The middle of the longest time under 4 rad/s in each contact, including those before and after the hops."""
    calm = _angular_speed_rad_s(position_m, rate_hz) < QUASI_STANCE_RAD_S
    margin = _OUTER_STANCE_S * rate_hz
    edges = np.clip([flights[0, 0] - margin, *flights.ravel(), flights[-1, 1] + margin], 0, len(calm) - 1)
    middles = []
    for on, off in list(pairwise(edges.round().astype(int)))[::2]:
        start, stop = max(runs(calm[on:off]), key=np.ptp, default=(0, off - on))
        middles.append(int(on + (start + stop) // 2))
    return middles


def _angular_speed_rad_s(position_m: FloatArray, rate_hz: float) -> FloatArray:
    """How fast the line between any two markers turns. One marker alone shows no turning."""
    fastest = np.zeros(len(position_m))
    for first, second in combinations(range(position_m.shape[1]), 2):
        line_m = position_m[:, first] - position_m[:, second]
        if (lengths_m := magnitude(line_m)).min() > _SHORTEST_LEVER_M:
            fastest = np.maximum(fastest, magnitude(np.gradient(line_m / lengths_m[:, None], axis=0)) * rate_hz)
    return fastest
