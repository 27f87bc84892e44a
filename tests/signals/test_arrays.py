import numpy as np
import pytest

from processing.signals.arrays import first_crossing, integrate, moving_mean, refined_peak, runs


def test_runs_include_those_at_either_end():
    assert runs(np.array([1, 1, 0, 0, 1, 0, 1], dtype=bool)).tolist() == [[0, 2], [4, 5], [6, 7]]


def test_the_integral_of_a_ramp_is_a_parabola():
    time_s = np.arange(50) / 10
    np.testing.assert_allclose(integrate(2 * time_s + 1, 10), time_s**2 + time_s)


@pytest.mark.parametrize("rate_hz", [60, 100, 204.8, 1000])
def test_a_moving_mean_delays_nothing(rate_hz):
    ramp = np.arange(200.0)
    np.testing.assert_allclose(moving_mean(ramp, 0.04, rate_hz)[50:150], ramp[50:150])


def test_peaks_and_crossings_fall_between_samples():
    assert refined_peak(-((np.arange(6) - 2.3) ** 2), 2) == pytest.approx(2.3)
    assert first_crossing(np.array([0.0, 1.0, 5.0, 0.0]), 2.0) == pytest.approx(1.25)
