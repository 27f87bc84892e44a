"""What every page owes the framework, and what Compare and Participant say."""

import re
from dataclasses import replace

import pandas as pd
import pytest
from dash import no_update
from hypothesis import given, settings
from hypothesis import strategies as st
from plotly.io.json import to_json_plotly

from dashboard.address import Address
from dashboard.app import screen
from dashboard.context import SHARED_PARAMETERS, Context
from dashboard.pages import PAGES
from dashboard.view import Figure, Table
from processing.store import Store
from tests.dashboard.study import CONTROLS, INJURED, MARKUP

QUAD = "compare?metric=quad_nm_kg"
every_page = pytest.mark.parametrize("page", [page.name for page in PAGES])

NAMES = sorted({*SHARED_PARAMETERS, "participant", "trial", "test", "against", "open", "min.age", "in.group", "in.x"})
VALUES = ["", "*", "quad_nm_kg", "limb", "visit", "task", "age", "ACLR", "M12", "symmetry", "26", "inf", "A12", MARKUP]


@every_page
@settings(max_examples=12)
@given(parameters=st.lists(st.tuples(st.sampled_from(NAMES), st.sampled_from(VALUES)), max_size=6))
def test_no_url_gives_a_traceback(store, page, parameters):
    assert "Simulated data" in to_json_plotly(screen(store, Address(page, tuple(parameters)), {}))


@every_page
def test_blocks_and_controls_have_names_of_their_own(view, page):
    shown = view(page)
    assert len({block.name for block in shown.blocks}) == len(shown.blocks)
    assert len({control.parameter for control in shown.controls}) == len(shown.controls)


@every_page
def test_an_empty_store_says_what_to_do(tmp_path, page):
    drawn = screen(Store(tmp_path / "empty.duckdb", create=True), Address(page), {})
    assert drawn["filter-inputs"] == []
    if next(each for each in PAGES if each.name == page).about_cohort:
        assert "kneelab import" in to_json_plotly(drawn["view"])


@pytest.mark.parametrize("url", [f"{QUAD}&by=visit", "compare", "participant"])
def test_every_shown_id_comes_through_one_function(view, monkeypatch, url):
    monkeypatch.setattr(Context, "shown_id", lambda self, participant: "someone")
    shown = view(url)
    texts = [shown.title, shown.finding, shown.provenance.lines()]
    texts += [option.label for control in shown.controls for option in control.options]
    for block in shown.blocks:
        if isinstance(block, Figure):
            texts += [block.figure["layout"], *(trace.get("hovertext") for trace in block.figure["data"])]
        texts += [block.title, block.shown() if isinstance(block, Table) else getattr(block, "text", "")]
    assert "someone" in repr(texts)
    assert not [who for who in (*INJURED, *CONTROLS) if re.search(rf"\b{who}\b", repr(texts))]


def test_ids_in_the_engines_notes_are_shown_ids(store, monkeypatch):
    monkeypatch.setattr(Context, "shown_id", lambda self, participant: participant.lower())
    context = Context(store, store.snapshot(), Address())
    assert context.shown_note("3 Trials: A01, C02 and 4 more.") == "3 Trials: a01, c02 and 4 more."


def test_an_unknown_page_is_explained(view):
    assert not view("nowhere").answered
    assert "nowhere" in view("nowhere").finding


def test_a_filter_that_does_not_fit_is_never_dropped_in_silence(view):
    shown = view(f"{QUAD}&in.graft=BTB&in.sex=other&max.age=old&min.sex=3")
    assert len(shown.notices) == 4
    assert shown.provenance.filters == "None"


def test_blank_cells_can_be_filtered_for(view):
    shown = view(f"{QUAD}&in.injured_side=&max.age=20")
    assert shown.provenance.n == "Control 4"
    assert shown.provenance.filters == "Age (years): at most 20; Injured side: (blank)"


def test_compare_gives_raw_values_that_match_the_study_table(view, small_study):
    table = pd.read_csv(small_study.parent / "study" / "measures.csv").query("visit == 'M12'")
    injured = table[table["participant"].isin(INJURED) & (table["side"] == "left")]
    best = injured.groupby("participant")["quad_nm_kg"].max()

    shown = view(f"{QUAD}&visit=M12&summary=best")
    first = shown.block("groups").raw().iloc[0]
    assert (first["Group"], first["n"]) == ("ACLR", 11)
    assert [first["Mean"], first["SD"]] == pytest.approx([best.mean(), best.std()], rel=1e-12)
    assert [who for who, _ in shown.provenance.left_out] == ["A12"]


def test_only_tests_that_suit_the_design_are_offered(view):
    shown = view(f"{QUAD}&by=visit&test=welch")
    (control,) = (control for control in shown.controls if control.parameter == "test")
    assert [option.value for option in control.options] == ["", "paired_t", "signed_rank"]
    assert shown.provenance.test == "Paired t-test"
    assert "welch" in shown.notices[0]


def test_a_robustness_point_leads_to_the_analysis_that_it_shows(view):
    block = view(QUAD).block("robustness")
    trace = next(trace for trace in block.figure["data"] if trace.get("name") == "Same conclusion")
    target = view(f"{block.click.href}&{trace['customdata'][0]}")
    assert target.block("test").rows[0]["effect"] == pytest.approx(trace["y"][0])


@pytest.mark.parametrize(("limb", "side"), [("injured", "left"), ("uninjured", "right"), ("non_dominant", "left")])
def test_participant_opens_a_trial_of_the_selected_limb(view, limb, side):
    shown = view(f"participant?participant=A01&metric=total_distance_m&limb={limb}")
    assert shown.block("exclusion").title == f"Triple hop, visit M6, {side}, trial 1"
    shapes = shown.block("signal-foot").figure["layout"]["shapes"]
    assert {"Take-off", "Landing"} <= {shape.get("name") for shape in shapes}


def test_participant_says_why_someone_has_no_value(view):
    assert "A12 is not in this comparison" in view("participant?participant=A12&metric=quad_nm_kg&visit=M12").finding


def test_controls_are_sent_again_only_if_the_browser_shows_something_else(store):
    address = Address.parse(QUAD)
    bound = screen(store, address, {})["bindings"]
    values = {name: control["value"] for name, control in bound["controls"].items()}
    filtered = replace(address, parameters=(*address.parameters, ("in.sex", "male")))

    changed_by_viewer = screen(store, filtered, {"layouts": bound["layouts"], "values": {**values, "in.sex": ["male"]}})
    assert changed_by_viewer["filter-inputs"] is changed_by_viewer["controls"] is no_update
    changed_by_link = screen(store, filtered, {"layouts": bound["layouts"], "values": values})
    assert changed_by_link["filter-inputs"] is not no_update
