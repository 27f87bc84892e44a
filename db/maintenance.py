"""Work on the store as a whole file: checked copies, and rewriting."""

import re
import shutil
from collections.abc import Callable
from itertools import count
from pathlib import Path

from db import accounts, files, queries, schema, writes
from db.connection import Connection, DamagedStoreError, check_magic, check_version, checkpoint, connect, locked

# A backup must not bring back a removed account or an erased person, nor shorten the log.
_KEPT_ON_RESTORE = ("accounts", "activity", "withdrawals")
# The copies from before a migration or a restore, uploads that wait, and what an interrupted command leaves.
_COPY_SUFFIXES = r"(\.(format|replaced)\d+\.bak|\.uploads|\.new|\.tmp)(\.new|\.wal|\.tmp)*"


def back_up(store: Path, target: Path) -> None:
    """Holds the lock only to copy the bytes. The copy is then read whole, which checks each block's checksum."""
    with files.drafting(target) as draft:
        with locked(store, to_write=False):
            files.copy(store, draft)
        _verify(draft, store)
        files.publish(draft, target)


def restore(backup: Path, store: Path, prepare: Callable[[Connection], None]) -> Path | None:
    """Gives the file that now holds what was replaced, if anything was. `prepare` may edit the restored data."""
    check_magic(backup)
    store.parent.mkdir(parents=True, exist_ok=True)
    with locked(store, to_write=True), files.drafting(store) as draft:
        current = _lasting_parts(store) if store.exists() else None
        files.copy(backup, draft)
        _verify(draft, backup)
        with connect(draft, read_only=False) as connection:
            schema.migrate(connection, schema.stored_version(connection))
            if current is not None:
                _carry_over(connection, *current)
            prepare(connection)
        _rewrite(draft)
        replaced = _set_aside(store) if store.exists() else None
        accounts.signal_change(store)
        files.publish(draft, store)
    return replaced


def purge(store: Path) -> list[Path]:
    """Leaves no deleted row on disk: neither in the store's free blocks, nor in the copies, which it names."""
    with locked(store, to_write=True):
        ours = re.compile(re.escape(store.name) + _COPY_SUFFIXES)
        copies = sorted(path for path in store.parent.iterdir() if ours.fullmatch(path.name))
        for path in copies:
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
        _rewrite(store)
    return copies


def tables(connection: Connection) -> list[str]:
    query = "SELECT table_name FROM duckdb_tables() WHERE NOT temporary ORDER BY table_name"
    return [name for (name,) in connection.execute(query).fetchall()]


def _verify(copy: Path, original: Path) -> None:
    try:
        with connect(copy, read_only=True) as connection:
            check_version(connection, original)
            for table in tables(connection):
                connection.execute(f"SELECT bit_xor(hash(COLUMNS(*))) FROM {table}").fetchall()
    except DamagedStoreError as error:
        raise DamagedStoreError(f"{original}: the file is damaged, so it was not copied.") from error
    checkpoint(copy)


def _lasting_parts(store: Path) -> tuple[int, dict[str, list[tuple[object, ...]]]] | None:
    """The revision, and the rows to keep. A damaged store has none to give, but may be replaced."""
    check_magic(store)
    try:
        with connect(store, read_only=True) as connection:
            check_version(connection, store)
            present = [table for table in _KEPT_ON_RESTORE if table in tables(connection)]
            rows = {table: connection.execute(f"FROM {table}").fetchall() for table in present}
            return queries.revision(connection), rows
    except DamagedStoreError:
        return None


def _carry_over(connection: Connection, revision: int, kept: dict[str, list[tuple[object, ...]]]) -> None:
    connection.begin()
    for table, rows in kept.items():
        own = connection.execute(f"FROM {table}").fetchall()
        # A new, empty store takes the backup's accounts; one that has its own keeps only those.
        merged = (rows or own) if table == "accounts" else list(dict.fromkeys([*own, *rows]))
        connection.execute(f"DELETE FROM {table}")
        writes.insert(connection, {table: merged})
    connection.execute("UPDATE store_info SET revision = greatest(revision, ?) + 1", [revision])
    connection.commit()


def _set_aside(store: Path) -> Path:
    names = (files.beside(store, f".replaced{number}.bak") for number in count(1))
    kept = next(name for name in names if not name.exists())
    files.copy(store, kept)
    return kept


def _rewrite(path: Path) -> None:
    checkpoint(path)
    with files.drafting(path) as draft:
        with connect(draft, read_only=False) as connection:
            draft.chmod(files.PRIVATE)
            new = connection.execute("SELECT current_database()").fetchall()[0][0].replace('"', '""')
            quoted = str(path).replace("'", "''")
            connection.execute(f"""ATTACH '{quoted}' AS "kneelab source" (READ_ONLY)""")
            connection.execute(f'COPY FROM DATABASE "kneelab source" TO "{new}"')
            connection.execute("CHECKPOINT")
        files.publish(draft, path)
