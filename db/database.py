"""Opens the store's file.

DuckDB lets one process hold a file, so nobody keeps it open: each read or write waits for a lock file beside the
store, does its work and lets go.
"""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import duckdb
from filelock import FileLock

from db import schema

Connection = duckdb.DuckDBPyConnection

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    # The default follows the library, which would let an upgrade change the file unasked.
    "storage_compatibility_version": "v1.3.0",
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
_MAGIC, _MAGIC_OFFSET = b"DUCK", 8
_LOCK_POLL_S = 0.01

# Runs before each change, and refuses it by raising.
write_check: ContextVar[Callable[[], None] | None] = ContextVar("write_check", default=None)


class StoreError(OSError):
    """The store cannot be opened or written; the message names the file and the cause."""


class Database:
    def __init__(self, path: Path, *, create: bool = False) -> None:
        """Checks that the file is a store, and brings an older format up to date."""
        self.path = path.resolve()
        if self.path.exists():
            self._check_magic()
        elif create:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        else:
            raise StoreError(f"{path}: there is no such store. Make one with `kneelab import FOLDER --db {path}`.")
        with self.locked():
            if not self.path.exists():
                self._create()
            self._upgrade()

    @contextmanager
    def locked(self) -> Iterator[None]:
        with FileLock(self._beside(".lock")).acquire(poll_interval=_LOCK_POLL_S):
            yield

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.locked(), self._connect(self.path, read_only=True) as connection:
            self._check_version(connection)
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
        with self.locked(), self._connect(self.path, read_only=False) as connection:
            self._check_version(connection)
            connection.begin()
            yield connection
            connection.commit()

    def stamp(self) -> tuple[tuple[int, int, int], ...]:
        """Changes whenever the file does, and costs no lock."""
        stamps = []
        for path in (self.path, self._beside(".wal")):
            try:
                status = path.stat()
            except FileNotFoundError:
                continue
            stamps.append((status.st_ino, status.st_mtime_ns, status.st_size))
        return tuple(stamps)

    def _beside(self, suffix: str) -> Path:
        return self.path.with_name(self.path.name + suffix)

    @contextmanager
    def _connect(self, path: Path, *, read_only: bool) -> Iterator[Connection]:
        try:
            with duckdb.connect(path, read_only=read_only, config=_CONFIG) as connection:
                yield connection
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            raise StoreError(f"{self.path}: {error}") from error

    def _check_magic(self) -> None:
        # DuckDB would open a CSV file as a database, and overwrite an empty file.
        with self.path.open("rb") as file:
            if file.read(_MAGIC_OFFSET + len(_MAGIC))[_MAGIC_OFFSET:] != _MAGIC:
                raise self._not_a_store()

    def _not_a_store(self) -> StoreError:
        return StoreError(f"{self.path}: this is not a kneelab store, so it was left as it is.")

    def _check_version(self, connection: Connection) -> int:
        try:
            version = schema.stored_version(connection)
        except (duckdb.CatalogException, duckdb.BinderException, IndexError) as error:
            raise self._not_a_store() from error
        if version > len(schema.migrations()):
            raise StoreError(
                f"{self.path}: a newer kneelab wrote this store (format {version}; this one reads up to "
                f"{len(schema.migrations())}), so it was left as it is. Upgrade kneelab to open it."
            )
        return version

    def _create(self) -> None:
        # Built under another name, so that an interruption leaves no half-made store.
        draft = self._beside(".new")
        for leftover in (draft, self._beside(".new.wal"), self._beside(".wal")):
            leftover.unlink(missing_ok=True)
        with self._connect(draft, read_only=False) as connection:
            schema.migrate(connection, 0)
            connection.execute("CHECKPOINT")
        draft.replace(self.path)

    def _upgrade(self) -> None:
        with self._connect(self.path, read_only=True) as connection:
            version = self._check_version(connection)
        if version == len(schema.migrations()):
            return
        with self._connect(self.path, read_only=False) as connection:
            connection.execute("CHECKPOINT")
        shutil.copy2(self.path, self._beside(f".format{version}.bak"))
        with self._connect(self.path, read_only=False) as connection:
            schema.migrate(connection, version)
