"""Finds the samples at which a sensor was at the end of its range, without being told the range."""

import numpy as np

from processing.recording import GRAVITY_M_S2, BoolArray, FloatArray
from processing.signals.arrays import runs

ACCELEROMETER_RANGES_M_S2 = GRAVITY_M_S2 * np.array([2.0, 4.0, 8.0, 16.0, 32.0])
GYROSCOPE_RANGES_RAD_S = np.radians([250.0, 500.0, 1000.0, 2000.0, 4000.0])

# As shares of the extreme value: the scatter that calibration leaves on a plateau, and a fall from its edge that is
# steeper than a smooth peak of that flatness allows.
_PLATEAU_BAND = 0.005
_SHARP_FALL = 0.04
# All axes have one range, give or take their calibration.
_SAME_RANGE = 0.9
_SURE_PLATEAU_SAMPLES = 4


def clipped_samples(vectors: FloatArray, usual_ranges: FloatArray) -> BoolArray:
    """True where any axis is clipped.

    An axis's extreme is a limit if it equals a usual range, if the very same value recurs, or if it is a plateau with
    sharp corners. Chance can give each of these, so short of a long plateau it counts only if no axis reads much
    more. A single clipped sample at an unusual range cannot be told from a peak.
    """
    clipped = np.zeros(len(vectors), dtype=np.bool_)
    largest = np.abs(vectors).max()
    for values in (*vectors.T, *-vectors.T):
        extreme = values.max()
        if extreme <= 0.95 * usual_ranges[0]:
            continue
        shares = values / extreme
        if _has_long_plateau(shares) or (
            extreme >= _SAME_RANGE * largest and _is_limit(shares, extreme / usual_ranges)
        ):
            clipped |= shares >= 1 - _PLATEAU_BAND
    return clipped


def _has_long_plateau(shares: FloatArray) -> bool:
    at_extreme = shares >= 1 - 1e-7
    if np.count_nonzero(at_extreme) < _SURE_PLATEAU_SAMPLES:
        return False
    return bool(np.diff(runs(at_extreme)).max() >= _SURE_PLATEAU_SAMPLES)


def _is_limit(shares: FloatArray, shares_of_ranges: FloatArray) -> bool:
    if np.abs(shares_of_ranges - 1).min() < 5e-4:
        return True
    if np.count_nonzero(shares >= 1 - _PLATEAU_BAND) < 2:
        return False
    padded = np.concatenate([[1.0], shares, [1.0]])
    start, stop = runs(shares >= 1 - 1e-7).T
    sharp = np.maximum(padded[start], padded[stop + 1]) < 1 - _SHARP_FALL
    if (stop - start).sum() >= 2 and sharp.any():
        return True
    start, stop = runs(shares >= 1 - _PLATEAU_BAND).T
    return bool(np.any((stop - start >= 3) & (np.maximum(padded[start], padded[stop + 1]) < 1 - _SHARP_FALL)))
