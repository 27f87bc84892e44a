import numpy as np
from numpy.testing import assert_allclose

from processing.signals import drift

TIME_S = np.arange(1600) / 40


def test_the_polynomial_removes_a_bias_that_changes_as_a_parabola():
    drifting_m = drift.twice_integrated(0.05 + 0.002 * TIME_S - 1e-4 * TIME_S**2, 40)
    assert np.ptp(drifting_m) > 10
    assert_allclose(drift.polynomial_position(drifting_m, 40), 0, atol=1e-6)


def test_the_spline_recovers_a_cubic_drift_from_the_minima():
    cubic_m = 1e-4 * (TIME_S - 15) ** 3
    knots = np.arange(0, 1600, 80)
    found_m = drift.spline_drift(1 - np.cos(np.pi * TIME_S) + cubic_m, knots, np.zeros(len(knots)))
    assert_allclose(found_m[: knots[-1]], cubic_m[: knots[-1]], atol=1e-9)


def test_the_bmflc_integrates_harmonics_with_their_phase_and_ignores_a_bias():
    waves = [(0.2, np.pi * 1.1, 0.3), (0.03, np.pi * 3.3, 2.0)]
    true_m = sum(size_m * np.sin(omega * TIME_S + phase) for size_m, omega, phase in waves)
    acceleration = 0.3 - sum(size_m * omega**2 * np.sin(omega * TIME_S + phase) for size_m, omega, phase in waves)
    assert_allclose(drift.bmflc_position(acceleration, 40, 0.5)[400:-400], true_m[400:-400], atol=0.01)


def test_the_smoother_keeps_a_step_between_two_rests_despite_a_bias():
    share = np.clip(TIME_S - 20, 0, 1)
    true_m = 0.4 * share**3 * (10 - 15 * share + 6 * share**2)
    small, still = np.full(1600, 0.003), np.abs(TIME_S - 20.5) > 1
    found_m = drift.smoothed_position(true_m + 0.05 * TIME_S**2, 40, drift.Trust(small, small, still))
    assert_allclose(found_m - found_m[0], true_m, atol=0.005)
