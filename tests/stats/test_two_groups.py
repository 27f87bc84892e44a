import numpy as np
import pytest
from pytest import approx
from scipy import stats
from statsmodels.stats.multitest import multipletests

from processing.stats import two_groups
from processing.stats.arrays import t_test
from processing.stats.describe import describe, percentile_among
from processing.stats.multiplicity import adjust_p
from tests.stats.data import known, metrics

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_description_matches_scipy():
    x = metrics(25, 0)
    for found, row in zip(zip(*describe(x), strict=True), map(known, x), strict=True):
        ci = stats.ttest_1samp(row, 0).confidence_interval()
        quartiles = np.percentile(row, [25, 50, 75])
        assert found == approx((len(row), row.mean(), row.std(ddof=1), *ci, *quartiles, stats.jarque_bera(row).pvalue))


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize(("n_a", "n_b"), [(3, 4), (7, 90), (10, 10), (60, 45)])
def test_independent_tests_match_scipy(n_a, n_b, ties):
    a, b = metrics(n_a, 1, shift=1, ties=ties), metrics(n_b, 2, ties=ties)
    welch, ranked = t_test(*two_groups.mean_difference(a, b)), two_groups.rank_sum(a, b)
    for i, pair in enumerate(zip(map(known, a), map(known, b), strict=True)):
        expected = stats.ttest_ind(*pair, equal_var=False)
        assert [part[i] for part in welch] == approx([expected.statistic, expected.df, expected.pvalue])
        assert (ranked.statistic[i], ranked.p[i]) == approx(tuple(stats.mannwhitneyu(*pair)))


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("n", [6, 9, 20, 58, 90])
def test_one_sample_tests_match_scipy(n, ties):
    x = metrics(n, 3, shift=-3, ties=ties)
    t, ranked = t_test(*two_groups.mean_of(x)), two_groups.signed_rank(x)
    for i, row in enumerate(map(known, x)):
        assert (t.statistic[i], t.p[i]) == approx(tuple(stats.ttest_1samp(row, 0)))
        assert (ranked.statistic[i], ranked.p[i]) == approx(tuple(stats.wilcoxon(row)))


@pytest.mark.parametrize("x", [np.empty((1, 0)), np.full((1, 4), np.nan), np.full((1, 7), 0.1)])
def test_nothing_to_test_is_nan_and_not_a_number_made_of_rounding(x):
    assert np.isnan(t_test(*two_groups.mean_difference(x, x + 1)).p)
    assert np.isnan(t_test(*two_groups.mean_of(x)).p)
    assert np.isnan(two_groups.rank_sum(x, x).p)
    assert np.isnan(two_groups.signed_rank(x - x).p)
    assert np.isnan(describe(x).normality_p)


@pytest.mark.parametrize(("ours", "theirs"), [("holm", "holm"), ("bh", "fdr_bh"), ("bonferroni", "bonferroni")])
def test_corrections_match_statsmodels_and_skip_missing_tests(ours, theirs):
    p = np.array([0.04, np.nan, 0.001, 0.04, 0.6, 0.012, np.nan, 0.2])
    adjusted = adjust_p(p, ours)
    assert known(adjusted) == approx(multipletests(known(p), method=theirs)[1])
    assert (np.isnan(adjusted) == np.isnan(p)).all()


def test_percentile_matches_scipy():
    x = metrics(30, 4, ties=True)
    expected = [stats.percentileofscore(known(row), 4, "mean") for row in x]
    assert percentile_among(np.full((len(x), 1), 4.0), x) == approx(expected)
