"""EMG whose median frequency is known from mathematics."""

import numpy as np
from scipy.signal import chirp

from processing.analyses.base import Trial
from processing.recording import Recording, Signal

RATE_HZ = 1000.0


def channel(values, name="emg", rate_hz=RATE_HZ, start_s=0.0):
    return Signal(name, "emg", start_s + np.arange(len(values)) / rate_hz, values, rate_hz)


def falling_tone(hold_s=30, start_hz=140.0, slope_hz_s=-0.8, rate_hz=RATE_HZ):
    return chirp(np.arange(round(hold_s * rate_hz)) / rate_hz, start_hz, hold_s, start_hz + slope_hz_s * hold_s)


def hold_trial(*signals):
    return Trial("sustained_hold", "", {"emg": Recording("plain_csv", signals)})
