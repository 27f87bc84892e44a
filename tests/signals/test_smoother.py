import numpy as np

from processing.signals.smoother import smooth_drift


def test_the_banded_solution_is_the_least_squares_one():
    rng, count, rate_hz = np.random.default_rng(0), 30, 10.0
    observed, weights = rng.normal(size=(count, 3)), rng.uniform(1, 9, count) * (rng.random(count) < 0.5)
    growth = rng.uniform(0.1, 1, count - 1), rng.uniform(0.1, 1, count - 1)
    drifts, slopes = np.eye(2 * count)[:count], np.eye(2 * count)[count:]
    model = np.vstack(
        [
            drifts * np.sqrt(weights)[:, None],
            (np.diff(drifts, axis=0) - slopes[:-1] / rate_hz) / np.sqrt(growth[0])[:, None],
            np.diff(slopes, axis=0) / np.sqrt(growth[1])[:, None],
            slopes[:1] / 9.80665,
        ]
    )
    known = np.vstack([observed * np.sqrt(weights)[:, None], np.zeros((2 * count - 1, 3))])
    found = np.vstack(smooth_drift(observed, weights, growth, rate_hz))
    np.testing.assert_allclose(found, np.linalg.lstsq(model, known)[0], atol=1e-9)


def test_an_error_is_placed_where_it_was_likeliest_to_arise():
    observed = np.where(np.arange(100) < 50, 0.0, 1.0)[:, None]
    weights = np.where((np.arange(100) < 20) | (np.arange(100) >= 80), 1e4, 0.0)
    velocity_growth = np.where(np.arange(99) == 70, 1.0, 1e-6)
    drift, _ = smooth_drift(observed, weights, (velocity_growth, np.full(99, 1e-6)), 100)
    np.testing.assert_allclose(drift[:, 0], np.arange(100) > 70, atol=1e-3)
