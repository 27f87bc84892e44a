from playwright.sync_api import expect

from tests.dashboard.fatigue_study import build_fatigue_store


def test_from_the_groups_to_paired_conditions_and_down_to_a_trials_strides(new_viewer, serve, tmp_path):
    viewer = new_viewer(serve(build_fatigue_store(tmp_path, size=5))).open("coordination")
    expect(viewer.finding).to_contain_text("Thigh–shank sagittal angular deviation")
    expect(viewer.block("angle-angle")).to_contain_text("Take-off")

    viewer.choose("Coupling", "Hip–knee sagittal")
    viewer.choose("Phase", "Stance")
    viewer.follow("Group by condition")
    expect(viewer.finding).to_contain_text("Hip–knee sagittal angular deviation in stance")
    expect(viewer.block("area")).to_contain_text("fatigued (n = 5)")

    viewer.click_point("people")
    assert viewer.parameters["metric"] == ["hip_knee_sagittal_stance_angular_deviation_deg"]
    expect(viewer.block("panel-coordination-0")).to_contain_text("Stride used", timeout=60_000)
