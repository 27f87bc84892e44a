"""A seeded Poisson bootstrap of means and variances (Hanley and MacGibbon 2006).

Each person's weight in a resample is an independent Poisson(1) draw. Unlike resampling exactly n people, the weights
of the first n do not depend on n. One matrix therefore serves every metric whatever it lacks, in one matrix product,
and a metric gets the same interval alone as in a table.
"""

from functools import lru_cache

import numpy as np

from processing.stats.arrays import Floats, Moments, count, mean, zero_filled

RESAMPLES = 2000
_SEED = 20200619
_BLOCK = 256


@lru_cache(4)
def _weights(stream: int, blocks: int) -> tuple[Floats, Floats]:
    """People × resamples, and the running totals down each resample."""
    weights = np.random.default_rng([_SEED, stream]).poisson(1.0, (blocks * _BLOCK, RESAMPLES)).astype(float)
    return weights, np.cumsum(weights, axis=0)


def resampled_moments(x: Floats, stream: int = 0) -> Moments:
    """Metrics × resamples. Each row's missing values must come last. The same stream draws the same people."""
    n = count(x).astype(np.intp)
    width = int(n.max())
    weights, totals = _weights(stream, -(-width // _BLOCK))
    centre = mean(x)[:, None]
    centred = zero_filled(x[:, :width] - centre)
    size = totals[n - 1]
    sums, squares = np.split(np.concatenate([centred, centred * centred]) @ weights[:width], 2)
    shift = sums / size
    variance = (squares - sums * shift) / (size - 1)
    # A resample of one repeated value leaves only rounding.
    variance[variance * size < 1e-12 * squares] = 0.0
    return Moments(size, centre + shift, variance)
