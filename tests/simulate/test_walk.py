import numpy as np
import pytest
from numpy.testing import assert_allclose

from processing.simulate.imu import PERFECT_DEVICE
from processing.simulate.walk import Gait, simulate_walk
from tests.simulate.physics import dead_reckon, hip_gap_m, sole_height_m


@pytest.mark.parametrize("gait", [Gait(), Gait(0.65, 0.62), Gait(0.9, 0.48)])
def test_a_walk_is_a_possible_motion(gait):
    motion = simulate_walk(seed=1, strides=6, gait=gait, sensors=()).motion
    down = {side: leg.on_ground(motion.time_s) for side, leg in motion.legs.items()}
    assert (down["left"] | down["right"]).all()
    for side, on_ground in down.items():
        assert sole_height_m(motion, side).min() > -0.005
        assert sole_height_m(motion, side)[on_ground].max() < 0.01
        assert hip_gap_m(motion, side).max() < 0.02


def test_the_foot_sensor_travels_the_sum_of_the_strides():
    walk = simulate_walk(seed=2, strides=3, rate_hz=500, still_s=0.1, device=PERFECT_DEVICE)
    path_m = dead_reckon(walk.recordings["left"]["foot"], walk.motion.legs["left"].foot.axes[0])
    assert_allclose(path_m[-1, [0, 2]], [walk.truth["left"].distance_m.sum(), 0], atol=0.01)


def test_strides_vary_about_the_gait_as_much_as_asked():
    def strides(variability):
        truth = simulate_walk(seed=3, strides=30, sensors=(), gait=Gait(variability=variability)).truth["right"]
        return np.array([np.diff(truth.landing_s)[1:-2], truth.distance_m[2:-2]])

    expected = np.array([2 * 0.54, 2 * 0.82 * 0.49 * 1.70])
    assert_allclose(strides(0).T, np.broadcast_to(expected, (26, 2)))
    # A stride is two steps that correlate by 0.4.
    assert_allclose(strides(0.03).std(axis=1) / expected, 0.03 * np.sqrt(0.7), rtol=0.45)
