"""Long signals are thinned for display without losing their peaks."""

import numpy as np

from processing.recording import FloatArray

MAX_POINTS = 4000
# A step this many times the usual one is a gap in the recording.
GAP_STEPS = 1.5


def thin(x: FloatArray, y: FloatArray, max_points: int = MAX_POINTS) -> tuple[FloatArray, FloatArray]:
    """Keeps both ends and the lowest and highest sample of each of about `max_points` / 2 equal stretches.

    A stretch that holds a NaN keeps one, so that a broken line stays broken.
    """
    if len(y) <= max_points:
        return x, y
    width = -(-2 * len(y) // max_points)
    stretches = np.pad(y, (0, -len(y) % width), mode="edge").reshape(-1, width)
    missing = np.isnan(stretches)
    starts = np.arange(len(stretches)) * width
    lowest = starts + np.where(missing, np.inf, stretches).argmin(axis=1)
    highest = starts + np.where(missing, -np.inf, stretches).argmax(axis=1)
    breaks = (starts + missing.argmax(axis=1))[missing.any(axis=1)]
    kept = np.unique(np.concatenate([[0, len(y) - 1], lowest, highest, breaks]))
    return x[kept], y[kept]


def break_at_gaps(time_s: FloatArray, y: FloatArray, rate_hz: float) -> tuple[FloatArray, FloatArray]:
    """Puts a NaN where samples were lost, so that no line is drawn across the gap."""
    after = np.flatnonzero(np.diff(time_s) > GAP_STEPS / rate_hz) + 1
    return np.insert(time_s, after, time_s[after - 1] + 1 / rate_hz), np.insert(y, after, np.nan)
