"""Trials with force plates, for tests."""

from processing.analyses.base import Trial
from processing.recording import Recording
from processing.simulate.laboratory import record_force, record_knee_load
from processing.simulate.walk import simulate_walk


def plate(motion, side, rate_hz=200):
    signals = record_force(motion, side, rate_hz).signals + record_knee_load(motion, side, rate_hz).signals
    return Recording("simulated", signals)


def walk_on_plate(seed=1, side="right"):
    motion = simulate_walk(seed=seed, strides=4, sensors=()).motion
    return Trial("walk", side, {"force": plate(motion, side)}, motion.body.mass_kg, motion.body.height_m)
