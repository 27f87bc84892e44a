"""From an empty store to a first comparison, on the Data page."""

import zipfile

import pytest
from playwright.sync_api import expect

from processing import limits
from processing.store import Store

MARKUP = "<img src=x onerror=alert(1)>"
PATIENCE_MS = 90_000


@pytest.fixture
def empty(tmp_path):
    return Store(tmp_path / "new.duckdb", create=True)


@pytest.fixture
def newcomer(new_viewer, serve, empty):
    return new_viewer(serve(empty.path)).open()


def choose(viewer, path):
    with viewer.page.expect_file_chooser() as chooser:
        viewer.page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(path)


def wait_until(viewer, words):
    expect(viewer.finding).to_contain_text(words, timeout=PATIENCE_MS)


def test_a_zip_is_previewed_asked_about_and_imported(newcomer, empty, tmp_path):
    with zipfile.ZipFile(tmp_path / "study.zip", "w") as archive:
        archive.writestr("study/participants.csv", "participant,group\nA1,ACL\nA2,ACL")
        archive.writestr("study/visits.csv", "participant,visit,date\nA1,M6,03/04/2025")
        archive.writestr("study/measures.csv", f"participant,visit,hop_m\nA1,M6,1.2\n{MARKUP},M6,1.3")
    choose(newcomer, tmp_path / "study.zip")
    wait_until(newcomer, "leaves a question open")
    expect(newcomer.block("refusals")).to_contain_text(f"measures.csv, line 3: participant '{MARKUP}'")

    newcomer.page.get_by_label("03/04 is 3 April").click()
    wait_until(newcomer, "has 1 problem")
    assert empty.snapshot().participants.empty

    newcomer.page.get_by_role("button", name="Import the rest").click()
    wait_until(newcomer, "Imported study.zip")
    assert str(empty.snapshot().visits["date"][0].date()) == "2025-04-03"

    newcomer.page.get_by_role("button", name="Add more data").click()
    expect(newcomer.block("history")).to_contain_text("study.zip: stored 2 participants")
    assert not list(tmp_path.glob("*.uploads/*"))


def test_a_dropped_sheet_goes_through_an_edited_mapping(newcomer, empty):
    newcomer.page.evaluate(
        """text => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], "hops.csv"));
            document.getElementById("drop-zone").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        "ID,hop.inj,hop.opp,tegner\nA,1.2,1.5,7\nB,1.3,1.4,9",
    )
    wait_until(newcomer, "once you agree with its mapping")

    def cell(row, column):
        return newcomer.page.locator(f'.ag-row[row-index="{row}"] [col-id={column}]')

    cell(3, "role").click()
    if not newcomer.page.locator(".ag-select-list").is_visible():
        cell(3, "role").click()
    newcomer.page.get_by_role("option", name="person detail").click()
    for row in (1, 2):
        cell(row, "name").click()
        cell(row, "name").locator("input").fill("hop_m")
    # The last cell is still open: leaving it by this click must count.
    newcomer.page.get_by_role("button", name="Check with these changes").click()
    expect(newcomer.block("recognised")).to_contain_text("hop_m", timeout=PATIENCE_MS)

    newcomer.page.get_by_role("button", name="Import with this mapping").click()
    wait_until(newcomer, "Imported hops.csv")
    assert list(empty.snapshot().metrics) == ["hop_m"] and list(empty.snapshot().participants["tegner"]) == [7, 9]
    newcomer.page.get_by_role("button", name="Open the cohort").click()
    expect(newcomer.count).to_contain_text("2 of 2", timeout=PATIENCE_MS)


def test_a_file_past_the_limit_is_refused_at_once(newcomer, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_FILE_BYTES", limits.MEGABYTE)
    (tmp_path / "measures.csv").write_bytes(b"0" * 2 * limits.MEGABYTE)
    choose(newcomer, tmp_path / "measures.csv")
    expect(newcomer.page.locator("#upload-status")).to_contain_text("it is 2 MB, and the limit is 1 MB")
    # The browser logs the refusal's status.
    newcomer.problems[:] = [problem for problem in newcomer.problems if "400" not in problem]
