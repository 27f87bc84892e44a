import json

import pytest
from playwright.sync_api import expect

from tests.dashboard.study import MARKUP
from tests.studies import kneelab

QUAD = "compare?metric=quad_nm_kg"


def numbers(cell):
    words = cell.replace("−", "-").replace("(", "").replace(")", "").split()
    return [float(word) for word in words if word not in ("±", "to")]


def test_the_page_shows_the_numbers_of_the_command_line(viewer, store_path):
    viewer.open(QUAD)
    viewer.choose("Visit", "M12")
    viewer.filter("Sex", "female")
    viewer.type("Age (years), to", "25")

    question = (
        "quad_nm_kg --by group --levels ACLR Control --visit M12 --limb injured --where sex=female --where age<=25"
    )
    answer = json.loads(kneelab("compare", *question.split(), "--json", "--db", store_path).out)
    expect(viewer.count).to_have_text("10 of 22 participants")
    for (name, n, mean_sd, *_), group in zip(viewer.rows("groups"), answer["groups"], strict=True):
        assert (name, int(n)) == (group["name"], group["n"])
        assert numbers(mean_sd) == pytest.approx([group["mean"], group["sd"]], abs=0.005)
    (test,) = viewer.rows("test")
    assert float(test[3]) == pytest.approx(answer["p"], abs=0.0005)
    assert numbers(test[-1]) == pytest.approx([answer["effect"]["value"], *answer["effect"]["ci"]], abs=0.005)
    expect(viewer.page.locator("#header")).to_contain_text("Simulated data")


def test_reload_back_and_other_pages_keep_the_selection(viewer):
    viewer.open(QUAD)
    viewer.filter("Sex", "male")
    viewer.choose("Group by", "Limb")
    viewer.page.reload()
    expect(viewer.settle().count).to_have_text("11 of 22 participants")
    expect(viewer.control("Group by")).to_have_value("Limb")

    with viewer.redrawing():
        viewer.page.go_back()
    expect(viewer.control("Group by")).to_have_value("Group")
    assert [row[:2] for row in viewer.rows("groups")] == [["ACLR", "6"], ["Control", "5"]]

    viewer.follow("Participant")
    assert viewer.parameters == {"metric": ["quad_nm_kg"], "in.sex": ["male"]}
    viewer.follow("Clear")
    expect(viewer.count).to_have_text("22 of 22 participants")
    expect(viewer.page.locator("#filters .mantine-Pill-root")).to_have_count(0)


def test_two_viewers_never_see_each_others_filters(new_viewer, site):
    first, second = new_viewer(site).open(QUAD), new_viewer(site).open(QUAD)
    first.filter("Sex", "female")
    second.type("Age (years), from", "25")
    first.choose("Visit", "M12")

    expect(first.count).to_have_text("11 of 22 participants")
    expect(second.count).to_have_text("6 of 22 participants")
    expect(first.page.locator("#provenance")).not_to_contain_text("Age")
    expect(second.page.locator("#provenance")).not_to_contain_text("Sex")
    assert [row[1] for row in first.rows("groups")] == ["6", "5"]
    assert [row[1] for row in second.rows("groups")] == ["4", "2"]


def test_a_change_is_one_round_trip_and_leaves_the_control_and_the_figure_in_place(viewer):
    page = viewer.open(QUAD).page
    figure = viewer.block("plot").locator(".js-plotly-plot").element_handle()
    page.get_by_text("Options").click()
    viewer.control("Sex", "#filters").click(force=True)
    before = viewer.round_trips
    with viewer.redrawing():
        page.get_by_role("option", name="female").click()

    expect(viewer.block("plot")).to_contain_text("n = 6")
    expect(page.get_by_role("option", name="male", exact=True)).to_be_visible()
    assert figure.evaluate("element => element.isConnected")
    assert viewer.round_trips == before + 1

    page.keyboard.press("Escape")
    viewer.choose("Test", "Wilcoxon rank-sum test")
    with viewer.redrawing():
        page.get_by_role("switch", name="Include flagged trials").click()
    viewer.choose("Visit", "M12")
    expect(viewer.control("Test")).to_be_visible()
    assert viewer.rows("test")[0][0] == "Wilcoxon rank-sum test"
    assert viewer.parameters["flagged"] == ["no"]


def test_markup_in_the_data_stays_text(viewer):
    viewer.open(f"{QUAD}&by=club")
    expect(viewer.block("plot").locator(".xtick").first).to_contain_text("<img src=x")
    expect(viewer.finding).to_contain_text(MARKUP)
    viewer.follow("Every participant's value")
    expect(viewer.block("values").locator(".ag-row").first).to_contain_text(MARKUP)
    expect(viewer.page.locator("#app img")).to_have_count(0)


def test_an_empty_selection_is_explained_and_can_be_undone(viewer):
    viewer.open(f"{QUAD}&min.age=90&visit=M99")
    expect(viewer.finding).to_contain_text("No participant passes the filters")
    expect(viewer.page.locator("#notices")).to_contain_text("M99")
    viewer.type("Age (years), from", "")
    expect(viewer.block("plot")).to_contain_text("n = 12")
