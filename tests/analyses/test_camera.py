from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from processing.analyses.base import Trial, UnusableTrial
from processing.analyses.camera import CAMERA_CHAIR_STAND, CAMERA_HOP, CameraHopSettings
from processing.recording import Recording, Signal
from processing.simulate.chair import simulate_chair_stand
from processing.simulate.laboratory import record_force
from tests.analyses.imu_cases import delayed, flag_codes, values_of
from tests.analyses.trunk_cases import LABORATORIES, both_legs, each_signal, hidden, hop, in_laboratory, relabelled

FOOT = ("right_heel", "right_second_metatarsal", "right_fifth_metatarsal")
SCHEMES = [
    ("Anna:RHEE", "Anna:RTOE", "Anna:RD5M"),
    ("R.Heel.Bottom", "R.MT1", "R.MT5"),
    ("R_FCC", "R_FM2", "R_FM5"),
    ("calc_r", "toe_r", "mt5_r"),
    ("Heel", "Toe", "Meta5"),
]


def hops_by_camera(recording, task="triple_hop", side="right", **settings):
    return CAMERA_HOP.run(Trial(task, side, {"mocap": recording}), CameraHopSettings(**settings))


def distances_m(result):
    return [value for name, value in values_of(result).items() if name.startswith("camera_hop")]


def foot_only(trial, labels=FOOT):
    return relabelled(both_legs(trial.motion), dict(zip(FOOT, labels, strict=True)))


def test_an_arch_gives_its_length_and_its_time_above_the_tolerance():
    time_s = np.arange(0, 3, 0.002)
    share = np.clip((time_s - 1) / 0.5, 0, 1)
    path_m = np.column_stack([0.9 * share, 1.2 * share, 0.03 + 0.2 * np.sin(np.pi * share) ** 2])
    recording = Recording("test", (Signal("RTOE", "position", time_s, path_m, 500),))
    values = values_of(hops_by_camera(recording, "single_hop", method="crossing", tolerance_m=0.05))
    # sin² is over a quarter for two thirds of the arch.
    expected = {"camera_total_distance_m": 1.5, "camera_hop1_distance_m": 1.5, "camera_flight1_s": 1 / 3}
    assert values == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize(("task", "seed"), [("triple_hop", 1), ("crossover_hop", 4), ("single_hop", 9)])
def test_simulated_hops_are_measured_and_the_papers_landing_is_later(task, seed):
    trial = hop(task, seed)
    paper, crossing = (hops_by_camera(both_legs(trial.motion), task, method=m) for m in ("next_minimum", "crossing"))
    assert_allclose(distances_m(paper), trial.truth.distance_m, atol=0.015)
    true_s = np.column_stack([trial.truth.take_off_s, trial.truth.landing_s]).ravel()
    assert_allclose([event.time_s for event in crossing.events], true_s, atol=0.02)
    assert 0.01 < values_of(paper)["camera_flight1_s"] - values_of(crossing)["camera_flight1_s"] < 0.06


@pytest.mark.parametrize("laboratory", LABORATORIES)
@pytest.mark.parametrize("task", ["single_hop", "crossover_hop"])
def test_the_laboratorys_axes_change_nothing(laboratory, task):
    for markers in (foot_only(hop(task)), both_legs(hop(task).motion)):
        expected = values_of(hops_by_camera(markers, task))
        assert values_of(hops_by_camera(in_laboratory(markers, laboratory), task)) == pytest.approx(expected)


@pytest.mark.parametrize("labels", SCHEMES)
def test_common_marker_sets_are_recognised(labels):
    assert values_of(hops_by_camera(foot_only(hop(), labels))) == values_of(hops_by_camera(foot_only(hop())))


def test_the_side_is_found_if_not_given_and_doubted_if_wrong():
    assert {value.side for value in hops_by_camera(foot_only(hop()), side="").values} == {"right"}
    assert flag_codes(hops_by_camera(foot_only(hop()), side="left")) == {"wrong_foot"}


def test_hidden_markers_are_left_out_until_none_is_left():
    markers, landing_s = foot_only(hop()), hop().truth.landing_s[1]
    assert not hops_by_camera(hidden(markers, landing_s - 0.2, landing_s - 0.17)).flags
    one = hops_by_camera(hidden(markers, landing_s - 0.2, landing_s + 0.2, names=FOOT[2:]))
    assert flag_codes(one) == {"hidden_markers"}
    assert_allclose(distances_m(one), hop().truth.distance_m, atol=0.02)
    every = hops_by_camera(hidden(markers, landing_s - 0.2, landing_s + 0.2))
    assert (every.values, flag_codes(every)) == ((), {"hidden_markers"})


def test_the_wrong_number_of_hops_gives_no_value():
    result = hops_by_camera(foot_only(hop()), "single_hop")
    assert (result.values, flag_codes(result)) == ((), {"hop_count"})


def test_a_file_without_markers_gives_nothing_and_no_flag():
    forces = record_force(hop().motion, "right", 200)
    trial = Trial("chair_stand", "", {"mocap": forces, **hop().recordings})
    for result in (hops_by_camera(forces), CAMERA_CHAIR_STAND.run(trial, CAMERA_CHAIR_STAND.defaults)):
        assert (result.values, result.flags) == ((), ())


@pytest.fixture(scope="module")
def stands():
    return simulate_chair_stand(seed=4, reaches=[1] * 8)


def chair_by_camera(stands, marker):
    trial = Trial("chair_stand", "", stands.recordings | {"mocap": marker})
    return CAMERA_CHAIR_STAND.run(trial, CAMERA_CHAIR_STAND.defaults)


@pytest.mark.parametrize(("laboratory", "offset_s"), list(zip(LABORATORIES, (0, 0.125, -3.3, 1e6), strict=True)))
def test_a_chair_stands_clocks_and_frames_are_aligned(stands, laboratory, offset_s):
    values = values_of(chair_by_camera(stands, delayed(in_laboratory(stands.marker(100), laboratory), offset_s)))
    assert values["camera_clock_offset_s"] == pytest.approx(offset_s, abs=0.01)
    assert values["camera_spline_rmse_m"] < 0.006 < values["camera_bmflc_rmse_m"]
    assert values["camera_spline_r"] > 0.999


def test_a_known_error_of_the_marker_is_the_rmse(stands):
    def swaying(marker):
        return replace(marker, values=marker.values + np.outer(np.sin(marker.time_s * 1.3), [0, 0, 0.05]))

    values = values_of(chair_by_camera(stands, each_signal(stands.marker(100), swaying)))
    assert values["camera_spline_rmse_m"] == pytest.approx(0.05 / np.sqrt(2), rel=0.06)


def test_frames_in_which_the_marker_is_hidden_are_left_out(stands):
    assert values_of(chair_by_camera(stands, hidden(stands.marker(100), 5, 8)))["camera_spline_rmse_m"] < 0.006


def test_a_marker_of_another_movement_is_refused(stands):
    with pytest.raises(UnusableTrial, match="do not move alike"):
        chair_by_camera(stands, relabelled(both_legs(hop().motion), {"right_lumbar_sensor": "IMU"}))
