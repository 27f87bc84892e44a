"""Opens the store's file.

DuckDB lets one process hold a file, so nobody keeps it open: each read or write waits for a lock file beside the
store, does its work and lets go.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from db import files, schema
from db.connection import Connection, StoreError, check_magic, check_version, checkpoint, connect, locked

__all__ = ["Connection", "Database", "StoreError", "write_check"]

logger = logging.getLogger(__name__)

# Runs before each change, and refuses it by raising.
write_check: ContextVar[Callable[[], None] | None] = ContextVar("write_check", default=None)


class Database:
    def __init__(self, path: Path, *, create: bool = False) -> None:
        """Checks that the file is a store, and brings an older format up to date."""
        self.path = path.resolve()
        if self.path.exists():
            if not files.beside(self.path, ".lock").exists():
                check_magic(self.path)  # so that no lock file is left beside somebody's spreadsheet
        elif create:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        else:
            raise StoreError(f"{path}: there is no such store. Make one with `kneelab import FOLDER --db {path}`.")
        with locked(self.path, to_write=not self.path.exists()):
            if not self.path.exists():
                self._create()
            outdated = self._version() < len(schema.migrations())
        if outdated:
            with locked(self.path, to_write=True, purpose="brought up to this version's format"):
                self._upgrade()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with locked(self.path, to_write=False), connect(self.path, read_only=True) as connection:
            check_version(connection, self.path)
            yield connection

    @contextmanager
    def writing(self, *, changes_data: bool = True) -> Iterator[Connection]:
        """One transaction: all of it is stored, or none. `changes_data` tells open pages to refresh."""
        if check := write_check.get():
            check()
        with self.bookkeeping() as connection:
            yield connection
            if changes_data:
                connection.execute("UPDATE store_info SET revision = revision + 1")

    @contextmanager
    def bookkeeping(self) -> Iterator[Connection]:
        """A transaction that is open to those who may change nothing else: for the log, and their own password."""
        with locked(self.path, to_write=True):
            # DuckDB would make an empty database in place of one that has gone.
            check_magic(self.path)
            with connect(self.path, read_only=False) as connection:
                check_version(connection, self.path)
                connection.begin()
                yield connection
                connection.commit()

    def stamp(self) -> tuple[tuple[int, int, int], ...]:
        """Changes whenever the file does, and costs no lock."""
        stamps = []
        for path in (self.path, files.wal(self.path)):
            try:
                status = path.stat()
            except FileNotFoundError:
                continue
            stamps.append((status.st_ino, status.st_mtime_ns, status.st_size))
        return tuple(stamps)

    def _version(self) -> int:
        check_magic(self.path)
        with connect(self.path, read_only=True) as connection:
            return check_version(connection, self.path)

    def _create(self) -> None:
        with files.drafting(self.path) as draft:
            with connect(draft, read_only=False) as connection:
                schema.migrate(connection, 0)
                connection.execute("CHECKPOINT")
            draft.chmod(files.PRIVATE)
            files.publish(draft, self.path)

    def _upgrade(self) -> None:
        version = self._version()
        if version == len(schema.migrations()):
            return
        kept = files.beside(self.path, f".format{version}.bak")
        with files.drafting(kept) as draft:
            files.copy(self.path, draft)
            checkpoint(draft)
            files.match_access(self.path, draft)
            files.publish(draft, kept)
        with connect(self.path, read_only=False) as connection:
            schema.migrate(connection, version)
        logger.warning("%s was brought up to this version's format. %s is the store as it was.", self.path, kept.name)
