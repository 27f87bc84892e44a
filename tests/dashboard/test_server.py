import socket

import pytest

from dashboard import server
from tests.studies import kneelab


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "lab-server"])
def test_only_loopback_is_served_without_accounts(store, monkeypatch, host):
    monkeypatch.setattr(server.waitress, "create_server", lambda *_, **__: pytest.fail("It began to listen."))
    outcome = kneelab("serve", "--db", store.path, "--host", host)
    assert outcome.status == 2
    assert "Without accounts" in outcome.err


def test_a_port_in_use_is_explained(store):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = kneelab("serve", "--db", store.path, "--port", taken.getsockname()[1])
    assert outcome.status == 2
    assert "--port" in outcome.err


def test_a_file_that_is_no_store_is_refused_at_once(tmp_path):
    (tmp_path / "notes.txt").write_text("no store")
    outcome = kneelab("serve", "--db", tmp_path / "notes.txt", "--port", 0)
    assert outcome.status == 2
    assert "notes.txt" in outcome.err
