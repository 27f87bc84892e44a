import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from processing.signals.rotations import UP, compose, inverse, levelling, rotate, shortest_rotation, strap_down


def quaternions(rotation):
    return rotation.as_quat(scalar_first=True)


def test_rotating_composing_and_inverting_agree_with_scipy():
    a, b = Rotation.random(20, rng=1), Rotation.random(20, rng=2)
    vectors = np.random.default_rng(3).normal(size=(20, 3))
    both = compose(quaternions(a), inverse(quaternions(b)))
    np.testing.assert_allclose(rotate(both, vectors), (a * b.inv()).apply(vectors), atol=1e-12)


@pytest.mark.parametrize("samples", [2, 3, 500, 501])
def test_strap_down_follows_a_coning_motion(samples):
    # Turning about z at 5 rad/s and then about the moving x at 8 rad/s has these rates in the sensor's axes.
    time_s = np.arange(samples) / 500
    rates = np.column_stack([np.full(samples, 8.0), 5 * np.sin(8 * time_s), 5 * np.cos(8 * time_s)])
    true = Rotation.from_euler("ZX", np.column_stack([5 * time_s, 8 * time_s]))
    found = Rotation.from_quat(strap_down(rates, 500), scalar_first=True)
    assert (true.inv() * found).magnitude().max() < 2e-4


def test_shortest_rotation_copes_with_an_upside_down_sensor():
    sources = np.array([[0.0, 0.0, -9.8], [0.0, 0.0, 2.0], [3.0, 0.0, 4.0]])
    turned = rotate(shortest_rotation(sources, np.tile(UP, (3, 1))), sources)
    np.testing.assert_allclose(turned, np.outer([9.8, 2.0, 5.0], UP), atol=1e-12)


def test_levelling_keeps_its_heading_while_gravity_drifts_right_round():
    angles = np.linspace(0, 2 * np.pi, 3000)
    gravity = np.column_stack([np.sin(angles), np.zeros_like(angles), np.cos(angles)])
    level = levelling(gravity, 100)
    np.testing.assert_allclose(rotate(level, gravity), np.tile(UP, (3000, 1)), atol=1e-5)
    np.testing.assert_allclose(rotate(level, np.array([0.0, 1.0, 0.0]))[:, 1], 1, atol=1e-9)
