"""Asks a store's app for files as the browser would, and reads them back."""

import io
import re
import zipfile
from functools import cache
from unittest.mock import patch

from PIL import Image
from plotly.offline import get_plotlyjs
from python_calamine import CalamineWorkbook

from dashboard.address import Address
from dashboard.app import create_app
from dashboard.decks.slides import new_pin
from processing.store.decks import add_pins
from tests.studies import kneelab


@cache
def demo_path(folder):
    """A small demo, built once by the command itself. It goes without models, which are slow to train."""
    cache_folder = patch.dict("os.environ", KNEELAB_CACHE=str(folder / "export-demo"))
    with cache_folder, patch("dashboard.commands.demo._add_models"):
        outcome = kneelab("demo", "--no-serve", "--participants", 5)
    assert outcome.status == 0, outcome.err
    return outcome.out.strip()


def pin(store, url, title="A slide", note="", blocks=None, deck="Monday"):
    return add_pins(store.database, deck, [new_pin(store, Address.parse(url), title, note, blocks)])


class Downloads:
    def __init__(self, store):
        self.client = create_app(store, "/knee/").server.test_client()

    def get(self, name, view, status=200, **parameters):
        response = self.client.get(f"/knee/download/{name}", query_string={"view": view, **parameters})
        assert response.status_code == status, response.data[:300]
        return response

    def blank_pictures(self, deck, view="decks"):
        orders = self.get("pictures.json", view, deck=deck.id).json
        return {order["key"]: (_png(order["width"] // 4, order["height"] // 4), "blob") for order in orders}

    def powerpoint(self, deck, view="decks", pictures=None):
        """With blank pictures in place of the browser's."""
        pictures = self.blank_pictures(deck, view) if pictures is None else pictures
        return self.client.post("/knee/download/deck.pptx", query_string={"view": view, "deck": deck.id}, data=pictures)


def _png(width, height):
    file = io.BytesIO()
    Image.new("1", (width, height)).save(file, "PNG")
    file.seek(0)
    return file


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def searchable(content):
    """Every byte of a file, unzipped, but for pictures and the plotting library."""
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        content = b"\n".join(archive.read(name) for name in archive.namelist() if name.endswith((".xml", ".rels")))
    return content.decode().replace(get_plotlyjs(), "")


def ids_in(text, ids):
    return set(re.findall(f"(?<![0-9a-z])(?:{'|'.join(map(re.escape, ids))})(?![0-9a-z])", text, re.IGNORECASE))


def shapes_out_of_place(presentation):
    """Those that leave their slide or lie over another."""
    found = []
    for number, slide in enumerate(presentation.slides, 1):
        boxes = [(each.left, each.top, each.left + each.width, each.top + each.height) for each in slide.shapes]
        for place, (left, top, right, bottom) in enumerate(boxes):
            outside = min(left, top) < 0 or right > presentation.slide_width or bottom > presentation.slide_height
            overlaps = [
                min(right, r) - max(left, x) > 100 and min(bottom, b) - max(top, y) > 100 for x, y, r, b in boxes
            ]
            if outside or any(overlaps[:place]):
                found.append((number, slide.shapes[place].name))
    return found
