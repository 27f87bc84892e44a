"""Uploads, from the routes to the store, with no browser."""

import os
import time

import pytest

from dashboard.access import Asker, NotAllowedError, asked_by
from dashboard.address import Address
from dashboard.app import create_app
from dashboard.data.actions import carry_out
from dashboard.data.history import past_imports
from dashboard.data.jobs import job_of
from dashboard.pages import open_view
from processing import limits
from processing.pipeline.uploads import KEPT_HOURS, discard_stale, find_upload
from processing.store import Store
from tests.studies import kneelab, write_tables

PEOPLE = {"participants.csv": "participant,age\nA,20\nB,30"}


@pytest.fixture
def empty(tmp_path):
    return Store(tmp_path / "s.duckdb", create=True)


@pytest.fixture
def client(empty):
    return create_app(empty).server.test_client()


@pytest.fixture
def send(client, empty):
    def sent(files):
        """In two pieces. Gives the token, once the check has ended."""
        token = client.post("/_uploads", json=[[name, len(text)] for name, text in files.items()]).json["token"]
        whole = "".join(files.values()).encode()
        assert client.put(f"/_uploads/{token}?offset=0", data=whole[:5]).json == {"complete": False}
        assert client.put(f"/_uploads/{token}?offset=5", data=whole[5:]).json == {"complete": True}
        ended(empty, token)
        return token

    return sent


def ended(store, token):
    upload = find_upload(store.path, token)
    upload.hold(wait_s=120).release()
    return job_of(upload)


def press(store, token, action, answers=None, mapping=None):
    carry_out(store, token, action, answers or {}, mapping)
    return ended(store, token)


def test_an_empty_store_opens_on_the_data_page(empty):
    assert open_view(empty, Address()).title == "Data"


def test_serving_a_store_that_does_not_exist_makes_an_empty_one(tmp_path, monkeypatch):
    monkeypatch.setattr("dashboard.server.serve", lambda *arguments, **options: None)
    assert "Data page" in kneelab("serve", "--db", tmp_path / "new.duckdb").err
    assert Store(tmp_path / "new.duckdb").snapshot().participants.empty


def test_nothing_is_stored_until_it_is_confirmed_and_then_the_files_go(empty, send):
    token = send(PEOPLE)
    assert empty.snapshot().participants.empty and past_imports(empty) == []
    with asked_by(Asker("editor", may_edit=True)):
        assert press(empty, token, "import").stage == "imported"
    assert list(empty.snapshot().participants.index) == ["A", "B"]
    assert not find_upload(empty.path, token).files.exists()
    assert [(entry.who, entry.detail) for entry in past_imports(empty)] == [
        ("editor", "participants.csv: stored 2 participants")
    ]


def test_uploads_set_nothing_aside_and_share_the_history_with_the_command_line(empty, send, tmp_path):
    kneelab("import", write_tables(tmp_path / "study", participants="participant\nZ"), "--db", empty.path)
    for files in (PEOPLE, {"participants.csv": "participant,sex\nA,F"}):
        press(empty, send(files), "import")
    people = empty.snapshot().participants
    assert list(people.index) == ["A", "B", "Z"] and (people.loc["A", "age"], people.loc["A", "sex"]) == (20, "female")
    assert len(open_view(empty, Address("data")).block("history").rows) == 3


def test_an_edited_mapping_is_checked_before_it_is_imported(empty, send):
    token = send({"own.csv": "ID,hop_l,hop_r\nA,1,2"})
    edited = ended(empty, token).mapping | {"visits": {"": "M6"}}
    assert press(empty, token, "import", mapping=edited).stage == "checked"
    assert press(empty, token, "import", mapping=edited).stage == "imported"
    assert empty.snapshot().visit_order == ("M6",)


def test_a_recording_cannot_name_a_file_outside_the_upload(empty, send, tmp_path):
    (tmp_path / "mine.csv").write_text("time_s,emg\n0,1\n1,2")
    rows = [f"A,1,run,{trial},emg,{file}" for trial, file in enumerate([tmp_path / "mine.csv", "../../../mine.csv"])]
    job = ended(
        empty, send(PEOPLE | {"recordings.csv": "\n".join(["participant,visit,task,trial,sensor,file", *rows])})
    )
    assert ["is outside the study" in refusal for refusal in job.refusals] == [True, True]


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [
        ([["../x.csv", 1]], "outside"),
        ([["measures.csv", limits.TABLE_FILE_BYTES + 1]], "the limit is 200 MB"),
        ([["a.zip", limits.ARCHIVE_UNPACKED_BYTES + 1]], "the limit is 20 GB"),
        ([["a.csv", 1], ["a.csv", 1]], "same name"),
        ([], "empty"),
        ({"a": 1}, "JSON list"),
    ],
)
def test_an_upload_is_refused_before_it_is_sent(client, tmp_path, manifest, cause):
    response = client.post("/_uploads", json=manifest)
    assert response.status_code == 400 and cause in response.text
    assert not list(tmp_path.glob("*.uploads/*"))


def test_only_what_was_announced_is_taken(client):
    token = client.post("/_uploads", json=[["a.csv", 3]]).json["token"]
    for url, data in ((f"{token}?offset=0", b"four"), (f"{token}?offset=1", b"x"), ("0" * 32, b"x")):
        assert client.put(f"/_uploads/{url}", data=data).status_code == 400


def test_a_viewer_can_neither_upload_nor_see_or_import_an_upload(empty, client, send):
    token = send(PEOPLE)
    with asked_by(Asker("viewer", may_edit=False)):
        assert client.post("/_uploads", json=[["a.csv", 3]]).status_code == 403
        assert open_view(empty, Address("data", (("upload", token),))).block("recognised") is None
        with pytest.raises(NotAllowedError):
            carry_out(empty, token, "import", {}, None)


def test_an_interrupted_job_says_so_and_a_stale_upload_is_removed(empty, send):
    upload = find_upload(empty.path, send(PEOPLE))
    upload.write("state", {"stage": "importing"})
    assert "server stopped" in job_of(upload).step
    discard_stale(empty.path)
    assert upload.folder.exists()
    long_ago = time.time() - (KEPT_HOURS + 1) * 3600
    os.utime(upload.folder, (long_ago, long_ago))
    discard_stale(empty.path)
    assert not upload.folder.exists()


def test_the_templates_load_once_filled_in(client, send, empty):
    files = {f"{name}.csv": client.get(f"/templates/{name}.csv").text for name in ("participants", "koos", "curves")}
    files["participants.csv"] += "A,ACL,F,20,60,1.7,R,L"
    files["koos.csv"] += "A,1" + ",0" * 42
    job = ended(empty, send(files))
    assert [table["new"] for table in job.tables] == [1, 1] and not job.refusals
