import numpy as np
import pytest

from processing.signals.clipping import ACCELEROMETER_RANGES_M_S2, clipped_samples


def pulse(rate_hz, peak=200.0):
    time_s = np.arange(0, 1, 1 / rate_hz)
    return np.outer(peak * np.exp(-(((time_s - 0.5013) / 0.03) ** 2)), [0.1, -1, 0.2])


@pytest.mark.parametrize("rate_hz", [100, 256, 1000])
def test_a_smooth_peak_is_not_clipping(rate_hz):
    assert not clipped_samples(pulse(rate_hz), ACCELEROMETER_RANGES_M_S2).any()


@pytest.mark.parametrize("rate_hz", [100, 256, 1000])
def test_a_plateau_is_found_at_any_range(rate_hz):
    found = clipped_samples(np.clip(pulse(rate_hz), -108, 108), ACCELEROMETER_RANGES_M_S2)
    np.testing.assert_array_equal(found, pulse(rate_hz)[:, 1] <= -108 * 0.995)


def test_a_plateau_that_calibration_has_roughened_is_found():
    rough = np.clip(pulse(100), -108, 108) + np.random.default_rng(0).normal(0, 0.05, (100, 3))
    assert clipped_samples(rough, ACCELEROMETER_RANGES_M_S2).sum() == np.sum(pulse(100)[:, 1] < -108)


def test_one_sample_is_enough_at_a_usual_range():
    values = np.zeros((50, 3))
    values[20, 0] = 16 * 9.81
    assert np.flatnonzero(clipped_samples(values, ACCELEROMETER_RANGES_M_S2)).tolist() == [20]
