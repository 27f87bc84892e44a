"""What keeps an answer honest when the data are not the textbook's."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pingouin
import pytest
import statsmodels.formula.api as smf
from pytest import approx
from statsmodels.stats.anova import anova_lm

from processing.cohort import catalogue, families, overview
from processing.cohort.agreement import agreement
from processing.cohort.change import change
from processing.cohort.compare import compare
from processing.cohort.correlations import correlation_table
from processing.cohort.effects import effect_table
from processing.cohort.selection import OneOf, Range, Selection
from processing.cohort.symmetry import symmetry
from processing.cohort.trajectories import trajectories
from processing.cohort.waveforms import waveforms
from processing.errors import QuestionError
from processing.stats.linear import expected_from
from tests.cohort.cohorts import GROUPS, controls, patients, people, small_study, tables, with_runs

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
INJURED = Selection(filters=(OneOf("group", ("ACLR",)),), limb="injured", visit="M6", task="single_hop")


def test_the_model_over_visits_is_corrected_for_sphericity(tmp_path):
    rng = np.random.default_rng(1)
    names = pd.DataFrame({"participant": [f"P{i}" for i in range(20)], "arm": ["a", "b"] * 10})
    data = names.merge(pd.DataFrame({"visit": [1, 2, 3, 4]}), how="cross")
    data["y_m"] = rng.normal(0, [0.2, 0.2, 1, 2], (20, 4)).ravel() + np.repeat(rng.normal(0, 3, 20), 4)
    study = small_study(tmp_path, participants=names, measures=data.drop(columns="arm"))

    expected = pingouin.rm_anova(data, "y_m", "visit", "participant", correction=True).iloc[0]
    assert expected["eps"] < 0.6
    (row,) = trajectories(study, "y_m", Selection()).model.itertuples()
    assert (row.statistic, row.epsilon, row.p) == approx(tuple(expected[["F", "eps", "p_GG_corr"]]), rel=1e-5)
    assert compare(study, "y_m", Selection(by="visit")).test.p == approx(row.p)

    wide = data.pivot_table("y_m", ["arm", "participant"], "visit")
    within_arms = pingouin.epsilon((wide - wide.groupby("arm").transform("mean")).reset_index(drop=True))
    assert trajectories(study, "y_m", Selection(by="arm")).model["epsilon"].tolist() == approx(
        [within_arms, 1, within_arms]
    )


def test_adjusted_curves_have_the_t_of_an_analysis_of_covariance(snapshot):
    rows = tables()["curves"].query("visit == 'M6'").join(people(), on="participant")
    rows = rows.query("side == injured_side or group == 'control'")
    result = waveforms(snapshot, "knee_deg", replace(GROUPS, covariates=("age", "sex")), 500)
    for node in (0, 50):
        data = rows.groupby("participant")[node].mean().rename("y").to_frame().join(people())
        assert result.test.t[node] == approx(-smf.ols("y ~ group + age + sex", data).fit().tvalues["group[T.control]"])
    assert [(each.start, each.end) for each in result.test.clusters] == [(40, 60)]


def test_limbs_stand_beside_controls_like_them(snapshot):
    fit = smf.ols("both ~ sex + age", controls()).fit()
    expected = fit.predict(patients())
    table = symmetry(snapshot, "tape_m", replace(INJURED, covariates=("sex", "age"))).table
    assert table["injured_pct_of_controls"].tolist() == approx((100 * patients()["injured"] / expected).tolist())
    assert table["uninjured_z"].tolist() == approx(((patients()["uninjured"] - expected) / fit.mse_resid**0.5).tolist())


def test_controls_say_nothing_of_a_kind_of_person_that_they_lack():
    norm = expected_from(np.array([1.0, 2.0, 3.0]), np.zeros((1, 3)), np.array([[0.0, 1.0]]))
    assert norm.expected == approx([2, np.nan], nan_ok=True)


def test_agreement_takes_only_the_trials_that_both_methods_have(tmp_path):
    rng = np.random.default_rng(2)
    names = pd.DataFrame({"participant": list("ABCDEF")})
    data = names.merge(pd.DataFrame({"trial": [1, 2, 3]}), how="cross").assign(visit=1, tape_m=rng.normal(2, 0.5, 18))
    data["gap"] = np.repeat(rng.normal(0, 0.03, 6), 3) + rng.normal(0, 0.01, 18)
    data["sensor_m"] = (data["tape_m"] + data["gap"]).mask(data.index.isin([0, 4]))
    result = agreement(small_study(tmp_path, participants=names, measures=data), "sensor_m", "tape_m", Selection())

    both = data.dropna()
    assert result.points["difference"].tolist() == approx(both.groupby("participant")["gap"].mean().tolist())
    between, within = anova_lm(smf.ols("gap ~ participant", both).fit())["mean_sq"]
    usual_size = (16**2 - (2 * 2**2 + 4 * 3**2)) / (5 * 16)
    margin = 1.959964 * np.sqrt(within + (between - within) / usual_size)
    assert result.single_trial == approx((both["gap"].mean() - margin, both["gap"].mean() + margin))


@pytest.mark.parametrize(
    "participants",
    [
        "participant,group,injured_side\n1,volunteers,\n2,volunteers,\n3,BTB,left\n4,BTB,left",
        "participant,group\n1,Healthy\n2,Healthy\n3,BTB\n4,BTB",
    ],
    ids=["by side", "by name"],
)
def test_controls_come_last_whatever_the_ids(tmp_path, participants):
    measures = "participant,visit,x_m,ikdc\n1,1,5,99\n2,1,6,100\n3,1,1,50\n4,1,2,60"
    study = small_study(tmp_path, participants=participants, measures=measures)
    assert compare(study, "x_m", Selection(by="group")).difference.value == approx(-4)
    assert catalogue.populations(study)[0] == OneOf("group", ("BTB",))
    assert any("taken together" in note for note in correlation_table(study, Selection(), ["ikdc"]).notes)


def test_filters_on_columns_of_the_visits(tmp_path):
    study = small_study(
        tmp_path,
        participants="participant,mass_kg\nA,60\nB,60\nC,60",
        visits="participant,visit,condition,mass_kg\nA,1,braced,80\nA,2,free,80\nB,1,,\nC,1,braced,61",
        measures="participant,visit,x_m\nA,1,1\nA,2,2\nB,1,3\nC,1,4",
    )

    def passing(rule):
        return overview.participants(study, Selection((rule,)))

    assert passing(OneOf("condition_column", ("",))) == ["B"]
    assert passing(OneOf("condition_column", ("braced",))) == ["A", "C"]
    assert passing(Range("mass_kg", high=70)) == ["B", "C"]
    assert {each.name: each.has_blanks for each in catalogue.columns(study)} == {
        "mass_kg": False,
        "condition_column": True,
    }


def test_a_family_holds_its_tasks_and_nothing_else(snapshot):
    hops = families.families(snapshot)[families.HOPS].measures
    table = effect_table(snapshot, replace(GROUPS, task=None), metrics=hops).table
    assert set(zip(table["metric"], table["task"], strict=True)) == {
        (metric, task) for metric in ("tape_m", "sensor_m") for task in ("single_hop", "triple_hop")
    }


def test_a_change_is_never_read_backwards(snapshot):
    with pytest.raises(QuestionError, match="comes after"):
        change(snapshot, "koos_sport", INJURED, "M12", "M6")


def test_groups_that_mix_the_injured_with_controls_say_so(snapshot):
    by_sex = replace(GROUPS, by="sex", levels=())
    assert any("taken together" in note for note in compare(snapshot, "tape_m", by_sex).notes)
    assert not any("taken together" in note for note in compare(snapshot, "tape_m", GROUPS).notes)


def test_an_estimate_stays_an_estimate_in_a_simulated_study(snapshot):
    estimated = with_runs(snapshot, "participant == 'P00'", origin="estimated")
    simulated = replace(estimated, participants=snapshot.participants.assign(simulated=True))
    assert compare(simulated, "tape_m", GROUPS).points["origin"][:2].tolist() == ["estimated, simulated", "simulated"]
