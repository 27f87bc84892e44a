"""The four-limb table of the lumbar-sensor paper: patients' injured and uninjured limbs, and controls' two."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from processing.cohort.contrast import between
from processing.cohort.design import design_all
from processing.cohort.index import index_of
from processing.cohort.samples import sharing
from processing.cohort.selection import LEG_GROUPS, Selection
from processing.cohort.summaries import MeasureTable, measure_table, usable_samples
from processing.recording import FloatArray
from processing.snapshot import Snapshot
from processing.stats.arrays import Moments, moments, t_test
from processing.stats.describe import describe
from processing.stats.effect_sizes import standardised_difference
from processing.stats.many_groups import anova_pair

FOUR_LIMBS = LEG_GROUPS[:4]
_PAIRS = list(combinations(range(len(FOUR_LIMBS)), 2))
_NOTE = (
    "p_published follows the paper, and treats a person's two limbs as independent. p_adjusted does not: it is a "
    "paired or Welch's t-test. Both are multiplied by 6 (Bonferroni), and neither is corrected across measures."
)


def published_pair(groups: Sequence[Moments], first: int, second: int) -> tuple[FloatArray, FloatArray]:
    """The paper's d, over the root of the mean variance, and its p: t on the ANOVA's error term, times 6."""
    p = t_test(*anova_pair(groups, first, second)).p
    return standardised_difference("cohens_d_av", groups[first], groups[second]), np.minimum(p * len(_PAIRS), 1)


def leg_group_table(snapshot: Snapshot, selection: Selection, metrics: Sequence[str] | None = None) -> MeasureTable:
    """A row for each measure and pair of limb groups; the paper prints injured against dominant.

    Columns: a, b; for each of _a and _b, n, mean, sd, ci_low and ci_high; d, p_published and p_adjusted.
    """
    index = index_of(snapshot)
    selection = replace(selection, by="limb", levels=FOUR_LIMBS, covariates=())
    design, samples, notes = usable_samples(index, design_all(index, selection, metrics))
    summaries, described = [moments(each.values) for each in samples], [describe(each.values) for each in samples]
    every, parts = np.ones(len(design.measures), bool), []
    for i, j in _PAIRS:
        columns: dict[str, object] = {"a": FOUR_LIMBS[i], "b": FOUR_LIMBS[j]}
        for suffix, found in (("a", described[i]), ("b", described[j])):
            columns |= {f"{name}_{suffix}": getattr(found, name) for name in ("n", "mean", "sd", "ci_low", "ci_high")}
        columns["d"], columns["p_published"] = published_pair(summaries, i, j)
        paired = bool(sharing(index, [samples[i], samples[j]]).any())
        p = between(samples[i], samples[j], every, paired, "paired_t" if paired else "welch", None).tested.p
        parts.append(pd.DataFrame(columns | {"p_adjusted": np.minimum(p * len(_PAIRS), 1)}))
    return measure_table(index, design, samples, pd.concat(parts).astype({"n_a": int, "n_b": int}), [_NOTE, *notes])
