"""Reliability of repeated trials, and agreement of two methods."""

from typing import NamedTuple

import numpy as np
from scipy import special

from processing.recording import FloatArray, IntArray
from processing.stats.arrays import ALPHA, Interval, moments, ratio, t_interval

_Z = float(special.ndtri(1 - ALPHA / 2))


class Reliability(NamedTuple):
    agreement: Interval  # ICC(2,1)
    consistency: Interval  # ICC(3,1)
    sem: FloatArray
    mdc: FloatArray


class BlandAltman(NamedTuple):
    bias: Interval
    lower_limit: Interval
    upper_limit: Interval
    sd: FloatArray


def reliability(x: FloatArray) -> Reliability:
    """From complete trials × people, at least 2 × 2, on the last two axes.

    The ICCs and their intervals are McGraw and Wong's (1996) (A,1) and (C,1). The SEM counts the trials' systematic
    differences as error (de Vet et al. 2006), and MDC = 1.96 · √2 · SEM.
    """
    k, n = x.shape[-2:]
    people, trials = x.mean(axis=-2), x.mean(axis=-1)
    between, of_trials = k * moments(people).variance, n * moments(trials).variance
    left = x - people[..., None, :] - trials[..., None] + people.mean(axis=-1)[..., None, None]
    df_error = (n - 1) * (k - 1)
    error = np.square(left).sum(axis=(-2, -1)) / df_error
    icc = ratio(between - error, between + (k - 1) * error + k * (of_trials - error) / n)
    a = ratio(k * icc, n * (1 - icc))
    b = 1 + a * (n - 1)
    df = ratio((a * of_trials + b * error) ** 2, (a * of_trials) ** 2 / (k - 1) + (b * error) ** 2 / df_error)
    rest = k * of_trials + (k * n - k - n) * error
    agreement = [ratio(n * (between - f * error), f * rest + n * between) for f in _f_limits(n - 1, df)]
    consistency = [
        ratio(between - f * error, between + (k - 1) * f * error) for f in (1.0, *_f_limits(n - 1, df_error))
    ]
    sem = np.sqrt(error + (of_trials - error) / n)
    return Reliability(Interval(icc, *agreement), Interval(*consistency), sem, _Z * np.sqrt(2) * sem)


def _f_limits(df_effect: int, df_error: FloatArray | int) -> list[FloatArray]:
    """Near an ICC of zero the approximate degrees of freedom can vanish, and the interval with them."""
    usable = np.where(np.asarray(df_error) > 0.1, df_error, np.nan)
    return [special.fdtri(df_effect, usable, tail) for tail in (1 - ALPHA / 2, ALPHA / 2)]


def bland_altman(differences: FloatArray) -> BlandAltman:
    """The bias and the 95 % limits of agreement, each with its interval (Bland and Altman 1999).

    The limits' intervals are Carkeet's (2015) exact ones: the original approximation is too narrow in small groups.
    """
    n, bias, variance = moments(differences)
    sd = np.sqrt(variance)
    low, high = (special.nctdtrit(n - 1, _Z * np.sqrt(n), tail) / np.sqrt(n) for tail in (ALPHA / 2, 1 - ALPHA / 2))
    lower = Interval(bias - _Z * sd, bias - high * sd, bias - low * sd)
    upper = Interval(bias + _Z * sd, bias + low * sd, bias + high * sd)
    return BlandAltman(t_interval(bias, ratio(sd, np.sqrt(n)), n - 1), lower, upper, sd)


def single_trial_limits(differences: FloatArray, person: IntArray) -> tuple[float, float]:
    """The limits of agreement of one trial, from several differences a person (Bland and Altman 2007).

    The variance is the sum of the parts between and within people, by one-way analysis of variance.
    """
    _, person, sizes = np.unique(person, return_inverse=True, return_counts=True)
    total, bias, means = len(person), differences.mean(), np.bincount(person, differences) / sizes
    within = ratio(np.square(differences - means[person]).sum(), total - len(sizes))
    between = ratio(sizes @ np.square(means - bias), len(sizes) - 1)
    usual_size = ratio(total**2 - sizes @ sizes, (len(sizes) - 1) * total)
    margin = _Z * np.sqrt(within + (between - within) / usual_size)
    return float(bias - margin), float(bias + margin)
