"""An editor trains a model on the Kinetics page, and looks at what it made."""

from playwright.sync_api import expect

from tests.kinetics.cases import build_store


def test_training_leads_to_the_card_and_to_a_person_over_the_controls(new_viewer, serve, tmp_path):
    viewer = new_viewer(serve(build_store(tmp_path))).open("kinetics")
    expect(viewer.finding).to_contain_text("6 people have forces")

    viewer.page.get_by_role("button", name="Train and estimate").click()
    expect(viewer.finding).to_contain_text("walk-default estimated vertical force", timeout=180_000)
    viewer.settle().follow("Knee flexion moment")
    expect(viewer.finding).to_contain_text("knee flexion moment")
    with viewer.redrawing():
        viewer.click_point("people")
    expect(viewer.block("curves")).to_contain_text(viewer.parameters["participant"][0])

    viewer.tab("A person over the controls")
    expect(viewer.finding).to_contain_text("band of the controls")
    expect(viewer.block("person")).to_contain_text("Dashed: estimated")
