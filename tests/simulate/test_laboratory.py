import numpy as np
import pytest
from numpy.testing import assert_allclose

from processing.simulate.hop import simulate_hop
from processing.simulate.laboratory import angle_deg, record_angles, record_force, record_knee_load, record_markers
from processing.simulate.loads import centre_of_pressure_m, ground_force_n, knee_load
from processing.simulate.walk import simulate_walk

WEIGHT_N = 65 * 9.80665


@pytest.fixture(scope="module")
def walk():
    return simulate_walk(seed=5, strides=6, sensors=())


@pytest.fixture(scope="module")
def hop():
    return simulate_hop("triple_hop", seed=5, rate_hz=200, sensors=())


def test_the_floor_pushes_only_in_contact_and_carries_the_weight_on_average(walk, hop):
    for motion in (walk.motion, hop.motion):
        forces_n = {side: ground_force_n(motion, side) for side in motion.legs}
        assert_allclose(sum(forces_n.values()).mean(axis=0), [0, 0, WEIGHT_N], atol=0.5)
        for side, force_n in forces_n.items():
            assert force_n[:, 2].min() > -1e-3
            assert not force_n[~motion.legs[side].on_ground(motion.time_s)].any()


def test_the_impulse_of_the_push_gives_the_speed_of_the_flight(hop):
    force, motion = record_force(hop.motion, "right", 600).signals[0], hop.motion
    ends_s = [hop.truth.take_off_s[0], hop.truth.landing_s[0]]
    speed_m_s = np.diff(np.interp(ends_s, motion.time_s, motion.centre_of_mass_m[:, 0]))[0] / hop.truth.flight_s[0]
    assert force.values[force.time_s < ends_s[0], 0].sum() / 600 / 65 == pytest.approx(speed_m_s, rel=0.002)


def test_walking_force_has_two_peaks_and_brakes_before_it_propels(walk):
    truth, motion = walk.truth["left"], walk.motion
    stance = ground_force_n(motion, "left")[
        (motion.time_s > truth.landing_s[2]) & (motion.time_s < truth.take_off_s[3])
    ]
    early, middle, late = np.array_split(stance / WEIGHT_N, 3)
    assert 1.0 < early[:, 2].max() < 1.3
    assert 0.6 < middle[:, 2].min() < 0.9
    assert 1.0 < late[:, 2].max() < 1.3
    assert early[:, 0].min() < -0.1 < 0.1 < late[:, 0].max()


def test_the_knee_load_in_standing_is_the_static_one(hop):
    motion = hop.motion
    leg, load = motion.legs["right"], knee_load(motion, "right")
    force_n, moment_nm = (leg.shank.to_lab(vectors)[:600].mean(axis=0) for vectors in load)
    lever_m = (leg.thigh.origin_m - centre_of_pressure_m(motion, "right"))[:600, 0].mean()
    # Foot and shank are 6.1 % of the body, and their own weight has a moment of less than 2 N·m.
    assert_allclose(force_n, [0, 0, -0.939 * WEIGHT_N], atol=1)
    assert moment_nm[1] == pytest.approx(-WEIGHT_N * lever_m, abs=2)
    assert record_knee_load(motion, "right", 100).first("moment").values[:, 1].min() < -2 * 65


def test_knee_flexion_is_the_angle_between_the_bones(walk):
    leg = walk.motion.legs["left"]
    between_deg = np.degrees(np.arccos((leg.thigh.axes[:, :, 2] * leg.shank.axes[:, :, 2]).sum(axis=1)))
    assert_allclose(angle_deg(walk.motion, "left", "knee"), between_deg, atol=0.5)
    assert 50 < between_deg.max() < 70


def test_angles_read_alike_on_both_sides_and_come_with_contact(walk):
    for side, truth in walk.truth.items():
        angles = record_angles(walk.motion, side, 100, [("thigh", "sagittal"), ("foot", "axial")])
        thigh, contact = angles.named("thigh_sagittal"), angles.named("contact")
        assert_allclose(contact.time_s[1:][np.diff(contact.values) > 0], truth.landing_s, atol=0.01)
        assert np.interp(truth.landing_s[2], thigh.time_s, thigh.values) > 15
        assert angles.named("foot_axial").values[0] == pytest.approx(np.degrees(0.1))


def test_markers_travel_with_the_hop(hop):
    markers = record_markers(hop.motion, "right", 100)
    for name in ("right_heel", "right_knee", "right_foot_sensor", "right_lumbar_sensor"):
        forward_m = markers.named(name).values[:, 0]
        assert forward_m[-1] - forward_m[0] == pytest.approx(hop.truth.total_distance_m, abs=0.015)


def test_a_rate_off_the_motions_clock_is_refused(hop):
    with pytest.raises(ValueError, match="256 Hz does not divide"):
        record_force(hop.motion, "right", 256)
