import gc
import weakref
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx
from scipy import stats

from processing.cohort import catalogue
from processing.cohort.compare import compare
from processing.cohort.selection import LEG_GROUPS, OneOf, Range, Selection
from processing.errors import QuestionError
from tests.cohort.cohorts import (
    GROUPS,
    LIMBS,
    controls,
    limbs,
    patients,
    people,
    reasons,
    score,
    small_study,
    with_metric,
    with_runs,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
AB = Selection(by="group", levels=("a", "b"))


def values(result, group):
    return result.points.query("group == @group")["value"].tolist()


def test_the_finding_names_covariates_and_gives_no_amount_for_ranks(snapshot):
    assert ", adjusted for age (p" in compare(snapshot, "tape_m", replace(GROUPS, covariates=("age",))).finding
    assert "was lower in ACLR" in compare(snapshot, "tape_m", GROUPS, "rank_sum").finding


@pytest.mark.parametrize(("summary", "theirs"), [("mean", "mean"), ("median", "median"), ("best", "max")])
def test_injured_limbs_against_the_mean_of_controls_limbs(snapshot, summary, theirs):
    result = compare(snapshot, "tape_m", replace(GROUPS, summary=summary))
    a, b = patients(summary=theirs)["injured"], controls(summary=theirs)["both"]
    assert values(result, "ACLR") + values(result, "control") == approx([*a, *b])
    expected = stats.ttest_ind(a, b, equal_var=False)
    assert (result.test.name, result.effect.name, result.paired) == ("welch", "hedges_g", False)
    assert (result.test.p, *result.difference.ci) == approx(
        (expected.pvalue, *expected.confidence_interval()), rel=1e-9, abs=0
    )
    assert f"was {b.mean() - a.mean():.2f} m lower in ACLR than in control (p" in result.finding
    assert result.points["trials"].tolist() == [3] * 32 + [6] * 30


def test_best_is_the_lowest_where_lower_is_better(snapshot):
    result = compare(with_metric(snapshot, "tape_m", better="lower"), "tape_m", replace(GROUPS, summary="best"))
    assert values(result, "ACLR") == approx(patients(summary="min")["injured"].tolist())


@pytest.mark.parametrize("limb", ["both", "dominant", "non_dominant", "left", "right", "uninjured"])
def test_each_limb(snapshot, limb):
    assert values(compare(snapshot, "tape_m", replace(GROUPS, limb=limb)), "ACLR") == approx(patients()[limb].tolist())


@pytest.mark.parametrize(("kind", "power"), [("ratio", 1), ("inverse", -1)])
def test_symmetry_index(snapshot, kind, power):
    result = compare(with_metric(snapshot, "tape_m", symmetry=kind), "tape_m", replace(GROUPS, limb="symmetry"))
    ratios = [
        *(patients()["injured"] / patients()["uninjured"]),
        *(controls()["non_dominant"] / controls()["dominant"]),
    ]
    assert result.points["value"].tolist() == approx(100 * np.array(ratios) ** power)
    assert result.metric.unit == "%"


def test_pooled_controls_count_twice_and_say_so(snapshot):
    result = compare(snapshot, "tape_m", replace(GROUPS, control_limb="pooled"))
    assert sorted(values(result, "control")) == approx(sorted([*controls()["left"], *controls()["right"]]))
    assert [group.n for group in result.groups] == [32, 60]
    assert any("counts limbs" in note for note in result.notes)


def test_limbs_are_paired_and_leave_controls_out(snapshot):
    result = compare(snapshot, "tape_m", LIMBS)
    assert (result.test.name, result.effect.name, result.groups[0].n) == ("paired_t", "d_z", 32)
    assert result.test.statistic == approx(stats.ttest_rel(patients()["injured"], patients()["uninjured"]).statistic)


def test_the_five_leg_groups_are_not_tested_as_independent(snapshot):
    result = compare(snapshot, "tape_m", replace(LIMBS, levels=LEG_GROUPS))
    expected = [(patients() if "injured" in limb else controls())[limb].mean() for limb in LEG_GROUPS]
    assert [group.mean for group in result.groups] == approx(expected)
    assert (result.test.name, result.test.df[0]) == ("mixed_model", 3)
    assert result.pairs["test"].tolist()[:2] == ["paired_t", "welch"]


def test_visits_use_complete_pairs_and_name_the_rest(snapshot):
    selection = replace(GROUPS, by="visit", levels=("M12", "M6"), filters=(OneOf("group", ("ACLR",)),))
    result = compare(snapshot, "tape_m", selection)
    late = patients(visit="M12")["injured"]
    early = patients()["injured"][late.index]
    assert (result.groups[1].n, result.groups[1].sd) == approx((len(late), early.std()))
    assert result.test.statistic == approx(stats.ttest_rel(late, early).statistic)
    assert set(reasons(result)) == set(patients().index) - set(late.index) != set()


def test_tasks_can_be_the_groups(snapshot):
    result = compare(snapshot, "tape_m", Selection(by="task", levels=("triple_hop", "single_hop"), visit="M6"))
    assert result.paired
    assert result.difference.value == approx((limbs(task="triple_hop")["both"] - limbs()["both"]).mean())


def test_filters_and_covariates(snapshot):
    selection = replace(GROUPS, filters=(Range("age", 17, 32),), covariates=("age", "sex"))
    data = limbs().query("17 <= age <= 32")
    data = data.assign(
        y=data["injured"].where(data["group"] == "ACLR", data["both"]), a=1.0 * (data["group"] == "ACLR")
    )
    fit = smf.ols("y ~ a + age + sex", data).fit()
    result = compare(snapshot, "tape_m", selection)
    assert (result.difference.value, *result.difference.ci) == approx((fit.params["a"], *fit.conf_int().loc["a"]))
    assert catalogue.count(snapshot, selection) == (len(data), 62)


def test_one_group_is_tested_against_a_value(snapshot):
    result = compare(snapshot, "tape_m", replace(GROUPS, levels=("ACLR",)), against=1.2)
    assert (result.test.name, result.test.p) == (
        "one_sample_t",
        approx(stats.ttest_1samp(patients()["injured"], 1.2)[1]),
    )


def test_a_score_belongs_to_the_person_and_constant_controls_are_ranked(snapshot):
    result = compare(snapshot, "koos_sport", replace(GROUPS, limb="symmetry"))
    sport = score("koos_sport")
    assert (result.test.name, result.test.p) == (
        "rank_sum",
        approx(stats.mannwhitneyu(sport[:32], sport[32:]).pvalue, rel=1e-9, abs=0),
    )
    assert "no variance" in result.test.reason


def test_controls_seen_once_can_stand_at_a_later_visit(snapshot):
    result = compare(snapshot, "tape_m", replace(GROUPS, visit="M12", control_visit="M6"))
    assert result.difference.value == approx(patients(visit="M12")["injured"].mean() - controls()["both"].mean())


@pytest.mark.parametrize(
    ("metric", "selection", "options", "message"),
    [
        ("tape_m", replace(GROUPS, task=None), {}, "single_hop, triple_hop.*--task"),
        ("tape_m", replace(LIMBS, visit=None), {}, "M6, M9, M12.*--visit"),
        ("tape_m", replace(GROUPS, visit="M12"), {}, "'control' has no value.*--control-visit"),
        ("tape_m", replace(GROUPS, filters=(Range("age", 90),)), {}, "No participant passes"),
        ("tape_m", replace(GROUPS, levels=("ACLR", "ctrl")), {}, "'ctrl'.*ACLR, control"),
        ("tap_m", GROUPS, {}, "no metric 'tap_m'"),
        ("tape_m", LIMBS, {"test": "welch"}, "share people"),
        ("tape_m", GROUPS, {"test": "paired_t"}, "share no people"),
        ("tape_m", GROUPS, {"effect": "d_z"}, "share no people"),
        ("tape_m", replace(GROUPS, covariates=("age",)), {"test": "rank_sum"}, "cannot be adjusted"),
        ("ikdc", LIMBS, {}, "belongs to the person"),
    ],
)
def test_refusals_say_what_to_change(snapshot, metric, selection, options, message):
    with pytest.raises(QuestionError, match=message):
        compare(snapshot, metric, selection, **options)


def test_defaults_fill_in_what_a_page_must_show(snapshot):
    filled = catalogue.with_defaults(snapshot, Selection(by="group", limb="injured", task="walk"), "tape_m")
    assert filled == replace(GROUPS, condition="")
    age = next(column for column in catalogue.columns(snapshot) if column.name == "age")
    assert age.range == (people()["age"].min(), people()["age"].max())


def test_excluded_and_flagged_trials(snapshot):
    marked = with_runs(snapshot, "participant == 'P00' or (participant == 'P01' and trial != '1')", excluded="fell")
    marked = with_runs(marked, "participant == 'P02'", flags="Clipped.")
    result = compare(marked, "tape_m", GROUPS)
    assert reasons(result) == {"P00": "trials excluded: fell"}
    assert result.points.iloc[0]["value"] == approx(patients(summary="first").loc["P01", "injured"])
    assert (len(result.provenance.excluded), len(result.provenance.flagged)) == (5, 3)
    assert result.points.iloc[1]["flags"] == "Clipped."
    assert "flagged" in reasons(compare(marked, "tape_m", replace(GROUPS, include_flagged=False)))["P02"]


def test_origin_reaches_the_sentence(snapshot):
    result = compare(with_runs(snapshot, "participant == 'P00'", origin="estimated"), "tape_m", GROUPS)
    assert result.sentence.endswith("Based on estimated data.")
    assert result.points["origin"].tolist()[:2] == ["estimated", "measured"]


def test_unknown_sides_and_single_limbs(tmp_path):
    study = small_study(
        tmp_path,
        participants="participant,group,injured_side\nA,a,left\nB,a,\nC,a,\nD,a,right\nE,a,left\nF,b,\nG,b,\nH,,",
        measures="""participant,visit,side,x_m
            A,1,injured,1\nA,1,right,9\nB,1,left,5\nB,1,right,6\nC,1,injured,2\nC,1,uninjured,8\nD,1,left,7
            F,1,left,3\nF,1,right,5\nG,1,left,6\nH,1,left,1""",
    )
    result = compare(study, "x_m", replace(AB, limb="injured"))
    assert (values(result, "a"), values(result, "b")) == ([1, 2], [4, 6])
    assert reasons(result) == {
        "B": "injured side unknown",
        "D": "no value for this limb",
        "E": "no value at this visit",
        "H": "group is blank",
    }
    assert any("Only one limb" in note and note.endswith("G.") for note in result.notes)
    assert reasons(compare(study, "x_m", Selection(limb="symmetry")))["F"] == "dominant side unknown"


def test_an_absent_row_and_a_blank_cell_give_the_same(tmp_path):
    listed = "participant,group\n" + "\n".join(f"{name},{'ab'[i % 2]}" for i, name in enumerate("ABCDEFG"))
    rows = "participant,visit,x_m,y_m\nA,1,1,1\nB,1,2,1\nC,1,4,1\nD,1,3,1\nE,1,8,1\nF,1,5,1"
    absent = compare(small_study(tmp_path / "absent", participants=listed, measures=rows), "x_m", AB)
    blank = compare(small_study(tmp_path / "blank", participants=listed, measures=rows + "\nG,1,,1"), "x_m", AB)
    assert (absent.sentence, absent.effect, reasons(absent)) == (blank.sentence, blank.effect, reasons(blank))


def test_one_person_is_shown_but_not_tested(snapshot):
    result = compare(snapshot, "tape_m", replace(GROUPS, filters=(OneOf("participant", ("P00", "P40", "P41")),)))
    assert [group.n for group in result.groups] == [1, 2]
    assert np.isnan([result.test.p, result.effect.value]).all()
    assert "at least two people" in result.notes[0]
    assert "nan" not in result.sentence


def test_three_independent_groups(tmp_path):
    x = np.random.default_rng(0).normal(size=18) + np.arange(18) % 3
    names = pd.DataFrame({"participant": [f"P{i}" for i in range(18)]})
    study = small_study(
        tmp_path, participants=names.assign(grade=np.arange(18) % 3), measures=names.assign(visit=1, x_m=x)
    )
    groups = x.reshape(6, 3).T
    result = compare(study, "x_m", Selection(by="grade"))
    assert result.test.p == approx(stats.f_oneway(*groups).pvalue)
    assert result.pairs["p_adjusted"].tolist() == approx(np.minimum(3 * result.pairs["p"], 1).tolist())
    assert compare(study, "x_m", Selection(by="grade"), "kruskal").test.p == approx(stats.kruskal(*groups).pvalue)


def test_directions_are_averaged_around_the_circle_or_refused(tmp_path):
    study = small_study(
        tmp_path,
        participants="participant,group\nA,a\nB,a\nC,b\nD,b",
        measures="""participant,visit,trial,near_deg,spread_deg
            A,1,1,350,0\nA,1,2,6,0\nB,1,1,2,100\nC,1,1,8,200\nD,1,1,12,300""",
    )
    for name in ("near_deg", "spread_deg"):
        study = with_metric(study, name, circular=True)
    assert compare(study, "near_deg", AB).points["value"].tolist() == approx([-2, 2, 8, 12])
    with pytest.raises(QuestionError, match="half circle"):
        compare(study, "spread_deg", AB)


def test_the_cache_lets_an_old_snapshot_go(snapshot):
    copy = replace(snapshot)
    compare(copy, "tape_m", GROUPS)
    watched = weakref.ref(copy)
    del copy
    gc.collect()
    assert watched() is None


def test_a_filter_names_those_it_drops_for_a_blank_cell(tmp_path):
    study = small_study(
        tmp_path,
        participants="participant,age,simulated\nA,18,yes\nB,19,yes\nC,,yes\nD,40,yes",
        measures="participant,visit,x_m\nA,1,1\nB,1,2\nC,1,3\nD,1,4",
    )
    result = compare(study, "x_m", Selection(filters=(Range("age", high=20),)))
    assert "The filter on age also leaves out 1 participant for whom it is blank: C." in result.notes
    assert result.provenance.origins == ("simulated",)
