"""The effect table, correlations and the curve test, beside pingouin and spm1d."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pingouin
import spm1d

from processing import Study
from processing.stats.correlation import correlate
from processing.stats.effect_sizes import two_group_effect
from processing.stats.permutation import independent_max_t
from processing.stats.two_groups import rank_sum
from tests.benchmarks.measuring import Section, duration, faster, speed_up, timed, warm
from tests.benchmarks.registry import smooth_curves
from tests.cohort.cohorts import import_frames
from tests.validation.reference import table

PER_GROUP, OUTCOMES = 250, 5
_REPEATS = 9


def section(metrics=200, permutations=10_000):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(metrics + OUTCOMES, 2 * PER_GROUP)) + 0.3 * (np.arange(2 * PER_GROUP) < PER_GROUP)
    gappy = np.where(rng.random(values.shape) < 0.05, np.nan, values)
    with tempfile.TemporaryDirectory() as folder:
        whole, with_gaps = _study(Path(folder, "whole"), values), _study(Path(folder, "gaps"), gappy)
        pairs = [
            ("Effect table", "pingouin", 100, *_effects(values[:metrics], whole)),
            ("Effect table, 5 % missing", "pingouin", 100, *_effects(gappy[:metrics], with_gaps)),
            ("Correlations", "pingouin", 50, *_correlations(values[:metrics], values[metrics:], whole)),
            ("Curve test, 2 × 25 people", "spm1d", 10, *_curves(rng, 25, permutations)),
            (f"Curve test, 2 × {PER_GROUP} people", "spm1d", 10, *_curves(rng, PER_GROUP, permutations)),
        ]
    rows = [
        (work, f"{peer}, {duration(theirs_s)}", duration(ours_s), speed_up(ours_s, theirs_s), asked)
        for work, peer, _, theirs_s, ours_s, asked in pairs
    ]
    cause = "kneelab's time is that of its sorts, random draws and matrix products in NumPy, on one thread."
    targets = [
        faster(f"{work}, against {peer}", times, ours_s, theirs_s, cause)
        for work, peer, times, theirs_s, ours_s, _ in pairs
    ]
    markdown = f"""The data is **synthetic**: seeded normal numbers, and smooth random curves of 101 points. Both sides
start from the same arrays, after a call to warm up. kneelab's time is the median of {_REPEATS} calls, and a peer's is
that of one. The last column asks the same of a store through `Study`, which also picks the people and accounts for
them.

{table(("Work", "Peer", "kneelab", "Faster by", "Through `Study`"), rows)}

- **Effect table:** {metrics} metrics in 2 × {PER_GROUP} people, each with a rank-sum test, Hedges' g and a BCa interval
  from 2,000 resamples. pingouin loops over `mwu`, `compute_effsize` and `compute_bootci`. U, p and g agree to six
  digits, and the intervals' ends to 0.02 on average, as the two draw different resamples. kneelab draws its matrix of
  resample weights once in a process, in the warm-up.
- **Correlations:** {metrics} × {OUTCOMES} Spearman correlations in {2 * PER_GROUP} people, with p and an interval.
  pingouin loops over `corr`, which also gives the power. r and p agree to six digits.
- **Curve test:** the two-sided max-t test with {permutations:,} permutations. t agrees to six digits, and the threshold
  to {_threshold_error(permutations):.1f}.
"""
    return Section("Statistics", markdown, targets)


def _threshold_error(permutations):
    return 10 / np.sqrt(permutations)


def _names(count):
    return [f"measure{number}_m" for number in range(count)]


def _study(folder, values):
    people = pd.DataFrame({"participant": [f"P{number:03}" for number in range(values.shape[1])]})
    measures = people.assign(visit="1").join(pd.DataFrame(values.T, columns=_names(len(values))))
    return Study(
        import_frames(folder, participants=people.assign(group=np.repeat(["A", "B"], PER_GROUP)), measures=measures)
    )


def _effects(values, study):
    a, b = values[:, :PER_GROUP], values[:, PER_GROUP:]

    def by_pingouin(x, y):
        x, y = x[np.isfinite(x)], y[np.isfinite(y)]
        test = pingouin.mwu(x, y).iloc[0]
        interval = pingouin.compute_bootci(x, y, func="hedges", method="bca", n_boot=2000, decimals=9, seed=0)
        return test["U_val"], test["p_val"], pingouin.compute_effsize(x, y, eftype="hedges"), *interval

    def by_kneelab():
        tested = rank_sum(a, b)
        return np.column_stack([tested.statistic, tested.p, *two_group_effect("hedges_g", a, b, paired=False)])

    by_pingouin(a[0], b[0])
    theirs, ours = timed(lambda: np.array(list(map(by_pingouin, a, b)))), warm(by_kneelab, _REPEATS)
    asked = warm(lambda: study.effects(_names(len(a)), by="group", test="rank_sum", effect="hedges_g"), _REPEATS)
    for found in (ours.result, asked.result[["statistic", "p", "effect", "effect_low", "effect_high"]].to_numpy()):
        np.testing.assert_allclose(found[:, :3], theirs.result[:, :3], rtol=1e-6)
        np.testing.assert_array_less(np.abs(found[:, 3:] - theirs.result[:, 3:]).mean(), 0.02)
    return theirs.seconds, ours.seconds, duration(asked.seconds)


def _correlations(values, outcomes, study):
    names = _names(len(values) + len(outcomes))
    pingouin.corr(values[0], outcomes[0], method="spearman")
    theirs = timed(lambda: [pingouin.corr(x, y, method="spearman") for x in values for y in outcomes])
    ours = warm(lambda: correlate(values, outcomes, "spearman"), _REPEATS)
    asked = warm(lambda: study.correlate(names[: len(values)], outcomes=names[len(values) :]), _REPEATS)
    expected = pd.concat(theirs.result)
    np.testing.assert_allclose(ours.result.r.ravel(), expected["r"], rtol=1e-6)
    np.testing.assert_allclose(ours.result.p.ravel(), expected["p_val"], rtol=1e-6)
    np.testing.assert_allclose(np.sort(asked.result["r"]), np.sort(expected["r"]), rtol=1e-6)
    return theirs.seconds, ours.seconds, duration(asked.seconds)


def _curves(rng, people, permutations):
    a, b = smooth_curves(rng, people) + 0.5 * np.hanning(101), smooth_curves(rng, people)

    def by_spm1d(iterations):
        return spm1d.stats.nonparam.ttest2(a, b).inference(0.05, two_tailed=True, iterations=iterations)

    np.random.seed(0)  # noqa: NPY002 - spm1d draws from the global generator
    by_spm1d(100)
    theirs, ours = (
        timed(lambda: by_spm1d(permutations)),
        warm(lambda: independent_max_t(a.T, b.T, permutations), _REPEATS),
    )
    np.testing.assert_allclose(ours.result.t, theirs.result.z, rtol=1e-6)
    np.testing.assert_allclose(ours.result.threshold, theirs.result.zstar, atol=_threshold_error(permutations))
    return theirs.seconds, ours.seconds, ""
