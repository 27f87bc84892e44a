"""The numbers of a comparison of one or two groups, for any number of measures. Every question gets them here."""

from typing import NamedTuple

import numpy as np

from processing.cohort.methods import EFFECTS, RANK_TESTS, TESTS, Layout, require_suited
from processing.cohort.samples import Sample, partners
from processing.errors import QuestionError
from processing.recording import BoolArray, FloatArray
from processing.stats import effect_sizes, two_groups
from processing.stats.arrays import Interval, Tested, complete_pairs, count, difference, moments, t_interval, t_test
from processing.stats.linear import adjusted_difference, coefficient

_T_TESTS = {"one": "one_sample_t", "paired": "paired_t", "independent": "welch"}


class Contrast(NamedTuple):
    a: FloatArray  # the values that were used: measures × units
    b: FloatArray
    tests: list[str]
    tested: Tested
    difference: Interval
    effect_name: str
    effect: Interval
    interval_methods: list[str]
    notes: list[str]  # for each measure, why it has no p; else empty


def default_effect(layout: Layout) -> str:
    return {"paired": "d_z", "one": "cohens_d"}.get(layout, "hedges_g")


def against_value(sample: Sample, value: FloatArray, test: str | None, effect: str | None) -> Contrast:
    """Each measure against its own fixed value."""
    if len(sample.covariates):
        raise QuestionError("Covariates adjust a difference between groups. Choose groups, or remove the covariates.")
    fixed = np.where(np.isnan(sample.values), np.nan, value[:, None])
    return _contrast(sample.values, fixed, "one", test, effect, None)


def between(a: Sample, b: Sample, rows: BoolArray, paired: bool, test: str | None, effect: str | None) -> Contrast:
    """a minus b, for the measures in `rows`."""
    if not paired:
        covariates = (a.covariates, b.covariates) if len(a.covariates) else None
        return _contrast(a.values[rows], b.values[rows], "independent", test, effect, covariates)
    in_a, in_b = partners(a.units, b.units)
    first, second = complete_pairs(a.values[rows][:, in_a], b.values[rows][:, in_b])
    held_a, held_b = a.covariates[:, in_a], b.covariates[:, in_b]
    # What is the same in both halves of a pair, as age is for two limbs, cancels.
    covariates = (held_a, held_b) if (np.abs(held_a - held_b) > 0).any() else None
    return _contrast(first, second, "paired", test, effect, covariates)


def _contrast(
    a: FloatArray,
    b: FloatArray,
    layout: Layout,
    test: str | None,
    effect: str | None,
    covariates: tuple[FloatArray, FloatArray] | None,
) -> Contrast:
    if test != "ancova" or covariates is None:
        require_suited("test", test, TESTS, layout)
    require_suited("effect size", effect, EFFECTS, layout)
    effect = effect or default_effect(layout)
    smallest = np.minimum(count(a), count(b))
    if covariates is None:
        tests, tested, estimate = _plain(a, b, layout, test)
        if layout == "one":
            size = effect_sizes.one_sample_effect(effect, difference(a, b))
        else:
            size = effect_sizes.two_group_effect(effect, a, b, paired=layout == "paired")
        methods = [effect_sizes.interval_method(effect, n) for n in smallest]
    else:
        require_adjustable(test, effect)
        estimate, size = _adjusted(a, b, layout, effect, *covariates)
        tests, tested, methods = ["ancova"] * len(a), t_test(*estimate), ["normal theory"] * len(a)
    too_few = smallest < 2
    tested = Tested(*(np.where(too_few, np.nan, part) for part in tested))
    size = Interval(*(np.where(too_few, np.nan, part) for part in size))
    notes = [
        _why_untested(n, layout, covariates) if np.isnan(p) else "" for n, p in zip(smallest, tested.p, strict=True)
    ]
    return Contrast(a, b, tests, tested, t_interval(*estimate), effect, size, methods, notes)


def require_adjustable(test: str | None, effect: str | None) -> None:
    if test not in (None, "ancova", "anova", "mixed_model"):
        kind = "A rank test" if test in RANK_TESTS else TESTS[test].label
        raise QuestionError(f"{kind} cannot be adjusted for covariates. Remove them, or leave the test to its default.")
    if effect == "cliffs_delta":
        raise QuestionError("Cliff's delta cannot be adjusted for covariates. Remove them, or choose Hedges' g.")


def _plain(
    a: FloatArray, b: FloatArray, layout: Layout, test: str | None
) -> tuple[list[str], Tested, two_groups.Difference]:
    independent = layout == "independent"
    change = a if independent else difference(a, b)
    estimate = two_groups.mean_difference(a, b) if independent else two_groups.mean_of(change)
    tested = Tested(*(np.array(part) for part in t_test(*estimate)))
    if test is None:
        by_ranks = (moments(change).variance == 0) | (independent and moments(b).variance == 0)
    else:
        by_ranks = np.full(len(a), test in RANK_TESTS)
    if by_ranks.any():
        ranked = (
            two_groups.rank_sum(a[by_ranks], b[by_ranks]) if independent else two_groups.signed_rank(change[by_ranks])
        )
        for whole, part in zip(tested, ranked, strict=True):
            whole[by_ranks] = part
    return np.where(by_ranks, "rank_sum" if independent else "signed_rank", _T_TESTS[layout]).tolist(), tested, estimate


def _adjusted(
    a: FloatArray, b: FloatArray, layout: Layout, effect: str, held_a: FloatArray, held_b: FloatArray
) -> tuple[two_groups.Difference, Interval]:
    first, second = moments(a), moments(b)
    sd = effect_sizes.standardiser(effect, first, second)
    if layout == "independent":
        estimate = adjusted_difference(a, b, held_a, held_b)
        return estimate, effect_sizes.adjusted_effect(effect, estimate, sd, first.n + second.n - 2)
    estimate = coefficient(a - b, np.ones(a.shape[-1]), list(held_a - held_b))
    sd = np.sqrt(moments(a - b).variance) if effect == "d_z" else sd
    return estimate, effect_sizes.adjusted_effect(effect, estimate, sd, first.n - 1)


def _why_untested(smallest_n: float, layout: Layout, covariates: object) -> str:
    if smallest_n < 2:
        needs = {"paired": "two people with both values", "one": "two people"}.get(layout, "two people in each group")
        return f"A test needs at least {needs}."
    if covariates is not None:
        return "Nothing is left to test: the covariates explain the groups or the values, or there are too few people."
    return "The values do not vary, so there is nothing to test."
