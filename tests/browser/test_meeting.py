"""A lab meeting from start to end: pin, reorder, present, answer a question, and take the deck away."""

import io
import re
import shutil

import numpy as np
import pytest
from lxml import etree
from PIL import Image
from playwright.sync_api import expect
from pptx import Presentation

from dashboard.address import Address
from dashboard.export.report import MOST_MEASURES
from dashboard.pages import PAGES, open_view
from dashboard.view import Figure
from processing.store import Store
from tests.browser.viewer import Viewer
from tests.dashboard.export.files import demo_path, ids_in, pin, searchable, shapes_out_of_place
from tests.dashboard.study import CONTROLS, INJURED, MARKUP
from tests.studies import kneelab

ACLR_COLOUR = (213, 94, 0)
# Makes every text as long as it can get, with the most lines of flagged trials.
FULLEST_REPORT = """() => {
    document.querySelectorAll("h2, .line").forEach((part) => part.remove());
    document.body.insertAdjacentHTML("beforeend", "<h2>Flagged</h2>" + '<div class="small line"></div>'.repeat(5));
    for (const part of document.querySelectorAll("h1, .line, .lines, .words span")) part.append(" more".repeat(400));
}"""


def button(place, name):
    return place.get_by_role("button", name=name, exact=True)


def downloaded(viewer, place, name):
    with viewer.page.expect_download(timeout=180_000) as download:
        button(place, name).click()
    return download.value.path().read_bytes()


def pin_from_page(viewer, title, note=""):
    page = viewer.page
    button(page, "Pin").click()
    dialog = page.get_by_role("dialog")
    for label, text in (("Note", note), ("Title", title)):
        dialog.get_by_label(label, exact=True).fill(text)
    button(dialog, "Pin").click()
    expect(dialog).to_be_hidden()


def press(viewer, key):
    with viewer.redrawing():
        viewer.page.keyboard.press(key)


@pytest.fixture
def offline(browser, tmp_path):
    """Opens an exported file with no network. Any request for something else is a problem."""
    path = tmp_path / "exported.html"
    reader = Viewer(browser.new_context(offline=True).new_page(), path.as_uri())

    def open_file(content):
        path.write_bytes(content)
        reader.page.goto(path.as_uri())
        return reader.page

    yield open_file
    reader.page.context.close()
    assert reader.problems == []


def test_a_deck_is_pinned_presented_and_exported(new_viewer, own_site, offline):
    viewer = new_viewer(own_site).open("compare?metric=quad_nm_kg&by=club")
    page = viewer.page
    pin_from_page(viewer, MARKUP)
    viewer.choose("Group by", "Group")
    pin_from_page(viewer, "Strength", "Ask about A03")
    expect(page.locator("#toast")).to_have_text("Pinned to “Lab meeting” as slide 2.")

    viewer.follow("Decks")
    slides = page.locator("#slides .title")
    with viewer.redrawing():
        button(page, "↑").last.click()
    expect(slides).to_have_text(["Strength", MARKUP])

    viewer.follow("Present")
    expect(page.locator("h1")).to_have_text("Strength")
    expect(page.locator("#filters")).to_be_hidden()
    page.wait_for_function("() => document.fullscreenElement")
    page.keyboard.press("f")
    viewer.filter("Sex", "female")
    expect(page.locator("#presenting")).to_contain_text("n: ACLR 6; Control 5")
    expect(viewer.block("plot").locator(".xtick").first).to_contain_text("n = 6")
    viewer.follow("Back to the pinned view")
    expect(page.locator("#presenting")).to_contain_text("n: ACLR 12; Control 10")
    press(viewer, "ArrowRight")
    expect(page.locator("h1")).to_have_text(MARKUP)
    press(viewer, "ArrowLeft")
    viewer.click_point("plot")
    expect(page.locator("h1")).to_contain_text("Participant A01")
    with viewer.redrawing():
        page.get_by_role("switch", name="Hide ids").click()
    expect(page).to_have_url(re.compile("participant=anon-"))
    expect(page.locator("#app")).not_to_contain_text("A01")
    viewer.follow("End")

    content = downloaded(viewer, page, "PowerPoint")
    deck = Presentation(io.BytesIO(content))
    first = deck.slides[1]
    (picture,) = (shape for shape in first.shapes if hasattr(shape, "image"))
    assert (first.shapes.title.text, shapes_out_of_place(deck)) == ("Strength", [])
    assert picture.image.size[0] / picture.width.inches > 250
    pixels = np.asarray(Image.open(io.BytesIO(picture.image.blob)).convert("RGB"), int)
    # Points are drawn three-quarters opaque, on white.
    assert (abs(pixels - (0.75 * np.array(ACLR_COLOUR) + 0.25 * 255)).max(axis=2) < 4).sum() > 1000
    assert any(shape.has_table for slide in deck.slides for shape in slide.shapes)

    exported = downloaded(viewer, page, "HTML")
    assert ids_in(searchable(content) + searchable(exported), [*INJURED, *CONTROLS]) == set()
    file = offline(exported)
    expect(file.locator("h1:visible")).to_have_text("Strength")
    file.keyboard.press("ArrowRight")
    expect(file.locator("h1:visible")).to_have_text(MARKUP)
    expect(file.locator(".slide:visible .xtick").filter(has_text="=1+1").first).to_be_visible()
    assert file.locator("img, .modebar [data-title*=loud], .modebar [data-title*=hare]").count() == 0

    button(page, "Edit").first.click()
    with viewer.redrawing():
        button(page.get_by_role("dialog"), "Remove from the deck").click()
    expect(slides).to_have_text([MARKUP])


def test_a_figure_carries_its_account_in_the_picture(new_viewer, own_site):
    viewer = new_viewer(own_site).open("compare?metric=quad_nm_kg&by=club&in.sex=female")
    svg = etree.fromstring(downloaded(viewer, viewer.block("plot"), "SVG"))
    texts = ["".join(text.itertext()) for text in svg.iter("{*}text")]
    assert {"Simulated data", "Filters: Sex: female", "Test: Welch's t-test", f"n: {MARKUP} 7; =1+1 4"} <= set(texts)
    assert list(svg.iter("{*}img", "{*}script", "{*}image")) == []
    png = Image.open(io.BytesIO(downloaded(viewer, viewer.block("plot"), "PNG")))
    assert png.size == (3 * int(svg.get("width")), 3 * int(svg.get("height")))
    assert b"export_filters" in downloaded(viewer, viewer.block("groups"), "CSV")


def test_every_page_of_the_demo_is_drawn_for_powerpoint(new_viewer, serve, offline, tmp_path_factory, tmp_path):
    store = Store(shutil.copy(demo_path(tmp_path_factory.getbasetemp()), tmp_path))
    for each in PAGES:
        view = open_view(store, Address(each.name))
        if figures := [block.name for block in view.blocks if isinstance(block, Figure)]:
            deck = pin(store, each.name, each.label, blocks=figures[:1])
    viewer = new_viewer(serve(store.path)).open(f"decks?deck={deck.id}")
    slides = Presentation(io.BytesIO(downloaded(viewer, viewer.page, "PowerPoint"))).slides
    drawn = {slide.shapes.title.text: shape for slide in slides for shape in slide.shapes if hasattr(shape, "image")}
    assert set(drawn) >= {each.title for each in deck.pins}
    for title, shape in drawn.items():
        assert (np.asarray(Image.open(io.BytesIO(shape.image.blob)).convert("L")) < 200).mean() > 0.003, title

    report = offline(kneelab("export", "report", "A01", "--visit", "M6", "--db", store.path).out.encode())
    assert report.locator("tbody tr").count() == MOST_MEASURES
    report.evaluate(FULLEST_REPORT)
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", report.pdf(format=paper))) == 1
