"""Least squares with covariates, for many metrics at once, each with its own missing values."""

from typing import NamedTuple

import numpy as np

from processing.recording import BoolArray, FloatArray
from processing.stats.arrays import ratio, zero_filled
from processing.stats.two_groups import Difference

# A column with less than this share of its sum of squares left is explained by the others.
_COLLINEAR = 1e-12


class Norm(NamedTuple):
    expected: FloatArray
    residuals: FloatArray  # of the reference group
    sd: float


def residuals(
    targets: list[FloatArray], covariates: list[FloatArray], present: BoolArray
) -> tuple[list[FloatArray], FloatArray]:
    """What the covariates leave of each target (zero where absent), and how many covariates were independent.

    Gram-Schmidt, row by row. Every array broadcasts to `present`. An intercept is a covariate of ones.
    """
    columns = [np.where(present, column, 0.0) for column in (*covariates, *targets)]
    sizes = [_dot(column, column) for column in columns]
    rank = np.zeros(present.shape[:-1])
    for i in range(len(covariates)):
        left = _dot(columns[i], columns[i])
        independent = left > _COLLINEAR * sizes[i]
        rank += independent
        for j in range(i + 1, len(columns)):
            slope = np.where(independent, zero_filled(ratio(_dot(columns[i], columns[j]), left)), 0.0)
            columns[j] = columns[j] - slope[..., None] * columns[i]
    remains = zip(columns[len(covariates) :], sizes[len(covariates) :], strict=True)
    return [column * (_dot(column, column) > _COLLINEAR**2 * size)[..., None] for column, size in remains], rank


def _dot(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("...i,...i->...", a, b))


def coefficient(y: FloatArray, term: FloatArray, covariates: list[FloatArray]) -> Difference:
    """The slope of y on `term` beside the covariates (Frisch and Waugh). NaN if they explain the term."""
    present = np.isfinite(y)
    (y_left, term_left), rank = residuals([y, term], covariates, present)
    spread = _dot(term_left, term_left)
    slope = ratio(_dot(term_left, y_left), spread)
    misfit = y_left - slope[..., None] * term_left
    squares = _dot(misfit, misfit)
    squares = np.where(squares > _COLLINEAR**2 * _dot(y_left, y_left), squares, 0.0)
    df = present.sum(axis=-1) - rank - 1
    return slope, np.sqrt(ratio(ratio(squares, df), spread)), np.where(df > 0, df, np.nan)


def adjusted_difference(a: FloatArray, b: FloatArray, covariates_a: FloatArray, covariates_b: FloatArray) -> Difference:
    """a minus b by analysis of covariance with common slopes. Covariates are columns × people."""
    in_a = np.concatenate([np.ones(a.shape[-1]), np.zeros(b.shape[-1])])
    covariates = np.concatenate([covariates_a, covariates_b], axis=-1)
    return coefficient(np.concatenate([a, b], axis=-1), in_a, [np.ones(len(in_a)), *covariates])


def expected_from(reference: FloatArray, held_reference: FloatArray, held: FloatArray) -> Norm:
    """What a regression on the reference group expects of other people. Covariates are columns × people.

    NaN for someone of whom that group says nothing, such as a man where it holds only women.
    """
    has = np.isfinite(reference)
    known, asked = (np.vstack([np.ones(each.shape[1]), each]).T for each in (held_reference[:, has], held))
    inverse = np.linalg.pinv(known, rtol=1e-10)
    slopes = inverse @ reference[has]
    left = reference[has] - known @ slopes
    left = np.where(np.abs(left) > _COLLINEAR * np.abs(reference[has]), left, 0.0)
    estimable = np.isclose(asked @ inverse @ known, asked, atol=1e-6).all(axis=1)
    df = has.sum() - round(np.trace(inverse @ known))
    return Norm(np.where(estimable, asked @ slopes, np.nan), left, float(np.sqrt(ratio(left @ left, df))))
