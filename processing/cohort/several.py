"""Three or more groups: one test of them all, then each pair."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from processing.cohort.contrast import between, require_adjustable
from processing.cohort.index import Index
from processing.cohort.methods import EFFECTS, TESTS, Layout, require_suited
from processing.cohort.results import Estimate, Outcome, estimate_of
from processing.cohort.samples import Sample, sharing
from processing.cohort.selection import Selection
from processing.cohort.wording import test_reason
from processing.recording import FloatArray, IntArray
from processing.stats import many_groups
from processing.stats.arrays import moments, t_interval, t_test
from processing.stats.linear import residuals
from processing.stats.mixed import contrasts, corrected, mixed_model, sphericity
from processing.stats.multiplicity import adjust_p

_TWO_LIMBS = (("dominant", "non_dominant"), ("left", "right"))
PAIR_COLUMNS = [
    *("a", "b", "n_a", "n_b", "test", "difference", "difference_low", "difference_high"),
    *("effect_name", "effect", "effect_low", "effect_high", "p", "p_adjusted"),
]


def stacked(samples: Sequence[Sample]) -> tuple[FloatArray, IntArray, IntArray, FloatArray]:
    """Every value of the first measure, with its group's place, its person and its covariates."""
    y = np.concatenate([sample.values[0] for sample in samples])
    group = np.repeat(np.arange(len(samples)), [len(sample.units.rows) for sample in samples])
    person = np.concatenate([sample.units.person for sample in samples])
    covariates = np.concatenate([sample.covariates for sample in samples], axis=1)
    has = np.isfinite(y)
    return y[has], group[has], person[has], covariates[:, has]


def covariate_term(covariates: FloatArray) -> dict[str, FloatArray]:
    """For a mixed model: those columns that add something to an intercept and the columns before them."""
    kept = [np.ones(covariates.shape[1])]
    for column in covariates:
        if residuals([column], kept, np.ones(len(column), bool))[0][0].any():
            kept.append(column)
    return {"covariates": np.column_stack(kept[1:])} if len(kept) > 1 else {}


def overall(
    samples: Sequence[Sample], layout: Layout, selection: Selection, test: str | None
) -> tuple[Outcome, Estimate]:
    if selection.by == "limb" and any(set(two) <= set(selection.levels) for two in _TWO_LIMBS):
        # Beside the two limbs that they are made of, these would count the same values again.
        samples = [sample for sample in samples if sample.group.name not in ("both", "pooled")]
    y, group, person, covariates = stacked(samples)
    summaries = [moments(sample.values) for sample in samples]
    if len(covariates):
        require_adjustable(test, None)
    if test != "ancova" or not len(covariates) or layout == "many_paired":
        require_suited("test", test, TESTS, layout)
    epsilon = 1.0
    if layout == "many_paired":
        name, f = "mixed_model", mixed_model(y, person, {"by": contrasts(group), **covariate_term(covariates)})["by"]
        epsilon = sphericity(y, person, group)
    elif len(covariates):
        name, f = "ancova", many_groups.ancova(y[None], list(contrasts(group).T), list(covariates))
    else:
        constant = any(each.variance[0] == 0 for each in summaries)
        name, f = test or ("kruskal" if constant else "anova"), many_groups.anova(summaries)
    by_ranks = name == "kruskal"
    statistic, *df, p = (
        many_groups.kruskal_wallis([each.values for each in samples]) if by_ranks else corrected(f, epsilon)
    )
    outcome = Outcome(
        name,
        TESTS[name].label,
        test_reason(name, layout, selection, test is not None),
        "H" if name == "kruskal" else "F",
        float(statistic[0]),
        tuple(float(each[0]) for each in df),
        float(p[0]),
    )
    share = many_groups.omega_squared(f, f.df_effect + f.df_error + 1)
    label = "Omega squared" if name in ("anova", "kruskal") else "Partial omega squared"
    return outcome, estimate_of("omega_squared", label, share, "noncentral F")


def each_pair(index: Index, samples: Sequence[Sample], overall_test: str, effect: str | None) -> pd.DataFrame:
    """After ANOVA a pair is tested on its error term; otherwise as `compare` would test that pair alone."""
    if effect is not None:
        require_suited("effect size", effect, EFFECTS, "many_independent")
    summaries = [moments(sample.values) for sample in samples]
    rows = []
    for i, j in combinations(range(len(samples)), 2):
        a, b = samples[i], samples[j]
        paired = bool(sharing(index, [a, b])[0])
        found = between(a, b, np.ones(1, bool), paired, "rank_sum" if overall_test == "kruskal" else None, effect)
        name, change, p = found.tests[0], found.difference, found.tested.p
        if overall_test == "anova":
            estimate = many_groups.anova_pair(summaries, i, j)
            name, change, p = "anova", t_interval(*estimate), t_test(*estimate).p
        sizes = (int(np.isfinite(values).sum()) for values in (found.a, found.b))
        sized = (found.effect_name, *(part[0] for part in found.effect))
        rows.append((a.group.name, b.group.name, *sizes, name, *(part[0] for part in change), *sized, p[0]))
    table = pd.DataFrame(rows, columns=PAIR_COLUMNS[:-1])
    return table.assign(p_adjusted=adjust_p(table["p"].to_numpy(), "bonferroni"))
