"""Moments, ranks and t tails along the last axis, ignoring NaN. What is undefined is NaN, without a warning."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

ALPHA = 0.05
# A spread this small beside the mean is what floating point leaves of equal values.
ROUNDING = 1e-13


class Moments(NamedTuple):
    n: Floats
    mean: Floats
    variance: Floats


class Tested(NamedTuple):
    statistic: Floats
    df: Floats
    p: Floats  # two-sided


class Interval(NamedTuple):
    value: Floats
    low: Floats
    high: Floats


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """NaN where the divisor is not positive."""
    divisor = np.asarray(bottom, float)
    return np.asarray(np.asarray(top, float) / np.where(divisor > 0, divisor, np.nan))


def count(x: Floats) -> Floats:
    return np.asarray(np.isfinite(x).sum(axis=-1), float)


def any_known(x: Floats, axis: int) -> Bools:
    return np.asarray(np.isfinite(x).any(axis=axis))


def all_known(x: Floats, axis: int) -> Bools:
    return np.asarray(np.isfinite(x).all(axis=axis))


def zero_filled(x: Floats) -> Floats:
    return np.where(np.isnan(x), 0.0, x)


def mean(x: Floats) -> Floats:
    return ratio(zero_filled(x).sum(axis=-1), count(x))


def moments(x: Floats) -> Moments:
    n = count(x)
    centre = ratio(zero_filled(x).sum(axis=-1), n)
    variance = ratio(np.square(zero_filled(x - centre[..., None])).sum(axis=-1), n - 1)
    return Moments(n, centre, np.where(variance <= np.square(ROUNDING * centre), 0.0, variance))


def difference(a: Floats, b: Floats) -> Floats:
    """a − b, which is exactly zero where the two differ only by rounding."""
    change = a - b
    return np.where(np.abs(change) <= ROUNDING * np.abs(a), 0.0, change)


def complete_pairs(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    missing = np.isnan(a) | np.isnan(b)
    return np.where(missing, np.nan, a), np.where(missing, np.nan, b)


def ranks(x: Floats) -> tuple[Floats, Floats]:
    """Mid-ranks, and for each row Σ(t³ − t) over its runs of t tied values."""
    # Sorting is several times faster without NaN.
    filled = np.where(np.isnan(x), np.inf, x)
    order = np.argsort(filled, axis=-1)
    ordered = np.take_along_axis(filled, order, axis=-1)
    starts = np.ones(x.shape, bool)
    starts[..., 1:] = ordered[..., 1:] != ordered[..., :-1]
    first = np.flatnonzero(starts)
    lengths = np.diff(first, append=x.size)
    result = np.empty(x.shape)
    mid_ranks = np.repeat(first % max(x.shape[-1], 1) + (lengths + 1) / 2, lengths).reshape(x.shape)
    np.put_along_axis(result, order, mid_ranks, axis=-1)
    ties = np.repeat(lengths**2 - 1.0, lengths).reshape(x.shape)
    return np.where(np.isnan(x), np.nan, result), (ties * np.isfinite(ordered)).sum(axis=-1)


def quantiles(x: Floats, shares: tuple[float, ...] | Floats) -> Floats:
    """Linearly interpolated, as NumPy's are by default; the first axis of the result is the share.

    An array of shares gives each row its own.
    """
    if x.shape[-1] == 0:
        return np.full((len(shares), *x.shape[:-1]), np.nan)
    ordered = np.sort(x, axis=-1)
    place = np.maximum(count(x) - 1, 0)[..., None] * np.array(shares)
    below = np.take_along_axis(ordered, np.floor(place).astype(np.intp), axis=-1)
    above = np.take_along_axis(ordered, np.ceil(place).astype(np.intp), axis=-1)
    return np.asarray(np.moveaxis(below + (above - below) * (place % 1), -1, 0))


def t_test(estimate: Floats, error: Floats, df: Floats) -> Tested:
    t = ratio(estimate, error)
    return Tested(t, df, 2 * special.stdtr(df, -np.abs(t)))


def t_interval(estimate: Floats, error: Floats, df: ArrayLike) -> Interval:
    margin = special.stdtrit(df, 1 - ALPHA / 2) * error
    return Interval(estimate, estimate - margin, estimate + margin)
