import duckdb
import pytest

from db import queries, schema, writes
from db.database import Database, StoreError


def test_a_missing_store_is_not_created_by_a_reader(tmp_path):
    with pytest.raises(StoreError, match="no such store"):
        Database(tmp_path / "absent.duckdb")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("content", [b"", b"participant,age\nA,20\n", b"SQLite format 3\0" + bytes(4096)])
def test_a_file_that_is_no_store_is_refused_untouched(tmp_path, content):
    path = tmp_path / "other.csv"
    path.write_bytes(content)
    with pytest.raises(StoreError, match="not a kneelab store"):
        Database(path, create=True)
    assert path.read_bytes() == content


def test_another_programs_database_is_refused_untouched(tmp_path):
    path = tmp_path / "other.duckdb"
    with duckdb.connect(path) as connection:
        connection.execute("CREATE TABLE things AS SELECT 1 AS one")
    before = path.read_bytes()
    with pytest.raises(StoreError, match="not a kneelab store"):
        Database(path, create=True)
    assert path.read_bytes() == before


def test_a_newer_store_is_refused_untouched(tmp_path):
    database = Database(tmp_path / "s.duckdb", create=True)
    with database.writing() as connection:
        connection.execute("UPDATE store_info SET format_version = 999")
    before = database.path.read_bytes()
    with pytest.raises(StoreError, match="newer kneelab"):
        Database(database.path)
    assert database.path.read_bytes() == before


def test_a_migration_keeps_the_data_and_a_copy_of_the_old_store(tmp_path, monkeypatch):
    database = Database(tmp_path / "s.duckdb", create=True)
    with database.writing() as connection:
        writes.set_preference(connection, "colour", "blue")
    current = schema.migrations()
    monkeypatch.setattr(schema, "migrations", lambda: (*current, "CREATE TABLE later (x INTEGER)"))

    with Database(database.path).reading() as connection:
        assert schema.stored_version(connection) == len(current) + 1
        assert connection.execute("SELECT count(*) FROM later").fetchall() == [(0,)]
        assert queries.preference(connection, "colour") == "blue"
    with duckdb.connect(tmp_path / f"s.duckdb.format{len(current)}.bak", read_only=True) as copy:
        assert schema.stored_version(copy) == len(current)
        assert queries.preference(copy, "colour") == "blue"


def test_a_write_that_fails_stores_nothing(tmp_path):
    database = Database(tmp_path / "s.duckdb", create=True)
    with pytest.raises(ZeroDivisionError), database.writing() as connection:
        writes.set_preference(connection, "colour", "blue")
        raise ZeroDivisionError
    with database.reading() as connection:
        assert queries.preference(connection, "colour") is None
        assert queries.revision(connection) == 0
