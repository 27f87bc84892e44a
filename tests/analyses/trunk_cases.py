"""Good trials for the lumbar, chair-stand, camera and stability analyses, and ways to alter a lab's markers."""

from dataclasses import replace
from functools import cache
from itertools import accumulate

import numpy as np

from processing.analyses.base import Trial
from processing.recording import GRAVITY_M_S2, Recording
from processing.simulate.balance import record_held_landing
from processing.simulate.chair import simulate_chair_stand
from processing.simulate.hop import simulate_hop
from processing.simulate.imu import sensor_path_m
from processing.simulate.laboratory import record_markers
from processing.simulate.paths import second_derivative
from processing.simulate.walk import simulate_walk

MASS_KG = 65.0
# Each turns a z-up laboratory into another that is also right-handed.
LABORATORIES = {
    "y up": np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "z down": np.diag([1, -1, -1]),
    "x up": np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]]),
    "diagonal": np.array([[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]]),
}


@cache
def hop(task="triple_hop", seed=1, rate_hz=200):
    return simulate_hop(task, seed=seed, rate_hz=rate_hz, sensors=["lumbar"])


@cache
def walk(strides=34, rate_hz=100):
    return simulate_walk(seed=1, strides=strides, rate_hz=rate_hz, sensors=["lumbar"])


def true_peaks_bw(hop):
    """From the second derivative of the sensor's true path, between the true events, by metric name."""
    time_s, truth = hop.motion.time_s, hop.truth
    felt_g = second_derivative(sensor_path_m(hop.motion, "lumbar", "right"), hop.motion.rate_hz) / GRAVITY_M_S2
    axes = {"sideways": np.abs(felt_g[:, 1]), "forward": np.abs(felt_g[:, 0]), "vertical": felt_g[:, 2] + 1}
    starts_s = [truth.take_off_s[0] - 0.5, *truth.landing_s]
    ends_s = [*truth.take_off_s, truth.landing_s[-1] + 0.5]
    return {
        f"lumbar_{phase}_{axis}_force_bw": values[(time_s > start_s) & (time_s < end_s)].max()
        for phase, start_s, end_s in zip(("propulsion", "hop1", "hop2", "hop3"), starts_s, ends_s, strict=False)
        for axis, values in axes.items()
    }


def logistic_map(count):
    return np.array(list(accumulate(range(count - 1), lambda x, _: 4 * x * (1 - x), initial=0.123)))


def both_legs(motion, rate_hz=100):
    return Recording("test", tuple(s for side in motion.legs for s in record_markers(motion, side, rate_hz).signals))


def each_signal(recording, change):
    """`change` gives a signal's replacement, or None to drop it."""
    return replace(recording, signals=tuple(filter(None, map(change, recording.signals))))


def in_laboratory(recording, name):
    return each_signal(recording, lambda signal: replace(signal, values=signal.values @ LABORATORIES[name]))


def relabelled(recording, labels):
    return each_signal(recording, lambda s: replace(s, name=labels[s.name]) if s.name in labels else None)


def hidden(recording, from_s, to_s, names=None):
    def change(signal):
        kept = (signal.time_s < from_s) | (signal.time_s >= to_s) | (names is not None and signal.name not in names)
        return replace(signal, time_s=signal.time_s[kept], values=signal.values[kept])

    return each_signal(recording, change)


def _filmed_chair_stand():
    test = simulate_chair_stand(seed=1)
    return Trial("chair_stand", "", test.recordings | {"mocap": test.marker(100)}, MASS_KG)


TRUNK_EXAMPLES = {
    "lumbar": lambda: Trial("triple_hop", "right", hop().recordings, MASS_KG),
    "chair_stand": _filmed_chair_stand,
    "camera_chair_stand": _filmed_chair_stand,
    "camera_hop": lambda: Trial("triple_hop", "right", {"mocap": both_legs(hop().motion)}),
    "trunk_stability": lambda: Trial("walk", "", walk(14).recordings["left"]),
    "landing_stability": lambda: Trial(
        "triple_hop", "right", {"force": record_held_landing(hop().motion, "right", 200, seed=1)}, MASS_KG
    ),
    "margin_of_stability": lambda: Trial("walk", "", {"mocap": both_legs(walk(14).motion)}),
}
