"""The wide, tidy and symmetry exports, on a study small enough to work out by hand."""

import io
import json
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import html

from processing import Study
from processing.exports.variable_names import variable_names
from processing.pipeline import import_study
from processing.store import Store
from processing.vocabulary import TrialKey
from tests.dashboard.export.files import sheets
from tests.studies import kneelab, write_tables


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """007's third left trial is excluded, and 009 missed the second visit."""
    folder = tmp_path_factory.mktemp("tables")
    write_tables(
        folder / "study",
        participants="""
            participant,group,injured_side,dominant_side,Größe (1st),value
            007,ACLR,left,left,=1+1,x
            008,ACLR,right,left,b,y
            009,Control,,right,c,z
            010,Control,,left,c,z
        """,
        measures="""
            participant,visit,side,trial,hop_m,ikdc
            007,6 mo,left,1,1.0,
            007,6 mo,left,2,1.2,
            007,6 mo,left,3,9.0,
            007,6 mo,right,1,2.0,
            007,6 mo,,,,70
            007,12 mo,left,1,1.8,
            007,12 mo,right,1,2.0,
            008,6 mo,injured,1,1.5,
            008,6 mo,uninjured,1,1.6,
            009,6 mo,left,1,1.9,
            009,6 mo,right,1,2.5,
            010,6 mo,left,1,2.0,
            010,6 mo,right,1,2.0,
        """,
    )
    assert not import_study(folder / "study", folder / "study.duckdb").refusals
    Store(folder / "study.duckdb").exclude(TrialKey("007", "6 mo", "", "", "left", "3"), "typing error")
    return folder / "study.duckdb"


@pytest.fixture
def export(path):
    def run(*arguments):
        outcome = kneelab("export", *arguments, "--db", path)
        assert outcome.status == 0, outcome.err
        return pd.read_csv(io.StringIO(outcome.out), dtype={"participant": str})

    return run


def test_wide_has_a_row_for_each_visit_and_a_column_for_each_limb(export):
    wide = export("wide").set_index(["participant", "visit"])
    limbs = [f"hop_m_{limb}" for limb in ("injured", "uninjured", "symmetry", "left", "right", "both")]
    assert len(wide) == 5
    assert list(wide.loc[("007", "6 mo"), [*limbs, "ikdc"]]) == pytest.approx([1.1, 2, 55, 1.1, 2, 1.55, 70])
    assert list(wide.loc[("008", "6 mo"), limbs]) == pytest.approx([1.5, 1.6, 93.75, 1.6, 1.5, 1.55])
    assert list(wide.loc[("009", "6 mo"), limbs]) == pytest.approx([2.2, 2.2, 76, 1.9, 2.5, 2.2])
    assert "'=1+1" in list(wide.loc[("007", "6 mo")])
    assert list(export("wide", "--codebook")["variable"]) == list(wide.reset_index().columns)


def test_wide_gives_the_groups_that_compare_gives(export, path):
    options = ("--summary", "best", "--where", "visit=6 mo")
    groups = export("wide", *options).groupby("group")["hop_m_injured"]
    outcome = kneelab("compare", "hop_m", "--by", "group", "--limb", "injured", *options, "--json", "--db", path)
    for group in json.loads(outcome.out)["groups"]:
        own = groups.get_group(group["name"])
        assert (group["n"], group["mean"], group["sd"]) == pytest.approx((own.count(), own.mean(), own.std()))
    assert groups.mean()["ACLR"] == pytest.approx((1.2 + 1.5) / 2)


def test_visits_go_across_with_a_gap_for_a_missed_one(export):
    wide = export("wide", "--visits-across", "--limb", "injured").set_index("participant")
    assert list(wide["hop_m_injured_6_mo"]) == pytest.approx([1.1, 1.5, 2.2, 2.0])
    assert wide["hop_m_injured_12_mo"].dropna().to_dict() == {"007": 1.8}
    assert list(wide["group"]) == ["ACLR", "ACLR", "Control", "Control"]


def test_tidy_names_each_limbs_role(export):
    tidy = export("tidy", "--where", "visit=6 mo").fillna(dict.fromkeys(["side", "limb", "dominance"], ""))
    columns = ["participant", "side", "limb", "dominance", "trials"]
    hops = tidy[tidy["metric"] == "hop_m"]
    assert hops[columns].to_numpy().tolist()[:6] == [
        ["007", "left", "injured", "dominant", 2],
        ["007", "right", "uninjured", "non_dominant", 1],
        ["008", "left", "uninjured", "dominant", 1],
        ["008", "right", "injured", "non_dominant", 1],
        ["009", "left", "control", "non_dominant", 1],
        ["009", "right", "control", "dominant", 1],
    ]
    assert list(hops["value"]) == pytest.approx([1.1, 2, 1.6, 1.5, 1.9, 2.5, 2, 2])
    assert tidy.loc[tidy["metric"] == "ikdc", [*columns, "value"]].to_numpy().tolist() == [["007", "", "", "", 1, 70]]
    assert set(zip(tidy["origin"], tidy["filters"], strict=True)) == {("measured", "visit=6 mo")}


def test_symmetry_stands_beside_its_two_values(export):
    table = export("symmetry")
    assert list(table["symmetry_pct"]) == pytest.approx([55, 90, 93.75, 76, 100])
    assert list(100 * table["value"] / table["other_value"]) == pytest.approx(list(table["symmetry_pct"]))
    assert list(table["limb"]) == ["injured"] * 3 + ["non_dominant"] * 2


def test_a_workbook_has_the_data_its_codebook_and_its_account(path, tmp_path):
    kneelab("export", "wide", "--where", "group=ACLR", "--out", tmp_path / "wide.xlsx", "--db", path)
    book = sheets((tmp_path / "wide.xlsx").read_bytes())
    assert [row[0] for row in book["Data"]] == ["participant", "007", "007", "008"]
    assert [row[0] for row in book["Codebook"][1:]] == book["Data"][0]
    assert dict(book["About"]).items() >= {"Filters": "group=ACLR", "n": "2 participants, 3 rows"}.items()


def test_the_report_gives_both_limbs_their_symmetry_and_the_controls(path):
    page = html.fromstring(kneelab("export", "report", "007", "--visit", "6 mo", "--db", path).out)
    rows = [[cell.text_content().strip() for cell in row] for row in page.iter("tr")]
    assert rows[1][2:6] == ["1.10", "2.00", "55.0", "2.10 ± 0.14 (2)"]
    assert "Excluded: typing error" in page.text_content()
    assert "visit 12 mo" in kneelab("export", "report", "007", "--db", path).out
    assert "Choose from: 6 mo" in kneelab("export", "report", "009", "--visit", "12 mo", "--db", path).err


@given(st.lists(st.text(max_size=90) | st.sampled_from(["a b", "a_b", "A-B", "by", "if", "1st", "id", "x" * 70])))
def test_any_labels_become_names_that_r_and_spss_take(labels):
    names = variable_names(labels, ["id"])
    assert len({"id", *names}) == len(labels) + 1
    for name in names:
        assert re.fullmatch("[a-z]([a-z0-9_]{0,62}[a-z0-9])?", name)
        assert name not in ("by", "if")


def test_a_name_does_not_depend_on_the_order_of_the_columns():
    labels = ["a b", "a_b", "a-b", "Größe %", "x" * 70 + "_injured"]
    assert variable_names(labels) == variable_names(labels[::-1])[::-1]
    assert variable_names(labels)[3] == "grosse_pct"
    assert variable_names(labels)[4].endswith("_injured")


def test_a_condition_may_use_the_words_of_the_study_s_own_table(export, path):
    assert set(export("wide", "--where", "Injured side=L")["participant"]) == {"007"}
    values = Study(path).describe("hop_m", visit="6 mo", where="Injured side=L")
    assert list(values["n"]) == [1]
