"""A store of every format that was ever released opens whole, and gives what it gave then."""

import csv
import tarfile

import duckdb
import pytest

from dashboard.auth import passwords
from db import maintenance, schema
from processing.kinetics import library
from processing.store import Store, decks, withdrawals
from processing.store.accounts import Accounts
from tests.db.old_stores import FOLDER, HOP, OUTPUTS, STORE, archive_of, run
from tests.hosting.site import PASSWORD


def row_counts(connection):
    tables = maintenance.tables(connection)
    return {table: connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in tables}


def test_the_current_format_has_its_store():
    assert archive_of(len(schema.migrations())).exists(), "Run `python -m tests.db.old_stores`."


@pytest.mark.parametrize("archive", sorted(FOLDER.glob("*.tar.xz")), ids=lambda archive: archive.name)
def test_an_old_store_opens_whole(archive, tmp_path):
    with tarfile.open(archive) as files:
        files.extractall(tmp_path, filter="data")
    path = tmp_path / STORE
    with duckdb.connect(path, read_only=True) as connection:
        then = row_counts(connection)
    assert all(then.values())

    store = Store(path)
    with store.database.reading() as connection:
        assert row_counts(connection).items() >= then.items()
        assert withdrawals.withdrawn_among(connection, ["A1", "C1"]) == {"C1"}
    for name, command in OUTPUTS.items():
        with (tmp_path / name).open(encoding="utf-8", newline="") as file:
            expected = list(csv.DictReader(file))
        # Later versions may add columns.
        assert [{column: row[column] for column in expected[0]} for row in run(*command, "--db", path).rows] == expected
    assert store.trial(HOP).results["hop"].values
    assert [pin.title for pin in decks.deck_named(store.database, "Monday").pins] == ["A hop"]
    assert library.require_model(store, "kept").participants == len(library.person_results(store, "kept")) == 3
    assert passwords.matches(PASSWORD, Accounts(store.database).get("eve").password_hash)
