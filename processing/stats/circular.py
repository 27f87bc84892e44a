"""Directions in degrees (Fisher 1993, Statistical Analysis of Circular Data)."""

import numpy as np

from processing.recording import FloatArray
from processing.stats.arrays import mean


def direction_deg(sine: FloatArray, cosine: FloatArray) -> FloatArray:
    """From 0 to 360; NaN where the directions cancel."""
    return np.where(np.hypot(sine, cosine) > 1e-9, np.degrees(np.arctan2(sine, cosine)) % 360, np.nan)


def circular_mean_deg(x: FloatArray) -> FloatArray:
    return direction_deg(mean(np.sin(np.radians(x))), mean(np.cos(np.radians(x))))


def angular_deviation_deg(x: FloatArray) -> FloatArray:
    length = np.hypot(mean(np.sin(np.radians(x))), mean(np.cos(np.radians(x))))
    return np.asarray(np.degrees(np.sqrt(2 * np.maximum(1 - length, 0))))


def unwrapped_deg(x: FloatArray, centre: FloatArray | float) -> FloatArray:
    """The same directions, written within half a turn of the centre."""
    return np.asarray(x - 360 * np.round((x - centre) / 360))
