"""The Knee injury and Osteoarthritis Outcome Score: its items, subscales and scoring."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from processing.analyses.base import Metric
from processing.recording import FloatArray

WORST_ANSWER = 4


class Subscale(NamedTuple):
    metric: Metric
    prefix: str
    item_count: int
    spellings: str  # of the score's column, as a pattern

    @property
    def items(self) -> list[str]:
        return [f"{self.prefix}{number}" for number in range(1, self.item_count + 1)]

    @property
    def answers_needed(self) -> int:
        return (self.item_count + 1) // 2


def _metric(name: str, label: str) -> Metric:
    return Metric(name, label, "", better="higher", plausible=(0.0, 100.0), symmetry="none")


SUBSCALES = (
    Subscale(_metric("koos_pain", "KOOS Pain"), "p", 9, r"pain|p"),
    Subscale(_metric("koos_symptoms", "KOOS Symptoms"), "s", 7, r"(other)?sym(pt?(oms?)?)?|s"),
    Subscale(_metric("koos_adl", "KOOS ADL"), "a", 17, r"adls?|(activitiesof|functionin)?dailyliving|a"),
    Subscale(
        _metric("koos_sport", "KOOS Sport/Rec"), "sp", 5, r"(functionin)?sports?((and)?rec(reation)?)?|sp(rec)?|sr"
    ),
    Subscale(_metric("koos_qol", "KOOS QOL"), "q", 4, r"(kneerelated)?(qol|qualityoflife)|q"),
)
KOOS4 = _metric("koos4", "KOOS4")
KOOS_METRICS = {metric.name: metric for metric in (*(subscale.metric for subscale in SUBSCALES), KOOS4)}
_ITEMS = frozenset(item for subscale in SUBSCALES for item in subscale.items)

_KOOS4_PARTS = ("koos_pain", "koos_symptoms", "koos_sport", "koos_qol")
_ITEM = re.compile(r"(?:koos_?)?([a-z]+)_?0?(\d+)")
_FILLER = re.compile(r"koos|subscale|score|0_100|pct|points|_")


def item_named(column: str) -> str | None:
    """The whole prefix must match: `sp1` is not a Symptoms item, and `pf1` is not a Pain item."""
    match = _ITEM.fullmatch(column)
    item = "".join(match.groups()) if match else ""
    return item if item in _ITEMS else None


def score_named(column: str) -> str | None:
    """The metric that a column such as `pain`, `koos_sport_rec` or `koos_4` holds."""
    core = _FILLER.sub("", column)
    if core == "4" and "koos" in column:
        return KOOS4.name
    return next((subscale.metric.name for subscale in SUBSCALES if re.fullmatch(subscale.spellings, core)), None)


def subscale_scores(subscale: Subscale, answers: FloatArray) -> FloatArray:
    """100 - 25 x the mean of the answered items. `answers` are forms x items, from 0 (no problem) to 4, or NaN.

    Source: the KOOS scoring instructions of 2012, which ask for at least half of a subscale's items.
    """
    answered = np.isfinite(answers).sum(axis=1)
    scores = 100 - 100 * np.nansum(answers, axis=1) / (WORST_ANSWER * np.maximum(answered, 1))
    return np.where(answered >= subscale.answers_needed, scores, np.nan)


def koos4(scores: Mapping[str, FloatArray]) -> FloatArray | None:
    """The mean of the four subscales other than ADL. It needs all four."""
    if not all(name in scores for name in _KOOS4_PARTS):
        return None
    return np.asarray(np.mean([scores[name] for name in _KOOS4_PARTS], axis=0))
