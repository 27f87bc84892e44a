"""Units that a heading names, leaves out or gets wrong."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from processing.errors import InputError
from processing.readers.headings import Heading, meaning_of
from processing.simulate.hop import simulate_hop
from tests.readers.exports import ACC, GYR, GYR_DEG, PLAIN_HEADER, QUAT, TIME_S, G, rows, xyz

DEGREE = math.pi / 180


@pytest.mark.parametrize(
    ("heading", "quantity", "axis", "factor", "device"),
    [
        ("ACCX (m/s²)", "acceleration", "x", 1, ""),
        ("Acceleration y [m s^-2]", "acceleration", "y", 1, ""),
        ("x-axis (g)", "acceleration", "x", G, ""),
        ("Shank Accel Sensor Z RT,mG", "acceleration", "z", G / 1000, "Shank RT"),
        ("imu2_az_mm/s2", "acceleration", "z", 1e-3, "imu 2"),
        ("highg_ax_m/s/s", "acceleration", "x", 1, ""),
        ("userAcceleration.x (G)", "free_acceleration", "x", G, ""),
        ("Gyro X (Â°/s)", "angular_velocity", "x", DEGREE, ""),
        ("gyr_x_deg", "angular_velocity", "x", DEGREE, ""),
        ("wz [rad/sec]", "angular_velocity", "z", 1, ""),
        ("Lumbar_gyro_y_mdps", "angular_velocity", "y", DEGREE / 1000, "Lumbar"),
        ("mx_microT", "magnetic_field", "x", 1e-6, ""),
        ("Mx (N*m)", "moment", "x", 1, ""),
        ("Force plate My (N*m)", "moment", "y", 1, "plate"),
        ("Force plate Fz (N)", "force", "z", 1, "plate"),
        ("Fz2 [kN]", "force", "z", 1000, "2"),
        ("COPx (mm)", "position", "x", 1e-3, ""),
        ("Biceps femoris (µV)", "emg", "", 1e-6, ""),
        ("emg_mV", "emg", "", 1e-3, ""),
        ("knee flexion (rad)", "angle", "", 1 / DEGREE, ""),
        ("Time [µs]", "time", "", 1e-6, ""),
    ],
)
def test_headings(heading, quantity, axis, factor, device):
    meaning = meaning_of(Heading(heading))
    assert (meaning.quantity, meaning.axis, meaning.device) == (quantity, axis, device)
    assert meaning.unit.factor == pytest.approx(factor)


@pytest.mark.parametrize("heading", ["Temperature (°C)", "Battery (mV)", "Sync (V)", "Acc X (V)", "Mass (g)", "Status"])
def test_other_columns_are_no_signal(heading):
    assert meaning_of(Heading(heading)) is None


@pytest.fixture(scope="module")
def hop():
    foot = simulate_hop("triple_hop", seed=1).recordings["foot"]
    acceleration = foot.first("acceleration")
    return acceleration.time_s, acceleration.values, foot.first("angular_velocity").values


@pytest.mark.parametrize(("factor", "unit"), [(1 / G, "in g"), (1000 / G, "in mg"), (1000, "in mm/s²")])
def test_a_plain_file_in_other_units_is_converted_aloud(read, hop, factor, unit):
    time_s, acceleration, rotation = hop
    recording = read(PLAIN_HEADER + rows(time_s, acceleration * factor, np.degrees(rotation)))
    assert_allclose(recording.first("acceleration").values, acceleration, atol=1e-9)
    assert_allclose(recording.first("angular_velocity").values, rotation, atol=1e-9)
    assert unit in recording.warnings[0] and "°/s" in recording.warnings[1]


def test_a_plain_file_in_si_units_is_not_doubted(read, hop):
    assert read(PLAIN_HEADER + rows(*hop)).warnings == ()


def test_slow_sway_in_degrees_is_told_from_the_accelerometer(read):
    time_s = np.arange(1000) / 100
    tilt_rad, rate_rad_s = 0.03 * np.sin(2 * time_s), np.outer(0.06 * np.cos(2 * time_s), [1, 0, 0])
    acceleration = G * np.column_stack([0 * time_s, np.sin(tilt_rad), np.cos(tilt_rad)])
    for written, doubts in ((rate_rad_s, 0), (np.degrees(rate_rad_s), 1)):
        recording = read(PLAIN_HEADER + rows(time_s, acceleration, written))
        assert_allclose(recording.first("angular_velocity").values, rate_rad_s, atol=1e-12)
        assert len(recording.warnings) == doubts


def test_a_heading_that_says_g_over_metres_is_overruled_aloud(read):
    recording = read(f"time (s),{xyz('Acc {X} (g)')}\n" + rows(TIME_S, ACC))
    assert_allclose(recording.first("acceleration").values, ACC, atol=1e-9)
    assert "m/s² where g was expected" in recording.warnings[0]


def test_acceleration_without_gravity_is_recognised_and_keeps_no_orientation(read):
    moving = np.outer(np.sin(2 * np.pi * TIME_S / 0.6), [3, 1, 2])
    recording = read(PLAIN_HEADER.strip() + ",qw,qx,qy,qz\n" + rows(TIME_S, moving, GYR, QUAT))
    assert [signal.kind for signal in recording.signals] == ["free_acceleration", "angular_velocity"]
    assert "does not contain gravity" in recording.warnings[0]


def test_a_gyroscope_without_a_unit(read):
    recording = read(f"time (s),{xyz('a{x}')},{xyz('g{x}')}\n" + rows(TIME_S, ACC, GYR_DEG))
    assert_allclose(recording.first("angular_velocity").values, GYR, atol=1e-12)
    assert "no unit" in read(f"time (s),{xyz('g{x}')}\n" + rows(TIME_S, GYR)).warnings[0]


def test_raw_counts_are_refused(read):
    with pytest.raises(InputError, match="counts, is not a physical one"):
        read(f"time (s),{xyz('Acc {X} (counts)')}\n" + rows(TIME_S, ACC * 400))
