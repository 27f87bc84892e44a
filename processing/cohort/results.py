"""The parts that results are made of. A number that cannot be computed is NaN, and the result's notes say why."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from processing.recording import FloatArray
from processing.stats.arrays import Interval
from processing.stats.describe import describe


@dataclass(frozen=True)
class GroupSummary:
    name: str  # the level
    label: str  # for people
    n: int
    mean: float
    sd: float
    ci: tuple[float, float]  # 95 %, of the mean
    median: float
    quartiles: tuple[float, float]
    normality_p: float  # Jarque-Bera


@dataclass(frozen=True)
class Outcome:
    """A test, why it was chosen, and what it gave."""

    name: str
    label: str
    reason: str
    symbol: str  # of the statistic: t, U, W, F or H
    statistic: float
    df: tuple[float, ...]  # none for U and W, two for F
    p: float


@dataclass(frozen=True)
class Estimate:
    name: str
    label: str
    value: float
    ci: tuple[float, float]  # 95 %
    method: str  # of the interval


@dataclass(frozen=True, eq=False)
class Provenance:
    """Where a result's values came from."""

    origins: tuple[str, ...]  # of measured, estimated, virtual and simulated
    methods: pd.DataFrame  # source, method, version, settings
    # The flagged trials that count and the excluded trials that would have: participant, visit, task, condition,
    # side, trial, and `flags` or `reason`.
    flagged: pd.DataFrame
    excluded: pd.DataFrame


def summary_of(name: str, label: str, values: FloatArray) -> GroupSummary:
    n, mean, sd, low, high, q1, median, q3, normality_p = (part.item() for part in describe(values.reshape(1, -1)))
    return GroupSummary(name, label, int(n), mean, sd, (low, high), median, (q1, q3), normality_p)


def estimate_of(name: str, label: str, interval: Interval, method: str) -> Estimate:
    value, low, high = (float(np.squeeze(part)) for part in interval)
    return Estimate(name, label, value, (low, high), method)
