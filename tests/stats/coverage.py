"""A seeded simulation of how often intervals cover the truth and tests reject a true null."""

from functools import cache

import numpy as np
from scipy.stats import norm

from processing.stats import effect_sizes, many_groups, two_groups
from processing.stats.arrays import moments, t_interval, t_test
from processing.stats.correlation import correlate
from processing.stats.linear import adjusted_difference
from processing.stats.mixed import contrasts, corrected, mixed_model, sphericity
from processing.stats.permutation import adjusted_max_t, independent_max_t, paired_max_t
from processing.stats.reliability import bland_altman, reliability

STUDIES, SLOW_STUDIES = 2000, 400
# On both sides of the size at which effect intervals change method.
SIZES = (10, 30, 80)


def about_95(rates):
    return all(0.925 <= rate <= 0.98 for rate in rates)


def about_5(rates):
    return all(0.02 <= rate <= 0.08 for rate in rates)


def by_size(measure):
    found = [measure(np.random.default_rng(n), n) for n in SIZES]
    return {name: [float(np.mean(each[name])) for each in found] for name in found[0]}


@cache
def interval_coverage():
    return by_size(_covered)


@cache
def false_positives():
    return by_size(_rejected)


def _covered(rng, n):
    def covers(interval, truth):
        return (interval.low <= truth) & (truth <= interval.high)

    m, shift, rho = n * 3 // 2, 0.8, 0.6
    a, b = rng.normal(shift, 1.5, (STUDIES, n)), rng.normal(size=(STUDIES, m))
    before = rng.normal(size=(STUDIES, n))
    after = shift + rho * before + np.sqrt(1 - rho**2) * rng.normal(size=(STUDIES, n))
    pooled_sd, change_sd = np.sqrt(((n - 1) * 1.5**2 + m - 1) / (n + m - 2)), np.sqrt(2 * (1 - rho))
    independent = {
        "cohens_d": shift / pooled_sd,
        "hedges_g": shift / pooled_sd,
        "cohens_d_av": shift / np.sqrt((1.5**2 + 1) / 2),
        "cliffs_delta": 2 * norm.cdf(shift / np.hypot(1.5, 1)) - 1,
    }
    paired = {"d_z": shift / change_sd, "hedges_g": shift, "cliffs_delta": 2 * norm.cdf(shift / np.sqrt(2)) - 1}
    age_a, age_b = rng.normal(0.5, 1, (1, n)), rng.normal(0, 1, (1, m))
    adjusted = adjusted_difference(shift + before + age_a, b + age_b, age_a, age_b)
    # Forty outcomes, each with its own fifty metrics.
    x = rho * before[:40, None] + np.sqrt(1 - rho**2) * rng.normal(size=(40, STUDIES // 40, n))
    truths = {"pearson": rho, "spearman": 6 / np.pi * np.arcsin(rho / 2)}
    trials = 2 * before[:, None] + rng.normal(size=(STUDIES, 3, n))
    return {
        "difference of means": covers(t_interval(*two_groups.mean_difference(a, b)), shift),
        "adjusted difference": covers(t_interval(*adjusted), shift),
        **{k: covers(effect_sizes.two_group_effect(k, a, b, paired=False), v) for k, v in independent.items()},
        **{
            f"{k}, paired": covers(effect_sizes.two_group_effect(k, after, before, paired=True), v)
            for k, v in paired.items()
        },
        **{k: [covers(correlate(x[i], before[i : i + 1], k), v) for i in range(40)] for k, v in truths.items()},
        "ICC(2,1)": covers(reliability(trials).agreement, 0.8),
        "limit of agreement": covers(bland_altman(after - before).upper_limit, shift + norm.ppf(0.975) * change_sd),
    }


def _rejected(rng, n):
    m = n * 3 // 2
    a, b, c = rng.normal(size=(STUDIES, n)), rng.normal(size=(STUDIES, m)), rng.normal(size=(STUDIES, n))
    age_a, age_b = rng.normal(0.5, 1, (1, n)), rng.normal(0, 1, (1, m))
    p = {
        "Welch": t_test(*two_groups.mean_difference(1.5 * a, b)).p,
        "rank-sum": two_groups.rank_sum(a, b).p,
        "rank-sum, heavy ties": two_groups.rank_sum(a.round(), b.round()).p,
        "paired t": t_test(*two_groups.mean_of(a - c)).p,
        "signed-rank": two_groups.signed_rank(a - c).p,
        "analysis of covariance": t_test(*adjusted_difference(a + age_a, b + age_b, age_a, age_b)).p,
        "ANOVA": many_groups.anova([moments(x) for x in (a, b, c)]).p,
        "Kruskal-Wallis": many_groups.kruskal_wallis([a, b, c])[2],
        "Spearman": correlate(a, c[:1], "spearman").p,
        "partial Pearson": correlate(a + age_a, c[:1] + age_a, "pearson", age_a).p,
        "mixed model, 15 % missed": [_mixed_p(rng, n, (1, 1, 1)) for _ in range(SLOW_STUDIES)],
        "mixed model, visits vary unequally": [_mixed_p(rng, n, (0.3, 0.3, 2)) for _ in range(SLOW_STUDIES)],
        "curves": [independent_max_t(_curves(rng, n), _curves(rng, m), 200).p for _ in range(SLOW_STUDIES)],
        "curves, adjusted": [
            adjusted_max_t(_curves(rng, n) + age_a, _curves(rng, m) + age_b, age_a, age_b, 200).p
            for _ in range(SLOW_STUDIES)
        ],
        "curves, paired": [paired_max_t(_curves(rng, n), 200).p for _ in range(SLOW_STUDIES)],
    }
    return {name: np.array(values) <= 0.05 for name, values in p.items()}


def _mixed_p(rng, n, spreads):
    person, visit = np.divmod(np.flatnonzero(rng.random(3 * n) > 0.15), 3)
    y = rng.normal(size=n)[person] + rng.normal(0, np.array(spreads)[visit])
    test = mixed_model(y, person, {"visit": contrasts(visit)})["visit"]
    return corrected(test, sphericity(y, person, visit)).p.item()


def _curves(rng, n):
    return np.cos(np.outer(np.linspace(0, np.pi, 26), np.arange(6))) @ rng.normal(size=(6, n))
