from tests.stats import coverage


def test_intervals_cover_about_95_percent():
    assert {name: rates for name, rates in coverage.interval_coverage().items() if not coverage.about_95(rates)} == {}


def test_tests_reject_a_true_null_about_5_percent_of_the_time():
    assert {name: rates for name, rates in coverage.false_positives().items() if not coverage.about_5(rates)} == {}
