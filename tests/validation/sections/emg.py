"""Median frequency against SciPy on real holds, and against the known slope of simulated ones."""

import numpy as np

from processing.analyses.emg.channel import EmgSettings, measure_fatigue
from processing.readers import read_recording
from processing.simulate.emg import simulate_hold
from tests.analyses.emg_cases import channel, falling_tone
from tests.validation.reference import Section, reference, table

# Computed with SciPy, apart from kneelab.
E01_SLOPE_HZ_S, E01_INTERCEPT_HZ, E02_SLOPE_HZ_S = -0.5785, 243.5, 0.028
HOLDS = 20
SLOPE_HZ_S, START_HZ = -0.5, 100.0
CASES = {
    "No rest": ({"rest_s": (0, 0)}, EmgSettings()),
    "5 s of rest at each end": ({}, EmgSettings()),
    "The same, method `whole_recording`": ({}, EmgSettings(method="whole_recording")),
    "With 50 Hz hum": ({"hum_v": 140e-6}, EmgSettings()),
    "The same, `remove_hum` off": ({"hum_v": 140e-6}, EmgSettings(remove_hum=False)),
}


def section():
    e01, e02 = (
        measure_fatigue(read_recording(reference(f"studies/emg/{name}.csv")).first("emg"), EmgSettings())
        for name in ("E01", "E02")
    )
    tone = measure_fatigue(channel(falling_tone(slope_hz_s=-0.8)), EmgSettings())
    simulated = {label: _simulated(*case) for label, case in CASES.items()}
    targets = {
        "E01 slope within 1 %": abs(e01.slope_hz_s / E01_SLOPE_HZ_S - 1) < 0.01,
        "E01 intercept within 1 %": abs(e01.intercept_hz / E01_INTERCEPT_HZ - 1) < 0.01,
        "E02 has no trend": abs(e02.slope_hz_s) < e02.slope_margin_hz_s,
        "a chirp gives its slope within 1 %": abs(tone.slope_hz_s / -0.8 - 1) < 0.01,
        "rest and hum leave the mean slope within 10 %": all(
            abs(slopes.mean() / SLOPE_HZ_S - 1) < 0.1
            for label, (slopes, _) in simulated.items()
            if CASES[label][1] == EmgSettings()
        ),
    }
    real = [
        ("E01 slope (Hz/s)", f"{e01.slope_hz_s:.4f} ± {e01.slope_margin_hz_s:.3f}", E01_SLOPE_HZ_S),
        ("E01 intercept (Hz)", f"{e01.intercept_hz:.1f}", E01_INTERCEPT_HZ),
        ("E02 slope (Hz/s)", f"{e02.slope_hz_s:.3f} ± {e02.slope_margin_hz_s:.3f}", E02_SLOPE_HZ_S),
    ]
    rows = [
        (label, f"{slopes.mean():.3f} ± {slopes.std(ddof=1):.3f}", f"{starts.mean():.1f} ± {starts.std(ddof=1):.1f}")
        for label, (slopes, starts) in simulated.items()
    ]
    text = f"""### Sustained holds (real)

Two contractions at 2 kHz, cut to the hold. Data: McKiernan and Medina Gómez (emckiernan/electrophys, CC0). Slopes are
given with their 95 % interval. kneelab centres each bin's power on its frequency, which puts a median half a bin
(0.5 Hz) above the reference's.

{table(("", "kneelab", "SciPy"), real)}

### Known slopes (simulated)

A tone that falls by 0.8 Hz/s gives {tone.slope_hz_s:.4f} Hz/s. Below, {HOLDS} holds of 40 s at 1 kHz start at
{START_HZ:g} Hz and change by {SLOPE_HZ_S:g} Hz/s (mean ± SD). The hum has a fifth of the power. Finding the
contraction, hum and clipping have been checked on simulated signals only.

{table(("Recording", "Slope (Hz/s)", "Intercept (Hz)"), rows)}"""
    return Section("Muscle fatigue", text, targets)


def _simulated(options, settings):
    options = {"hold_s": 40, "start_hz": START_HZ, "slope_hz_s": SLOPE_HZ_S, "rest_s": (5, 5)} | options
    found = [measure_fatigue(simulate_hold(seed=seed, **options).signals[0], settings) for seed in range(HOLDS)]
    return np.array([(each.slope_hz_s, each.intercept_hz) for each in found]).T
