"""Angle recordings whose coordination is known from mathematics."""

import numpy as np

from processing.analyses.base import Trial
from processing.recording import Recording, Signal

RATE_HZ = 100.0


def signal(name, time_s, values, kind="angle", rate_hz=RATE_HZ):
    return Signal(name, kind, time_s, np.asarray(values, float), rate_hz)


def swinging(strides=8, lag_deg=90.0, noise_deg=0.0, rate_hz=RATE_HZ, names=("thigh_sagittal", "shank_sagittal")):
    """Two cosines of 30° and one cycle a second, and a contact that starts on each whole second and lasts 0.6 s."""
    samples = np.arange(-round(0.3 * rate_hz), round((strides + 0.3) * rate_hz))
    time_s = samples / rate_hz
    noise = np.random.default_rng(0).normal(0, noise_deg, (2, len(time_s)))
    angles = [30 * np.cos(2 * np.pi * time_s - np.radians(lag)) for lag in (0, lag_deg)] + noise
    return (
        *(signal(name, time_s, values, rate_hz=rate_hz) for name, values in zip(names, angles, strict=True)),
        signal("contact", time_s, samples % rate_hz < 0.6 * rate_hz, "contact", rate_hz),
    )


def angle_trial(signals, side="left", events=(), format_="plain_csv"):
    return Trial("walk", side, {"angles": Recording(format_, tuple(signals), tuple(events))})
