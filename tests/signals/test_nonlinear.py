import numpy as np
import pytest
from scipy.special import erf

from processing.signals.nonlinear import divergence, lyapunov_exponent, sample_entropy
from tests.analyses.trunk_cases import logistic_map
from tests.validation.trunk_data import nolds

RNG = np.random.default_rng(0)
NOISY_SINE = np.sin(np.arange(900) / 7) + RNG.normal(0, 0.1, 900)


def test_white_noise_has_the_entropy_of_one_chance_match():
    # Two independent normal values differ by under 0.2 SD with the probability erf(0.1).
    assert sample_entropy(np.random.default_rng(1).normal(size=5000)) == pytest.approx(-np.log(erf(0.1)), rel=0.02)


def test_a_repeating_sequence_has_no_entropy_and_one_without_a_match_has_no_value():
    assert sample_entropy(np.tile([0.0, 1, 2, 3], 50)) == 0
    assert np.isnan(sample_entropy(np.arange(6.0)))


@pytest.mark.parametrize(("length", "tolerance_sd"), [(2, 0.2), (3, 0.3)])
def test_entropy_agrees_with_nolds(length, tolerance_sd):
    expected = nolds().sampen(NOISY_SINE, length, tolerance_sd * NOISY_SINE.std(), closed=True)
    assert sample_entropy(NOISY_SINE, length, tolerance_sd) == pytest.approx(expected)


def test_the_logistic_map_diverges_by_ln_2():
    assert lyapunov_exponent(divergence(logistic_map(3000), 2, 1, 10, 5)) == pytest.approx(np.log(2), rel=0.02)


def test_the_lyapunov_exponent_agrees_with_nolds():
    expected = nolds().lyap_r(NOISY_SINE, emb_dim=5, lag=4, min_tsep=44, trajectory_len=20, fit="poly")
    assert lyapunov_exponent(divergence(NOISY_SINE, 5, 4, 44, 20)) == pytest.approx(expected, rel=1e-4)


def test_a_signal_too_short_for_neighbours_is_refused():
    with pytest.raises(ValueError, match="too short"):
        divergence(NOISY_SINE[:100], 5, 4, 44, 20)
