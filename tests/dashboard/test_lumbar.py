"""The four-limb table of lumbar forces, against SciPy."""

import numpy as np
import pytest
from scipy import stats

from dashboard.address import Address
from dashboard.pages import open_view
from processing.pipeline import import_study
from processing.store import Store
from tests.studies import write_tables

METRIC = "lumbar_hop1_vertical_force_n"
LIMBS = dict(
    zip(
        ("injured", "uninjured", "dominant", "non_dominant"),
        np.random.default_rng(0).normal([[2000], [2600], [2700], [2600]], 250, (4, 7)).round(),
        strict=True,
    )
)


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lumbar")
    people, measures = ["participant,injured_side,dominant_side"], [f"participant,visit,task,side,{METRIC}"]
    for prefix, injured_side, limbs in (
        ("A", "right", ("injured", "uninjured")),
        ("C", "", ("dominant", "non_dominant")),
    ):
        for number in range(7):
            people.append(f"{prefix}{number},{injured_side},right")
            for side, limb in zip(("right", "left"), limbs, strict=True):
                measures.append(f"{prefix}{number},1,triple_hop,{side},{LIMBS[limb][number]}")
    study = write_tables(folder / "study", participants="\n".join(people), measures="\n".join(measures))
    import_study(study, folder / "study.duckdb")
    return lambda url: open_view(Store(folder / "study.duckdb"), Address.parse(url))


def test_the_papers_table_comes_in_one_step(opened):
    (row,) = opened("lumbar").block("forces").rows
    for limb, values in LIMBS.items():
        interval = stats.ttest_1samp(values, 0).confidence_interval()
        found = [row[f"{name}_{limb}"] for name in ("n", "mean", "sd", "ci_low", "ci_high")]
        assert found == pytest.approx([7, values.mean(), values.std(ddof=1), *interval])
    difference = LIMBS["injured"].mean() - LIMBS["dominant"].mean()
    variances = {limb: values.var(ddof=1) for limb, values in LIMBS.items()}
    t = difference / np.sqrt(np.mean(list(variances.values())) * 2 / 7)
    assert row["d"] == pytest.approx(difference / np.sqrt((variances["injured"] + variances["dominant"]) / 2))
    assert row["p_published"] == pytest.approx(6 * 2 * stats.t.sf(abs(t), 24))


def test_a_persons_two_limbs_are_paired_and_a_row_leads_to_its_points(opened):
    shown = opened("lumbar?pair=injured-uninjured")
    (row,) = shown.block("forces").rows
    assert row["p_adjusted"] == pytest.approx(6 * stats.ttest_rel(LIMBS["injured"], LIMBS["uninjured"]).pvalue)
    assert shown.finding.startswith(f"Injured against uninjured: {int(row['p_adjusted'] < 0.05)} of 1")
    compared = opened(row["link"].href)
    assert [each["mean"] for each in compared.block("groups").rows] == pytest.approx([v.mean() for v in LIMBS.values()])


def test_forces_from_a_table_with_no_task_are_shown(tmp_path):
    people = "participant,injured_side,dominant_side\nA,right,right\nC,,right"
    rows = [f"{who},1,{side},2000" for who in "AC" for side in ("left", "right")]
    measures = "\n".join([f"participant,visit,side,{METRIC}", *rows])
    import_study(write_tables(tmp_path / "study", participants=people, measures=measures), tmp_path / "study.duckdb")
    (row,) = open_view(Store(tmp_path / "study.duckdb"), Address.parse("lumbar")).block("forces").rows
    assert row["mean_injured"] == 2000


def test_a_study_without_the_sensor_is_told_what_to_add(view):
    assert "Add a lumbar sensor" in view("lumbar").finding
