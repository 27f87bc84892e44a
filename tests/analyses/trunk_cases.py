"""Good trials for the lumbar, chair-stand, camera and stability analyses, and ways to alter a lab's markers."""

from dataclasses import replace
from functools import cache

import numpy as np

from processing.analyses.base import Trial
from processing.recording import Recording
from processing.simulate.balance import record_held_landing
from processing.simulate.chair import simulate_chair_stand
from processing.simulate.hop import simulate_hop
from processing.simulate.laboratory import record_markers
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
