"""What the flights of a hop test have in common, whichever instrument saw them."""

import numpy as np

from processing.recording import FloatArray, IntArray

# Flights further apart than this are not one attempt.
_LONGEST_CONTACT_S = 2.0


def main_bout(flights_s: FloatArray, sizes: FloatArray, expected: int) -> IntArray:
    """Which flights (rows of take-off and landing) are the test: all if there are as many as expected.

    Otherwise they are split into bouts at each pause, and the bout with the largest flight is the test.
    """
    every = np.arange(len(flights_s))
    if len(every) <= expected:
        return every
    bouts = np.append(0, np.cumsum(flights_s[1:, 0] - flights_s[:-1, 1] > _LONGEST_CONTACT_S))
    chosen: IntArray = every[bouts == bouts[np.argmax(sizes)]]
    return chosen


def line_of_test(hops: FloatArray, crossover: bool) -> FloatArray:
    """The matrix that turns level (x, y) rows into forward and leftward, from each hop's displacement or velocity."""
    # A crossover goes twice one way across the line and once the other.
    line = np.array([1.0, 2.0, 1.0]) @ hops if crossover else hops.sum(axis=0)
    heading = np.arctan2(line[1], line[0])
    return np.array([[np.cos(heading), -np.sin(heading)], [np.sin(heading), np.cos(heading)]])
