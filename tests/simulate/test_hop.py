from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from processing.simulate.hop import HOP_COUNTS, simulate_hop
from processing.simulate.imu import PERFECT_DEVICE, SITES, Device, sensor_path_m
from tests.simulate.physics import dead_reckon, hip_gap_m, magnitude, sole_height_m
from tests.validation.reference import reference

G = 9.80665
TRIALS = [(task, side, seed) for seed, task in enumerate([*HOP_COUNTS] * 3) for side in ("left", "right")]


@pytest.mark.parametrize("sensor", SITES)
def test_a_faultless_sensor_integrates_to_its_true_path_even_when_it_rings(sensor):
    device = replace(PERFECT_DEVICE, looseness=1)
    hop = simulate_hop("crossover_hop", seed=1, rate_hz=2000, sensors=[sensor], still_s=0.1, device=device)
    start_axes = hop.motion.segment(SITES[sensor].segment, "right").axes[0]
    true_m = sensor_path_m(hop.motion, sensor, "right")
    # The body already sways at the first sample.
    coasting_m = (true_m[1] - true_m[0]) * len(true_m)
    found_m = dead_reckon(hop.recordings[sensor], start_axes)[-1] + coasting_m
    assert_allclose(found_m, true_m[-1] - true_m[0], atol=0.015)


@pytest.mark.parametrize(("task", "side", "seed"), TRIALS)
def test_the_truth_describes_a_possible_motion(task, side, seed):
    hop = simulate_hop(task, seed=seed, side=side, sensors=())
    motion, truth = hop.motion, hop.truth
    ankle_m, sole_m = motion.legs[side].foot.origin_m, sole_height_m(motion, side)
    assert len(truth.distance_m) == HOP_COUNTS[task]
    assert_allclose(ankle_m[-1] - ankle_m[0], [truth.total_distance_m, truth.sideways_m.sum(), 0], atol=0.01)
    assert sole_m.min() > -0.005
    assert sole_m[motion.legs[side].on_ground(motion.time_s)].max() < 0.035
    assert hip_gap_m(motion, side).max() < 0.01
    for off_s, on_s in zip(truth.take_off_s, truth.landing_s, strict=True):
        aloft = (motion.time_s > off_s) & (motion.time_s < on_s)
        assert sole_m[aloft].min() > 0
        parabola = np.polyfit(motion.time_s[aloft], motion.centre_of_mass_m[aloft], 2)
        assert_allclose(2 * parabola[0], [0, 0, -G], atol=1e-6)


def test_the_arguments_shape_the_trial():
    hop = simulate_hop("triple_hop", seed=2, hops=4, distance_m=5, contact_s=0.5, rate_hz=128, still_s=-0.4)
    assert len(hop.truth.flight_s) == 4
    assert hop.truth.total_distance_m == pytest.approx(5)
    assert_allclose(hop.truth.contact_s, 0.5, rtol=0.07)
    shank = hop.recordings["shank"].first("angular_velocity")
    assert_allclose(np.diff(shank.time_s), 1 / 128)
    assert magnitude(shank)[:20].mean() > 0.2


def test_a_crossover_hop_crosses_the_line_every_time_starting_towards_the_free_leg():
    assert (simulate_hop("crossover_hop", seed=0, side="right").truth.sideways_m * [1, -1, 1] > 0.15).all()
    assert (simulate_hop("crossover_hop", seed=0, side="left").truth.sideways_m * [-1, 1, -1] > 0.15).all()


def test_a_seed_fixes_the_movement_and_each_sensor():
    alone = simulate_hop("triple_hop", seed=3, sensors=["foot"])
    among = simulate_hop("triple_hop", seed=3, sensors=["lumbar", "foot"])
    assert_array_equal(alone.recordings["foot"].signals[0].values, among.recordings["foot"].signals[0].values)
    assert_array_equal(alone.truth.landing_s, simulate_hop("triple_hop", seed=3, rate_hz=100).truth.landing_s)
    assert alone.truth.total_distance_m != simulate_hop("triple_hop", seed=4).truth.total_distance_m


def test_a_still_sensor_reads_gravity_in_any_direction():
    feet = [simulate_hop("single_hop", seed=seed, sensors=["foot"]).recordings["foot"] for seed in range(20)]
    gravity = np.array([foot.first("acceleration").values[:400].mean(axis=0) for foot in feet])
    assert_allclose(np.linalg.norm(gravity, axis=1), G, atol=0.2)
    assert (gravity.min(axis=0) < -5).all()
    assert (gravity.max(axis=0) > 5).all()


def test_readings_stop_at_the_range():
    foot = simulate_hop("triple_hop", seed=0, device=Device(range_g=4, gyro_range_deg_s=250)).recordings["foot"]
    assert np.abs(foot.first("acceleration").values).max() == pytest.approx(4 * G)
    assert np.abs(foot.first("angular_velocity").values).max() == pytest.approx(np.radians(250))


def _describe_contact(acceleration, turning):
    return acceleration.max(), turning.max(), turning.min(), turning[len(turning) // 2 :].max()


def test_contacts_between_hops_resemble_real_ones():
    """The impact, the slap, the stillest moment and the push: each simulated median lies among the real values."""
    real, simulated = [], []
    for path in reference("signals/hop-contacts").glob("FwHop*.csv"):
        foot = pd.read_csv(path, header=[0, 1, 2], index_col=0)["RightFoot"]
        real.append(_describe_contact(*(np.linalg.norm(foot[name], axis=1) for name in ("Accelerometer", "Gyroscope"))))
    for seed in range(15):
        hop = simulate_hop("triple_hop", seed=seed, rate_hz=100, sensors=["foot"], contact_s=0.3)
        signals = hop.recordings["foot"].signals
        during = (signals[0].time_s >= hop.truth.landing_s[1]) & (signals[0].time_s <= hop.truth.take_off_s[2])
        simulated.append(_describe_contact(*(magnitude(signal)[during] for signal in signals)))
    assert (np.min(real, axis=0) < np.median(simulated, axis=0)).all()
    assert (np.median(simulated, axis=0) < np.max(real, axis=0)).all()
