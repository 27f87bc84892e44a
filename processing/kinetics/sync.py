"""Puts IMUs and motion capture on one clock, by cross-correlating how fast the segments turn."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.signal import correlate, find_peaks

from processing.recording import FloatArray
from processing.signals.arrays import magnitude, refined_peak
from processing.signals.filters import low_pass
from processing.signals.imu import Imu

WEAK_BELOW_R = 0.8

_RATE_HZ = 200.0
_CUTOFF_HZ = 10.0
_LEAST_OVERLAP = 0.6
# Another stride fits nearly as well if it leaves less than this many times as much unexplained.
_RIVAL_WITHIN = 1.3
_RIVAL_APART_S = 0.25


@dataclass(frozen=True)
class Match:
    lag_s: float  # added to the cameras' time, it gives the IMUs'
    r: float
    ambiguous: bool

    @property
    def weak(self) -> bool:
        return self.r < WEAK_BELOW_R


def synchronise(real: Mapping[str, Imu], virtual: Mapping[str, Imu]) -> Match:
    """The lag at which Pearson's r, averaged over the sensors in `virtual`, is highest.

    The thesis correlates one axis of a sensor with a marker rig fixed to it. The size of the angular velocity needs no
    rig, and r is worked out over each lag's own overlap, so that a short capture can be found in a long recording.
    """
    (real_s, real_rates), (virtual_s, virtual_rates) = _rates(real, list(virtual)), _rates(virtual, list(virtual))
    r = np.mean([_running_r(a, b) for a, b in zip(real_rates, virtual_rates, strict=True)], axis=0)
    best = int(np.argmax(r))
    lag_s = real_s[0] - virtual_s[0] + (refined_peak(r, best) - (len(virtual_s) - 1)) / _RATE_HZ
    rivals = [r[peak] for peak in find_peaks(r)[0] if abs(peak - best) > _RIVAL_APART_S * _RATE_HZ]
    return Match(float(lag_s), float(r[best]), bool(1 - max(rivals, default=0.0) < _RIVAL_WITHIN * (1 - r[best])))


def _rates(imus: Mapping[str, Imu], sensors: list[str]) -> tuple[FloatArray, list[FloatArray]]:
    """On one even clock, with NaN where a sensor has no samples."""
    first_s, last_s = min(imus[name].time_s[0] for name in sensors), max(imus[name].time_s[-1] for name in sensors)
    time_s = np.arange(first_s, last_s, 1 / _RATE_HZ)
    rates = [np.full(len(time_s), np.nan) for _ in sensors]
    for rate, name in zip(rates, sensors, strict=True):
        for stretch in imus[name].stretches(0.1):
            inside = (stretch.time_s[0] <= time_s) & (time_s <= stretch.time_s[-1])
            size = magnitude(low_pass(stretch.angular_velocity, _CUTOFF_HZ, stretch.rate_hz))
            rate[inside] = np.interp(time_s[inside], stretch.time_s, size)
    return time_s, rates


def _running_r(a: FloatArray, b: FloatArray) -> FloatArray:
    """For every shift of b along a; zero where they overlap too little."""
    in_a, in_b = np.isfinite(a).astype(float), np.isfinite(b).astype(float)
    a, b = np.nan_to_num(a), np.nan_to_num(b)
    count = np.maximum(correlate(in_a, in_b), 1)
    sum_a, sum_b = correlate(a, in_b), correlate(in_a, b)
    spread = (correlate(a**2, in_b) - sum_a**2 / count) * (correlate(in_a, b**2) - sum_b**2 / count)
    r = (correlate(a, b) - sum_a * sum_b / count) / np.sqrt(np.maximum(spread, 1e-9))
    return np.where(count >= _LEAST_OVERLAP * min(in_a.sum(), in_b.sum()), r, 0.0)
