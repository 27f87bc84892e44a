"""Cuts a foot's trajectory into swings: every movement from rest to rest, be it a hop, a stride or a shuffle."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from processing.recording import IntArray
from processing.signals.arrays import magnitude, runs
from processing.signals.contacts import find_landing, find_take_off
from processing.signals.trajectory import Trajectory

# Less than this is a foot rocking where it stands.
_LEAST_SPEED_M_S = 0.4
_LEAST_TRAVEL_M = 0.05
# A longer rest has no meaningful middle: the swings on either side end and start just inside it.
_LONGEST_SHARED_REST_S = 1.0
_INSIDE_LONG_REST_S = 0.25


@dataclass(frozen=True)
class Swing:
    """Positions in the samples of its trajectory. `start` and `end` are the mid-stances on either side."""

    start: int
    take_off: float
    mid_flight: float
    landing: float
    end: int


def find_swings(trajectory: Trajectory) -> list[Swing]:
    """The complete swings in order. One that the recording cuts off at either end is not among them."""
    at_rest = np.flatnonzero(trajectory.resting)
    moves = [
        (start - 1, stop)
        for start, stop in runs(~trajectory.resting).tolist()
        if at_rest[0] < start and stop <= at_rest[-1] and _travels(trajectory, start, stop)
    ]
    edges = [int(at_rest[0]), *(edge for move in moves for edge in move), int(at_rest[-1])]
    stances = [
        _mid_stances(at_rest, first, last, trajectory.imu.rate_hz)
        for first, last in zip(edges[::2], edges[1::2], strict=True)
    ]
    swings = []
    for (start, stop), (before, after) in zip(moves, pairwise(stances), strict=True):
        take_off = find_take_off(trajectory, start, stop)
        landing = find_landing(trajectory, take_off, stop)
        if landing > take_off:
            swings.append(Swing(before[1], take_off, (take_off + landing) / 2, landing, after[0]))
    return swings


def _travels(trajectory: Trajectory, start: int, stop: int) -> bool:
    if magnitude(trajectory.velocity[start:stop]).max() < _LEAST_SPEED_M_S:
        return False
    return bool(magnitude(trajectory.position[start:stop] - trajectory.position[start]).max() >= _LEAST_TRAVEL_M)


def _mid_stances(at_rest: IntArray, first: int, last: int, rate_hz: float) -> tuple[int, int]:
    """The resting samples at which the swing before a stance ends and the one after it starts."""
    inside = (last - first) / 2 if last - first <= _LONGEST_SHARED_REST_S * rate_hz else _INSIDE_LONG_REST_S * rate_hz
    end, start = at_rest[np.searchsorted(at_rest, [int(first + inside), int(last - inside)])]
    return int(end), int(start)
