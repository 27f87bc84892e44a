"""A viewer changes nothing, whatever their browser sends. Each request is shown to work for an editor."""

import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import dashboard
import processing
from dashboard.address import Address
from dashboard.decks.slides import new_pin
from dashboard.kinetics import training
from db import maintenance
from processing.pipeline.uploads import begin_upload
from processing.store import Store, decks
from processing.vocabulary import TrialKey
from tests.hosting.site import PREFIX, call
from tests.studies import kneelab, write_tables

TRIAL, EXCLUDED = (TrialKey("A01", "M6", "triple_hop", "", "left", trial) for trial in "12")
VIEW = "compare?metric=quad_nm_kg"
ACTIONS = '{"action":["ALL"],"type":"upload-action"}'

# Callbacks by their first input, and routes that take more than GET. Whatever is added must be listed here, and if it
# writes, be given a request below.
WRITING = {"exclude", "restore", "deck-action", "pin-save", "train", ACTIONS, "announce_upload", "receive_upload"}
READING = {"request", "upload-poll", "download", f"{PREFIX}_dash-update-component"}


def contents(path):
    """Every row but the log's, and every file that waits to be imported."""
    with Store(path).database.reading() as connection:
        tables = set(maintenance.tables(connection)) - {"activity"}
        rows = {table: connection.execute(f"SELECT bit_xor(hash(t)) FROM {table} t").fetchall() for table in tables}
    return rows, {file: file.stat().st_size for file in path.parent.glob("*.uploads/*/*")}


def server_callbacks(client):
    callbacks = client.get(f"{PREFIX}_dash-dependencies").json
    return {each["inputs"][0]["id"]: each for each in callbacks if not each["clientside_function"]}


def press(client, name, values):
    callback = server_callbacks(client)[name]
    changed = "{id}.{property}".format(**callback["inputs"][0])
    request = call(callback, {changed: 1, "request.data": {"url": VIEW}} | values, changed)
    return client.post(f"{PREFIX}_dash-update-component", json=request)


def discard(client, token):
    callback, button = server_callbacks(client)[ACTIONS], '{"action":"discard","type":"upload-action"}'
    request = call(callback, {"upload-token.data": token}, f"{button}.n_clicks")
    request["inputs"] = [
        [{"id": {"action": "discard", "type": "upload-action"}, "property": "n_clicks", "value": 1}],
        [],
    ]
    request["state"][:2] = [[], []]
    return client.post(f"{PREFIX}_dash-update-component", json=request)


def train(client, store):
    """This store has no force plates, so the job is given another change to make."""
    start = training.start
    with patch.object(training, "start", lambda *_: start(store, lambda _: store.restore(TRIAL) or "").join()):
        return press(client, "train", {})


def writes(store):
    store.exclude(EXCLUDED, "slipped")
    pin = new_pin(store, Address.parse(VIEW), "Strength")
    deck, token = decks.add_pins(store.database, "Monday", [pin]), begin_upload(store.path, [("a.csv", 9)]).token
    pinning = {"pin-target.data": {"url": VIEW}, "pin-deck.value": "Friday", "pin-title.value": "New"}
    excluding = {"exclusion-trial.data": TRIAL, "exclusion-reason.value": "fell"}
    return {
        "exclude": lambda client: press(client, "exclude", excluding),
        "restore": lambda client: press(client, "restore", {"exclusion-trial.data": EXCLUDED}),
        "pin-save": lambda client: press(client, "pin-save", pinning | {"pin-blocks.value": list(pin.blocks)}),
        "deck-action": lambda client: press(
            client, "deck-action", {"deck-action.data": {"do": "delete", "deck": deck.id}}
        ),
        "train": lambda client: train(client, store),
        "announce_upload": lambda client: client.post(f"{PREFIX}_uploads", json=[["b.csv", 9]]),
        "receive_upload": lambda client: client.put(f"{PREFIX}_uploads/{token}", data=b"part"),
        ACTIONS: lambda client: discard(client, token),
    }


def test_every_callback_and_route_is_known_to_read_or_to_write(app, logged_in):
    rules = app.server.url_map.iter_rules()
    routes = {rule.endpoint for rule in rules if rule.methods - {"GET", "HEAD", "OPTIONS"}}
    assert routes | set(server_callbacks(logged_in("vic"))) == WRITING | READING


def test_only_an_editor_can_write(logged_in, path):
    requests, viewer, editor = writes(Store(path)), logged_in("vic"), logged_in("eve")
    assert set(requests) == WRITING
    before = contents(path)
    for name, send in requests.items():
        assert "not make changes" in send(viewer).text, name
        assert contents(path) == before, name
        assert send(editor).status_code == 200, name
        assert before != (before := contents(path)), name


def test_the_store_refuses_a_viewer_when_a_route_forgets_to(app, logged_in, path):
    app.server.add_url_rule(f"{PREFIX}careless", view_func=lambda: Store(path).exclude(TRIAL, "fell") or "done")
    viewer, before = logged_in("vic"), contents(path)
    assert viewer.get(f"{PREFIX}careless").status_code == 403
    assert contents(path) == before
    kneelab("user", "role", "vic", "editor", "--db", path)
    assert viewer.get(f"{PREFIX}careless").text == "done"


def test_nothing_goes_round_the_stores_check():
    """A thread that is not given the request's context would write as the server's own user."""
    folders = [Path(package.__file__).parent for package in (dashboard, processing)]
    sources = {file: file.read_text(encoding="utf-8") for folder in folders for file in folder.rglob("*.py")}
    assert {file.name for file, text in sources.items() if ".bookkeeping(" in text} == {"accounts.py", "activity.py"}
    threaded = [file for file, text in sources.items() if re.search(r"Thread\(|ThreadPool", text)]
    assert [file for file in threaded if folders[0] in file.parents and "copy_context()" not in sources[file]] == []


def test_imports_exclusions_and_exports_are_logged_with_who_and_when(logged_in, path):
    already = len(kneelab("log", "--db", path).rows)
    kneelab("import", write_tables(path.with_name("more"), participants="participant\nN01"), "--db", path)
    press(logged_in("eve"), "exclude", {"exclusion-trial.data": TRIAL, "exclusion-reason.value": "fell"})
    assert logged_in("vic").get(f"{PREFIX}download/methods.txt", query_string={"view": VIEW}).status_code == 200
    imported, excluded, exported = kneelab("log", "--db", path).rows[already:]
    assert (imported["action"], imported["who"].endswith("(local)")) == ("import", True)
    assert (excluded["action"], excluded["who"]) == ("exclude trial", "eve")
    assert excluded["detail"] == "participant A01, visit M6, triple_hop, left, trial 1: fell"
    assert (exported["action"], exported["who"]) == ("export", "vic")
    assert abs(datetime.now(UTC) - datetime.fromisoformat(exported["time"])) < timedelta(minutes=10)
