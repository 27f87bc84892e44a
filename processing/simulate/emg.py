"""Simulated surface EMG of a sustained hold, whose median frequency is known at every instant."""

import numpy as np

from processing.recording import FloatArray, Recording, Signal
from processing.simulate.imu import FORMAT

BAND_HZ = (20.0, 450.0)

_PIECE_S = 0.5
_RAMP_S = 0.2
_HOLD_V = 200e-6
_REST_V = 5e-6


def simulate_hold(
    *,
    seed: int,
    hold_s: float = 30.0,
    start_hz: float = 100.0,
    slope_hz_s: float = -0.5,
    rest_s: tuple[float, float] = (2.0, 2.0),
    rate_hz: float = 1000.0,
    hum_v: float = 0.0,
    mains_hz: float = 50.0,
) -> Recording:
    """Noise whose spectrum slides down, between two rests. The median is that of the power within BAND_HZ."""
    rng = np.random.default_rng(seed)
    half = round(_PIECE_S * rate_hz / 2)
    time_s = np.arange(round((hold_s + sum(rest_s)) * rate_hz)) / rate_hz
    middles_s = np.arange(len(time_s) // half + 2) * half / rate_hz
    medians_hz = start_hz + slope_hz_s * np.clip(middles_s - rest_s[0], 0, hold_s)
    gains = np.sqrt(_power(np.fft.rfftfreq(2 * half, 1 / rate_hz).astype(np.float64), _corner_hz(medians_hz)))
    pieces = np.fft.irfft(gains * np.fft.rfft(rng.normal(size=(len(gains), 2 * half))))
    # Overlapping sine windows keep the power constant.
    pieces *= np.sin(np.pi * (np.arange(2 * half) + 0.5) / (2 * half)) / np.sqrt(np.mean(gains**2, axis=1))[:, None]
    activity = (pieces[:-1, half:] + pieces[1:, :half]).ravel()[: len(time_s)]
    inside_s = np.minimum(time_s - rest_s[0], rest_s[0] + hold_s - time_s)
    effort = np.clip(inside_s / _RAMP_S + 0.5, 0, 1)
    values = _HOLD_V * effort * activity + rng.normal(0, _REST_V, len(time_s))
    values += hum_v * np.sin(2 * np.pi * mains_hz * time_s)
    return Recording(FORMAT, (Signal("emg", "emg", time_s, values, rate_hz),))


def _power(frequency_hz: FloatArray, corner_hz: FloatArray) -> FloatArray:
    """A row for each corner: a spectrum that rises with the square of frequency and falls with its fourth power."""
    squared = (frequency_hz / corner_hz[:, None]) ** 2
    return np.asarray(squared / ((squared + 0.25) * (squared + 1) ** 2))


def _corner_hz(median_hz: FloatArray) -> FloatArray:
    corners_hz, frequency_hz = np.geomspace(10, 600, 60), np.arange(BAND_HZ[0] + 0.5, BAND_HZ[1])
    below = _power(frequency_hz, corners_hz).cumsum(axis=1)
    medians_hz = [np.interp(row[-1] / 2, row, frequency_hz + 0.5) for row in below]
    return np.asarray(np.interp(median_hz, medians_hz, corners_hz))
