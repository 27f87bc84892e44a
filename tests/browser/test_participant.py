from playwright.sync_api import expect


def test_a_point_leads_to_the_signal_and_a_trial_can_be_excluded_and_restored(new_viewer, own_site):
    viewer = new_viewer(own_site).open("compare?metric=total_distance_m")
    page = viewer.page
    before = viewer.rows("groups")
    viewer.click_point("plot")
    assert viewer.parameters["participant"] == ["A01"]
    expect(viewer.block("signal-foot")).to_contain_text("Take-off")
    expect(viewer.block("exclusion")).to_contain_text("left, trial 1")

    with viewer.redrawing():
        viewer.block("trials").locator("tbody tr").nth(1).locator("td").last.click()
    expect(viewer.block("exclusion")).to_contain_text("left, trial 2")
    page.get_by_role("button", name="Exclude this trial").click()
    expect(viewer.block("exclusion")).to_contain_text("Give a reason")
    page.get_by_label("Reason for excluding").fill("Lost <b>balance</b>")
    page.get_by_role("button", name="Exclude this trial").click()
    expect(viewer.block("excluded")).to_contain_text("Lost <b>balance</b>")
    assert [row[-1] == "Excluded" for row in viewer.rows("trials")] == [False, True, False, False]

    viewer.follow("Compare")
    expect(page.locator("#provenance")).to_contain_text("1 trial excluded")
    assert viewer.rows("groups")[0] != before[0]

    viewer.follow("Excluded trials")
    viewer.follow("A01")
    page.get_by_role("button", name="Restore this trial").click()
    expect(page.get_by_label("Reason for excluding")).to_have_value("")
    viewer.settle().follow("Compare")
    assert viewer.rows("groups") == before
