from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from processing.analyses.base import Trial, UnusableTrial
from processing.analyses.lumbar import LUMBAR, LumbarSettings
from processing.analyses.lumbar.phases import find_flights
from processing.recording import GRAVITY_M_S2
from processing.simulate.hop import simulate_hop
from processing.simulate.imu import Device
from tests.analyses import imu_cases as cases
from tests.analyses.imu_cases import flag_codes, values_of
from tests.analyses.trunk_cases import hop, true_peaks_bw
from tests.validation.trunk_data import lumbar_trial, pelvis


def analysed(recording, task="triple_hop", mass_kg=60.0, **settings):
    return LUMBAR.run(lumbar_trial(task, recording, mass_kg), LumbarSettings(**settings))


def half_sine_hop(heading_rad=2.0, rate_hz=500):
    """A push, a flight and a landing, whose forces are half sines above body weight and whose impulses balance."""
    time_s = np.arange(0, 5, 1 / rate_hz)

    def pulse(start_s, lasting_s):
        return np.sin(np.pi * np.clip((time_s - start_s) / lasting_s, 0, 1))

    in_flight = (time_s >= 2.3) & (time_s < 2.3 + 1.2 / np.pi)
    push, landing = pulse(2, 0.3), pulse(2.3 + 1.2 / np.pi, 0.1)
    forward_g, vertical_g = 0.8 * push - 2.4 * landing, 1.0 * ~in_flight + push + 3 * landing
    felt_g = np.column_stack([forward_g * np.cos(heading_rad), forward_g * np.sin(heading_rad), vertical_g])
    turning = np.random.default_rng(0).normal(0, 0.001, felt_g.shape)
    return cases.imu_recording(time_s, GRAVITY_M_S2 * felt_g + turning, turning)


@pytest.mark.parametrize(("method", "standing_bw"), [("with_gravity", 1), ("without_gravity", 0)])
def test_half_sines_give_their_heights(method, standing_bw):
    values = values_of(analysed(cases.remounted(half_sine_hop(), 3), "single_hop", method=method))
    expected_bw = {"propulsion": (0, 0.8, 1 + standing_bw), "hop1": (0, 2.4, 3 + standing_bw)}
    for phase, peaks_bw in expected_bw.items():
        for axis, peak_bw in zip(("sideways", "forward", "vertical"), peaks_bw, strict=True):
            assert values[f"lumbar_{phase}_{axis}_force_bw"] == pytest.approx(peak_bw, abs=0.04)
            assert values[f"lumbar_{phase}_{axis}_force_n"] == pytest.approx(588.4 * peak_bw, abs=24)


@pytest.mark.parametrize(("task", "rate_hz"), [("triple_hop", 50), ("crossover_hop", 120), ("single_hop", 1000)])
def test_simulated_peaks_and_flights_are_found(task, rate_hz):
    trial = simulate_hop(task, seed=5, rate_hz=rate_hz, sensors=["lumbar"], device=Device(looseness=0))
    result, true_bw = analysed(trial.recordings["lumbar"], task), true_peaks_bw(trial)
    assert_allclose([values_of(result)[name] for name in true_bw], list(true_bw.values()), atol=0.12)
    true_s = np.column_stack([trial.truth.take_off_s, trial.truth.landing_s]).ravel()
    assert_allclose([event.time_s for event in result.events], true_s, atol=0.05)
    assert flag_codes(result) == ({"low_rate"} if rate_hz < 100 else set())


def test_the_mounting_changes_nothing():
    lumbar = hop().recordings["lumbar"]
    turned, usual = (values_of(analysed(each, mass_kg=None)) for each in (cases.remounted(lumbar, 1), lumbar))
    assert turned == pytest.approx(usual, abs=0.02)


def test_a_filter_lowers_the_impact_peak():
    raw, filtered = (values_of(analysed(hop().recordings["lumbar"], low_pass_hz=hz)) for hz in (0, 6))
    assert filtered["lumbar_hop3_vertical_force_bw"] < 0.9 * raw["lumbar_hop3_vertical_force_bw"]


def test_without_a_mass_there_are_no_newtons():
    result = analysed(hop().recordings["lumbar"], mass_kg=None)
    assert flag_codes(result) == {"no_mass"}
    assert [value.metric.unit for value in result.values] == ["BW"] * 12


@pytest.mark.parametrize("hops", [2, 4])
def test_the_wrong_number_of_hops_gives_no_value(hops):
    result = analysed(simulate_hop("triple_hop", seed=2, hops=hops, sensors=["lumbar"]).recordings["lumbar"])
    assert (result.values, flag_codes(result)) == ((), {"hop_count"})
    assert len(result.panels[0].shaded) == hops


def test_a_small_hop_long_after_the_test_is_set_aside():
    lumbar = hop().recordings["lumbar"]
    later = simulate_hop("single_hop", seed=3, distance_m=0.5, sensors=["lumbar"]).recordings["lumbar"]
    result = analysed(cases.followed_by(lumbar, later))
    assert flag_codes(result) == {"other_flights"}
    assert_allclose([event.time_s for event in result.events][1::2], hop().truth.landing_s, atol=0.05)


def test_a_gap_spoils_the_hops_only_if_it_is_among_them():
    lumbar, landing_s = hop().recordings["lumbar"], hop().truth.landing_s[1]
    assert not analysed(cases.without(lumbar, landing_s + 0.1, landing_s + 0.2)).values
    assert len(analysed(cases.without(lumbar, 0.5, 0.9)).values) == 24


def test_a_peak_that_was_clipped_or_not_recorded_is_withheld():
    result = analysed(cases.clipped(half_sine_hop(), 3), "single_hop")
    assert {name.split("_")[1] for name in values_of(result)} == {"propulsion"}
    assert "peak_clipped" in flag_codes(result)
    result = analysed(cases.between(hop().recordings["lumbar"], hop().truth.take_off_s[0] - 0.13, 99))
    assert {name.split("_")[1] for name in values_of(result)} == {"hop1", "hop2", "hop3"}
    assert "phase_cut" in flag_codes(result)


def test_a_rate_too_low_for_a_peak_gives_no_value():
    with pytest.raises(UnusableTrial, match="needs 50 Hz"):
        analysed(cases.resampled(hop().recordings["lumbar"], 30))


def test_a_quick_crouch_and_the_rebound_of_an_impact_are_not_flights():
    crouch, push, flight, landing = [0.1] * 20, [2.0] * 30, [0.0] * 30, [6.0] * 4 + [0.0] * 4 + [1.6] * 20
    support_g = np.concatenate([np.ones(50), crouch, push, flight, landing, np.ones(50)])
    assert_allclose(find_flights(support_g, 100), [[100, 130]], atol=1)


def test_events_are_left_to_a_foot_sensor_where_there_is_one():
    trial = Trial("triple_hop", "right", hop().recordings)
    with_foot = replace(trial, recordings={"foot": hop().recordings["lumbar"], **trial.recordings})
    assert [len(LUMBAR.run(each, LUMBAR.defaults).events) for each in (trial, with_foot)] == [6, 0]


def test_a_real_vertical_jump_has_no_forward_and_standing_has_no_flight():
    jump = analysed(pelvis("CMJSL_01_rep1"), "single_hop")
    assert flag_codes(jump) == {"no_direction"}
    assert {name.split("_")[2] for name in values_of(jump)} == {"vertical"}
    assert flag_codes(analysed(pelvis("Pose_01_rep1"), "single_hop")) == {"hop_count"}
