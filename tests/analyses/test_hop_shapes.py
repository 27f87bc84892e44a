"""Hops drawn from formulae, in shapes that the simulator does not make."""

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from processing.analyses.base import Trial
from processing.analyses.hop import HOP, HopSettings
from processing.recording import Recording, Signal

FINE_HZ = 2000
TAKE_OFFS_S = np.array([1.003, 1.756, 2.509])
FLIGHT_S = 0.36
DISTANCES_M = np.array([1.1, 1.4, 1.7])


def drawn_hops(rate_hz, pitch_from_s, heights_m=(0.2, 0.2, 0.2)):
    """The forefoot flies in an arc, and the foot pitches about it from `pitch_from_s` after each take-off."""
    time_s = np.arange(0, 4, 1 / FINE_HZ)
    forefoot_m, pitch_rad = np.zeros((len(time_s), 3)), np.zeros(len(time_s))
    for take_off_s, distance_m, height_m in zip(TAKE_OFFS_S, DISTANCES_M, heights_m, strict=True):
        flown = np.pi * np.clip((time_s - take_off_s) / FLIGHT_S, 0, 1)
        forefoot_m[:, 0] += distance_m * np.sin(flown / 2) ** 2
        forefoot_m[:, 2] += height_m * np.sin(flown) ** 2
        pitched = np.interp(time_s - take_off_s, [pitch_from_s, FLIGHT_S], [0, np.pi])
        pitch_rad += 0.7 * np.sin(pitched) ** 2
    foot, mounting = Rotation.from_rotvec(np.outer(pitch_rad, [0, 1, 0])), Rotation.from_rotvec([2, -1, 0.5])
    sensor_m = forefoot_m + foot.apply([-0.07, 0, 0.05])
    felt = np.gradient(np.gradient(sensor_m, time_s, axis=0), time_s, axis=0) + np.array([0, 0, 9.81])
    turning = np.outer(np.gradient(pitch_rad, time_s), [0, 1, 0])
    step = FINE_HZ // rate_hz
    signals = [
        Signal(kind, kind, time_s[::step], uniform_filter1d(mounting.apply(values), step | 1, axis=0)[::step], rate_hz)
        for kind, values in (("acceleration", foot.inv().apply(felt)), ("angular_velocity", turning))
    ]
    return HOP.run(Trial("triple_hop", "left", {"foot": Recording("drawn", tuple(signals))}), HopSettings())


@pytest.mark.parametrize("rate_hz", [100, 500])
@pytest.mark.parametrize("pitch_from_s", [0, -0.04, -0.08, -0.14])
def test_the_flight_is_found_whenever_the_foot_pitches(rate_hz, pitch_from_s):
    hops = drawn_hops(rate_hz, pitch_from_s).cycles
    assert [hop.take_off_s for hop in hops] == pytest.approx(TAKE_OFFS_S, abs=0.012)
    assert [hop.landing_s for hop in hops] == pytest.approx(TAKE_OFFS_S + FLIGHT_S, abs=0.012)
    assert [hop.distance_m for hop in hops] == pytest.approx(DISTANCES_M, rel=0.01)


def test_a_long_low_hop_counts_with_a_flag():
    result = drawn_hops(200, -0.14, heights_m=(0.07, 0.2, 0.3))
    assert [hop.distance_m for hop in result.cycles] == pytest.approx(DISTANCES_M, rel=0.01)
    assert [flag.code for flag in result.flags] == ["gentle_hop"]
