"""Names that look like markup, SQL or a formula stay text on every page."""

import csv
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from dashboard.address import Address
from dashboard.decks.slides import new_pin
from dashboard.pages import PAGES, open_view
from dashboard.view import Figure
from processing.pipeline import import_study
from processing.simulate.cohort.fatigue import add_fatigue_study
from processing.simulate.cohort.files import VisitFiles
from processing.simulate.cohort.people import enrol
from processing.simulate.hop import simulate_hop
from processing.store import Store, decks
from processing.vocabulary import TrialKey
from tests.hosting.imports import training, write_force_study
from tests.studies import kneelab, write_imu

MARKUP = "<img src=x onerror=alert(1)>"
# Plotly draws links and a few styles from text, though no images.
LINK = "<a href='/x'>y</a>"
SQL, FORMULA = "'; DROP TABLE runs; --", "=1+1"
HOSTILE = (MARKUP + LINK, SQL, FORMULA)
GROUPS, VISITS = HOSTILE[:2], HOSTILE[::2]
PEOPLE = [f"{HOSTILE[number % 3]} {number}" for number in range(12)]
LUMBAR = "lumbar_hop1_vertical_force_n"
WITHOUT_NAMES = {"export", "data"}
INJECTED = "img[src='x'], a[*|href='/x'], [onerror]"


def write(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])


def write_study(folder):
    rng, hop = np.random.default_rng(3), simulate_hop("single_hop", seed=1, rate_hz=200, side="left", sensors=["foot"])
    people = [
        (who, GROUPS[number % 2], "" if number % 2 else "left", *rng.choice(HOSTILE, 3))
        for number, who in enumerate(PEOPLE)
    ]
    visits = [(who, visit) for who in PEOPLE for visit in VISITS]
    limbs = [(*visit, side) for visit in visits for side in ("left", "right")]
    columns = [f"{text} {number}" for number, text in enumerate(HOSTILE)]
    write(folder / "participants.csv", ["participant", "group", "injured_side", *columns], people)
    write(
        folder / "measures.csv",
        ["participant", "visit", "side", "task", "condition", "trial", LUMBAR, *(f"{text} score" for text in HOSTILE)],
        [(*limb, "triple_hop", HOSTILE[0], trial, *rng.normal(9, 1, 4)) for limb in limbs for trial in (1, 2)],
    )
    scales = ["koos_pain", "koos_symptoms", "koos_adl", "koos_sport", "koos_qol"]
    write(folder / "koos.csv", ["participant", "visit", *scales], [(*each, *rng.uniform(9, 99, 5)) for each in visits])
    curves = [(*limb, f"{HOSTILE[0]} curve", *rng.normal(0, 1, 101)) for limb in limbs]
    write(folder / "curves.csv", ["participant", "visit", "side", "variable", *range(101)], curves)
    write_imu(folder / f"{SQL}.csv", hop.recordings["foot"])
    key = TrialKey(PEOPLE[0], VISITS[0], "single_hop", HOSTILE[0], "left", FORMULA)
    write(folder / "recordings.csv", [*key._fields, "sensor", "file"], [(*key, "foot", f"{SQL}.csv")])
    return key


def write_laboratory_study(folder):
    """For the Coordination and Kinetics pages: the demo's fatigue study and hops on a force plate, renamed."""
    write_force_study(folder, ["F1", "F2", "F3"])
    rows = pd.read_csv(folder / "recordings.csv", dtype=str).to_dict("records")
    for visit in enrol(1, 4):
        files = VisitFiles(folder, visit)
        add_fatigue_study(visit, files)
        rows += files.tables["recordings"]
    table = pd.DataFrame(rows).assign(visit=VISITS[0])
    for column in ("participant", "condition"):
        table[column] = table[column].map(lambda name: f"{HOSTILE[0]} {name}", na_action="ignore")
    table.to_csv(folder / "recordings.csv", index=False)
    people = enumerate(table["participant"].unique())
    rows = [(who, GROUPS[number % 2], "" if number % 2 else "left", 70, 1.75) for number, who in people]
    write(folder / "participants.csv", ["participant", "group", "injured_side", "mass_kg", "height_m"], rows)
    return folder


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    key, path = write_study(folder), folder / "store.duckdb"
    assert import_study(folder, path).refusals == []
    assert import_study(write_laboratory_study(folder / "laboratory"), path).refusals == []
    assert kneelab(*training("plain"), "--db", path).status == 0
    store = Store(path)
    store.exclude(key, HOSTILE[0])
    decks.add_pins(
        store.database, HOSTILE[0], [new_pin(store, Address.parse(f"compare?{asking(store)}"), *HOSTILE[:2])]
    )
    return store


def asking(store, **more):
    metric = next(name for name in store.snapshot().metrics if "img" in name and "score" in name)
    return urlencode({"metric": metric, "measures": "all", "participant": PEOPLE[0], **more})


def check(viewer, store, address):
    """Gives whether the page had an answer with the markup in it."""
    view = open_view(store, Address.parse(address))
    with viewer.redrawing():
        viewer.page.evaluate("address => dash_clientside.kneelab.go(address)", address)
    for block in view.blocks:
        if isinstance(block, Figure) and not block.folded:
            expect(viewer.block(block.name).locator("svg text").first).to_be_attached()
    assert viewer.page.locator(".failed").count() == 0, address
    assert viewer.page.evaluate("query => document.querySelector(query)?.outerHTML", INJECTED) is None, address
    return view.answered and MARKUP in viewer.page.locator("#view").text_content()


def test_every_page_shows_hostile_names_as_text(hostile, serve, new_viewer):
    viewer = new_viewer(serve(hostile.path)).open("data")
    showing = {page.name for page in PAGES if check(viewer, hostile, f"{page.name}?{asking(hostile)}")}
    assert {page.name for page in PAGES} - showing <= WITHOUT_NAMES
    column = next(name for name in hostile.snapshot().participants if "img" in name)
    assert check(viewer, hostile, f"compare?{asking(hostile, by=column)}")
    assert check(viewer, hostile, f"compare?{asking(hostile, by='visit')}")
