"""Two-sided tests of one sample, of pairs (give their differences) and of two independent groups."""

from functools import lru_cache

import numpy as np
from scipy import special

from processing.recording import FloatArray
from processing.stats.arrays import Tested, count, moments, ranks, ratio, zero_filled

# The sizes up to which SciPy's defaults are exact.
_EXACT_RANK_SUM = 8
_EXACT_SIGNED_RANK = 50
_EXACT_SIGNED_RANK_WITH_TIES = 13

Difference = tuple[FloatArray, FloatArray, FloatArray]  # the estimate, its standard error and the degrees of freedom


def mean_difference(a: FloatArray, b: FloatArray) -> Difference:
    """Without assuming equal variances: the degrees of freedom are Welch and Satterthwaite's."""
    first, second = moments(a), moments(b)
    part_a, part_b = ratio(first.variance, first.n), ratio(second.variance, second.n)
    df = ratio((part_a + part_b) ** 2, ratio(part_a**2, first.n - 1) + ratio(part_b**2, second.n - 1))
    return first.mean - second.mean, np.sqrt(part_a + part_b), df


def mean_of(x: FloatArray) -> Difference:
    n, centre, variance = moments(x)
    return centre, np.sqrt(ratio(variance, n)), np.where(n > 1, n - 1, np.nan)


def rank_sum(a: FloatArray, b: FloatArray) -> Tested:
    """Mann and Whitney's U of the first group.

    Exact if nothing is tied and a group has at most 8 values; otherwise normal, corrected for ties and continuity.
    """
    n_a, n_b = count(a), count(b)
    n = n_a + n_b
    rank, ties = ranks(np.concatenate([a, b], axis=-1))
    u = zero_filled(rank[..., : a.shape[-1]]).sum(axis=-1) - n_a * (n_a + 1) / 2
    tail = np.minimum(u, n_a * n_b - u)
    spread = np.sqrt(np.maximum(n_a * n_b / 12 * (n + 1 - ratio(ties, n * (n - 1))), 0))
    p = 2 * special.ndtr(ratio(tail + 0.5 - n_a * n_b / 2, spread))
    fewer, more = np.minimum(n_a, n_b), np.maximum(n_a, n_b)
    for row in np.flatnonzero((ties == 0) & (fewer > 0) & (fewer <= _EXACT_RANK_SUM)):
        p[row] = 2 * _u_distribution(int(fewer[row]), int(more[row]))[int(tail[row])]
    return Tested(np.where(fewer > 0, u, np.nan), np.full(u.shape, np.nan), np.minimum(p, 1))


@lru_cache(256)
def _u_distribution(fewer: int, more: int) -> FloatArray:
    """P(U ≤ u) for the lower half, from the coefficients of the Gaussian binomial Π (1 − q^(more+i)) / (1 − q^i)."""
    ways = np.zeros(fewer * more // 2 + 1)
    ways[0] = 1
    for i in range(1, fewer + 1):
        ways[more + i :] -= ways[: max(len(ways) - more - i, 0)].copy()
        for offset in range(i):
            ways[offset::i] = np.cumsum(ways[offset::i])
    return np.asarray(np.cumsum(ways) / special.comb(fewer + more, fewer))


def signed_rank(x: FloatArray) -> Tested:
    """Wilcoxon's W against zero: the smaller of the two rank sums, with zeros dropped.

    Exact up to 50 values, or up to 13 if there are ties or zeros; otherwise normal, corrected for ties.
    """
    rank, ties = ranks(np.where(x == 0, np.nan, np.abs(x)))
    n, n_with_zeros = count(rank), count(x)
    positive = np.where(x > 0, rank, 0.0).sum(axis=-1)
    w = np.minimum(positive, n * (n + 1) / 2 - positive)
    p = 2 * special.ndtr(ratio(w - n * (n + 1) / 4, np.sqrt((n * (n + 1) * (2 * n + 1) - ties / 2) / 24)))
    limit = np.where((ties == 0) & (n == n_with_zeros), _EXACT_SIGNED_RANK, _EXACT_SIGNED_RANK_WITH_TIES)
    for row in np.flatnonzero((n > 0) & (n_with_zeros <= limit)):
        # Doubled, mid-ranks are whole numbers.
        doubled = np.sort(2 * rank[row][np.isfinite(rank[row])]).astype(int)
        p[row] = 2 * _w_distribution(tuple(doubled.tolist()))[int(2 * w[row])]
    return Tested(np.where(n > 0, w, np.nan), np.full(w.shape, np.nan), np.minimum(p, 1))


@lru_cache(256)
def _w_distribution(scores: tuple[int, ...]) -> FloatArray:
    """P(sum ≤ s) when each score is included with probability one half."""
    ways = np.zeros(sum(scores) + 1)
    ways[0] = 1
    for score in scores:
        ways[score:] += ways[:-score].copy()
    return np.cumsum(ways) / 2.0 ** len(scores)
