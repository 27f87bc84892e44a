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


def straight_strides(directions_deg):
    """The proximal and distal angles of strides that each take 100 steps of 1° in one direction."""
    return tuple(np.outer(part(np.radians(directions_deg)), np.arange(101.0)) for part in (np.cos, np.sin))


def values_of(result, side="left"):
    return {value.metric.name: value.value for value in result.values if value.side == side}


def codes_of(result):
    return {flag.code for flag in result.flags}
