"""Logging in, and what an open page does when the store changes under it."""

import shutil

import pytest
from playwright.sync_api import expect

from tests.hosting.site import PASSWORD, add_user
from tests.studies import kneelab, write_tables


@pytest.fixture
def path(store_path, tmp_path):
    return shutil.copy(store_path, tmp_path / "own.duckdb")


def log_in(viewer, name):
    viewer.page.get_by_label("Name").fill(name)
    viewer.page.get_by_label("Password").fill(PASSWORD)
    viewer.page.get_by_role("button", name="Log in").click()
    viewer.settle()


def test_a_viewer_logs_in_is_offered_new_data_and_is_shut_out(serve, new_viewer, path, tmp_path):
    add_user(path, "vic", "--role", "viewer")
    viewer = new_viewer(serve(path))
    page, offer = viewer.page, viewer.page.locator("#offer")
    page.goto(f"{viewer.site}compare?metric=quad_nm_kg")
    log_in(viewer, "vic")
    assert viewer.parameters == {"metric": ["quad_nm_kg"]}
    expect(viewer.count).to_contain_text("22 of 22")

    kneelab("import", write_tables(tmp_path / "more", participants="participant,group\nN01,ACLR"), "--db", path)
    expect(offer).to_contain_text("The data has changed")
    expect(viewer.count).to_contain_text("22 of 22")
    offer.get_by_role("button").click()
    expect(viewer.count).to_contain_text("23 of 23")
    expect(offer).to_have_count(0)

    page.locator("#account summary").click()
    page.get_by_role("button", name="Log out").click()
    log_in(viewer, "vic")
    assert viewer.problems == []

    kneelab("user", "remove", "vic", "--db", path)
    offer.get_by_role("button", name="Log in again").click()
    expect(page.get_by_label("Password")).to_be_visible()
    viewer.problems[:] = [problem for problem in viewer.problems if "401" not in problem]
