import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from processing.simulate.body import Pose
from processing.simulate.paths import FREE, Key, rest, rotation, smooth_path


def test_a_path_between_rests_is_the_minimum_jerk_quintic_whatever_is_left_free():
    time_s = np.linspace(-1, 3, 81)
    share = np.clip(time_s / 2, 0, 1)
    expected = np.outer(10 * share**3 - 15 * share**4 + 6 * share**5, [1, 4])
    keys = [rest(0, [0, 0]), Key(0.3), Key(1, [0.5, FREE]), rest(2, [1, 4])]
    assert_allclose(smooth_path(keys, time_s), expected, atol=1e-9)


def test_rotation_agrees_with_scipy():
    angles = np.random.default_rng(0).uniform(-3, 3, (20, 3))
    assert_allclose(rotation(angles), Rotation.from_euler("xyz", angles).as_matrix(), atol=1e-12)


def test_a_steady_spin_has_its_own_angular_velocity():
    spin = np.array([1.0, -2.0, 3.0])
    axes = Rotation.from_euler("x", 1) * Rotation.from_rotvec(np.outer(np.arange(50) / 1000, spin))
    assert_allclose(Pose(np.zeros((50, 3)), axes.as_matrix()).angular_velocity(1000), [spin] * 50, rtol=1e-5)
