"""From sensors and markers to a model's inputs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from processing.analyses.base import Trial, UnusableTrial
from processing.kinetics.examples import pair_trial
from processing.kinetics.features import ANGULAR_VELOCITY, LEVEL_ACCELERATION
from processing.kinetics.legs import Setup, find_windows, inputs_of, legs_of
from processing.kinetics.models.base import shifted
from processing.kinetics.virtual import virtual_imu
from processing.recording import GRAVITY_M_S2, Recording, Signal
from processing.signals.arrays import magnitude
from processing.signals.marker_segments import find_segment
from processing.simulate.laboratory import record_markers
from processing.vocabulary import IMU_SENSORS, SIDES, TrialKey
from tests.kinetics.cases import hop_trials, walk_of, walk_trial, with_signals

EVERY = Setup(IMU_SENSORS, "foot")
KEY = TrialKey("P", "1", "walk", "", "right", "1")


def signals_of(trial, setup=EVERY):
    (leg,) = legs_of(trial, setup)
    windows = [window for some in find_windows(trial.task, leg, setup).values() for window in some]
    return inputs_of(trial.task, leg, setup, windows)[1].signals


def with_imus(trial, change):
    changed = {sensor: with_signals(trial.recordings[sensor], change) for sensor in IMU_SENSORS}
    return replace(trial, recordings={**trial.recordings, **changed})


def filmed(number):
    """The plate and the markers in one file."""
    markers = tuple(marker for each in SIDES for marker in record_markers(walk_of(number).motion, each, 100).signals)
    return Recording("test", markers + walk_trial(number).recordings["force"].signals)


@pytest.mark.parametrize("trial", [lambda: walk_trial(0), lambda: hop_trials(1)[0][1]], ids=["walk", "hop"])
def test_mounting_and_mirroring_change_nothing(trial):
    trial = trial()
    usual = signals_of(trial)
    for turn in Rotation.random(2, rng=1):
        turned = with_imus(trial, lambda signal, turn=turn: replace(signal, values=turn.apply(signal.values)))
        np.testing.assert_allclose(signals_of(turned), usual, atol=1e-6)
    # In a mirror, an axial vector also changes its sign.
    flips = {"acceleration": [1, -1, 1], "angular_velocity": [-1, 1, -1]}
    mirrored = with_imus(trial, lambda signal: replace(signal, values=signal.values * flips[signal.kind]))
    other = "left" if trial.side == "right" else "right"
    np.testing.assert_allclose(signals_of(replace(mirrored, side=other)), usual, atol=1e-6)


def test_the_axes_are_forward_medial_and_up():
    foot, shank, _, trunk = np.moveaxis(shifted(signals_of(walk_trial(0))).mean(axis=0), 1, 0)
    assert foot[40, LEVEL_ACCELERATION] == pytest.approx([0, 0, 1], abs=0.05)
    assert shank[:, ANGULAR_VELOCITY][:, 1].min() > -0.5
    forward, medial, _ = trunk[:, LEVEL_ACCELERATION].T
    assert forward[20:40].mean() < 0 < forward[60:80].mean()
    assert medial[30:70].mean() > 0


@pytest.mark.parametrize(("setup", "within_s"), [(EVERY, 0.03), (Setup(("shank",), "shank"), 0.11)])
def test_stances_are_found_without_the_plate(setup, within_s):
    (leg,) = legs_of(walk_trial(1), setup)
    windows, truth = find_windows("walk", leg, setup)["stance"], walk_of(1).truth["right"]
    assert len(windows) >= 2
    for window in windows:
        assert np.abs(truth.landing_s - window.start_s).min() < within_s
        assert np.abs(truth.take_off_s - window.end_s).min() < within_s


def test_a_thigh_that_never_rests_is_not_taken_for_one_in_the_wrong_unit():
    """Its rate passes through zero where its acceleration is far from gravity."""
    time_s = np.arange(300) / 100
    wave = np.sin(2 * np.pi * time_s)[:, None]
    turning = Signal("gyr", "angular_velocity", time_s, wave * [0, 3, 0], 100)
    felt = Signal("acc", "acceleration", time_s, (0.4 + 1.2 * wave**2) * [0, 0, GRAVITY_M_S2], 100)
    setup = Setup(("thigh",), "thigh")
    assert legs_of(Trial("walk", "left", {"thigh": Recording("test", (felt, turning))}), setup)
    scaled = Recording("test", (replace(felt, values=1000 * felt.values), turning))
    with pytest.raises(UnusableTrial, match="m/s²"):
        legs_of(Trial("walk", "left", {"thigh": scaled}), setup)


def test_a_virtual_sensor_on_a_turntable_reads_its_rate_and_centripetal_acceleration():
    time_s, rate_rad_s = np.arange(300) / 100, 3.0
    turns = Rotation.from_rotvec(np.outer(rate_rad_s * time_s, [0, 0, 1]))
    places_m = {"R.Shank.1": [0.55, 0, 0], "R.Shank.2": [0.45, 0, 0.1], "R.Shank.3": [0.5, 0, -0.1]}
    markers = tuple(Signal(name, "position", time_s, turns.apply(place), 100) for name, place in places_m.items())
    imu = virtual_imu(find_segment(Recording("test", markers), "shank", "right"))[50:-50]
    np.testing.assert_allclose(magnitude(imu.angular_velocity), rate_rad_s, rtol=1e-3)
    np.testing.assert_allclose(magnitude(imu.acceleration), np.hypot(GRAVITY_M_S2, 0.5 * rate_rad_s**2), rtol=1e-3)
    assert find_segment(Recording("test", markers), "shank", "left") is None


def test_virtual_inputs_hold_nothing_of_the_force_or_the_laboratory_axes():
    setup, mocap = Setup(("foot", "lumbar"), "foot"), filmed(0)
    turn = Rotation.from_euler("z", 130, degrees=True)
    other = with_signals(
        mocap, lambda s: replace(s, values=turn.apply(s.values) if s.kind == "position" else 0 * s.values)
    )
    usual, found = (signals_of(Trial("walk", "right", {"mocap": each}), setup) for each in (mocap, other))
    assert len(usual) >= 2
    np.testing.assert_allclose(found, usual, atol=1e-5)


def test_imus_on_their_own_clock_are_synchronised_with_the_cameras():
    trial = walk_trial(0)
    expected = pair_trial(KEY, trial, EVERY)
    late = with_imus(trial, lambda signal: replace(signal, time_s=signal.time_s + 123.456))
    imus = {sensor: late.recordings[sensor] for sensor in IMU_SENSORS}
    found = pair_trial(KEY, replace(trial, recordings={**imus, "mocap": filmed(0)}), EVERY)
    assert [phase.start_s for phase in found.phases] == [phase.start_s for phase in expected.phases] != []
    np.testing.assert_allclose(found.inputs[0].signals, expected.inputs[0].signals, atol=0.01)
    assert "share one clock" in pair_trial(KEY, late, EVERY).doubts[-1]


def test_cameras_of_another_movement_are_a_weak_match():
    imus = {sensor: walk_trial(0).recordings[sensor] for sensor in IMU_SENSORS}
    found = pair_trial(KEY, replace(walk_trial(2), recordings={**imus, "mocap": filmed(2)}), EVERY)
    assert not found.phases
    assert "weakly" in found.doubts[0]
