"""Whatever pages there are, each one's view must go into every kind of export, and take no id along."""

import csv
import io
import shutil

import pytest
from pptx import Presentation

from dashboard.address import Address
from dashboard.decks.demo import NAME, SLIDES
from dashboard.decks.slides import choosable
from dashboard.export.pictures import as_json, standalone
from dashboard.export.tables import table_csv, table_xlsx
from dashboard.pages import PAGES, open_view
from dashboard.view import Figure, Table
from processing.store import Store
from processing.store.decks import deck_named
from tests.dashboard.export.files import Downloads, demo_path, ids_in, pin, searchable, shapes_out_of_place, sheets


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return Store(shutil.copy(demo_path(tmp_path_factory.getbasetemp()), tmp_path_factory.mktemp("every-page")))


@pytest.fixture(scope="module")
def files(demo):
    return Downloads(demo)


def test_the_demo_has_its_deck_and_each_slide_what_it_names(demo):
    pins = deck_named(demo.database, NAME).pins
    assert [each.title for each in pins] == [title for _, _, title, _ in SLIDES]
    for url, blocks, _, _ in SLIDES:
        view = open_view(demo, Address.parse(url))
        assert (view.notices, [name for name in blocks if not view.block(name)]) == ((), []), url


def test_the_demos_main_measures_come_before_its_hundreds_of_others(demo):
    def listed(url):
        return {row["metric"] for row in open_view(demo, Address.parse(url)).block("effects").rows}

    assert {"total_distance_m", "tape_distance_m"} < listed("effects")
    assert "lumbar_hop1_vertical_force_n" in listed("effects?measures=all_hops") - listed("effects")
    options = open_view(demo, Address("compare")).controls[0].options
    assert {"total_distance_m", "stride_length_m", "quadriceps_nm_kg"} < {each.value for each in options[:10]}


@pytest.mark.parametrize("page", [page.name for page in PAGES if page.about_cohort])
def test_a_page_exports_whole_and_without_ids(demo, files, page):
    view = open_view(demo, Address.parse(f"{page}?hide_ids=yes"))
    if not view.answered:
        pytest.skip(f"So small a demo has no answer: {view.finding}")
    shown = [block for block in choosable(view) if isinstance(block, Figure) or not block.folded]
    deck = pin(demo, page, view.title[:100], blocks=[block.name for block in shown], deck=page)
    tables = [block for block in view.blocks if isinstance(block, Table)]
    figures = [block for block in view.blocks if isinstance(block, Figure)]
    hidden = "decks?hide_ids=yes"

    slides, page_file = files.powerpoint(deck, hidden).data, files.get("deck.html", hidden, deck=deck.id).data
    presentation = Presentation(io.BytesIO(slides))
    shapes = [shape for slide in presentation.slides for shape in slide.shapes]
    assert shapes_out_of_place(presentation) == []
    assert sum(shape.has_table for shape in shapes) >= sum(table in shown for table in tables)
    assert sum(hasattr(shape, "image") for shape in shapes) >= len(figures)
    assert searchable(page_file).count('<div class="plot"') == len(figures)

    exported = [slides, page_file, *(as_json(standalone(view, each).order()).encode() for each in figures)]
    for table in tables:
        as_csv, as_xlsx = table_csv(view, table), table_xlsx(view, table)
        assert len(list(csv.reader(io.StringIO(as_csv.decode())))) == len(table.rows) + 1
        assert dict(sheets(as_xlsx)["About"])["Data"].startswith("Simulated data")
        exported += [as_csv, as_xlsx]
    assert ids_in("\n".join(map(searchable, exported)), demo.snapshot().participants.index) == set()
