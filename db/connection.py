"""The lock on a store's file, connections to it, and its failures in plain words."""

import errno
import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from db import files, schema

logger = logging.getLogger(__name__)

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
_PATIENCE_S = 15.0
_READ_ONLY = (errno.EACCES, errno.EPERM, errno.EROFS)
_FILE_ERRORS = (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException, duckdb.SerializationException)
# DuckDB gives the cause only in words: the system's, on POSIX and on Windows.
_NO_ROOM = ("No space left", "File too large", "quota exceeded", "not enough space")
_DAMAGED = ("Corrupt database", "Could not read enough bytes", "not a valid DuckDB")
_HELD_ELSEWHERE = ("Could not set lock", "being used by another process")


class StoreError(OSError):
    """The store cannot be opened or written; the message names the file and the cause."""


class DamagedStoreError(StoreError):
    """The file is DuckDB's, but cannot be read."""


@contextmanager
def locked(path: Path, *, to_write: bool, purpose: str = "changed") -> Iterator[None]:
    """The system frees the lock when its holder ends, however that happens. A read-only folder is read without it."""
    lock = FileLock(files.beside(path, ".lock"))
    try:
        if to_write:
            _check_writable(path)
        _wait_for(lock, path)
    except OSError as error:
        if error.errno not in _READ_ONLY:
            raise StoreError(f"{path}: {error.strerror or error}.") from error
        if to_write:
            raise StoreError(f"{path}: the store or its folder is read-only, so it cannot be {purpose}.") from error
    try:
        yield
    finally:
        lock.release()


def _check_writable(path: Path) -> None:
    # Not by opening the file: closing it would drop the lock that DuckDB holds on it for another thread.
    if not all(os.access(place, os.W_OK) for place in (path, path.parent) if place.exists()):
        raise PermissionError(errno.EACCES, "read-only")


def _wait_for(lock: FileLock, path: Path) -> None:
    try:
        lock.acquire(timeout=_PATIENCE_S, poll_interval=_LOCK_POLL_S)
    except Timeout:
        logger.warning("Waiting for another kneelab to finish with %s.", path)
        lock.acquire(poll_interval=_LOCK_POLL_S)


@contextmanager
def connect(path: Path, *, read_only: bool) -> Iterator[Connection]:
    """For those who hold the lock, or a file of their own."""
    try:
        with _open(path, read_only=read_only) as connection:
            if not read_only:
                files.start_wal(path)
            yield connection
    except duckdb.Error as error:
        if not (isinstance(error, _FILE_ERRORS) or _mentions(error, _DAMAGED)):
            raise
        raise _explained(path, error) from error
    finally:
        if not read_only:
            files.drop_empty_wal(path)


def _open(path: Path, *, read_only: bool) -> Connection:
    """Waits a while for a holder who does not take the lock, such as a notebook or a reader of a read-only folder."""
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        try:
            return duckdb.connect(path, read_only=read_only, config=_CONFIG)
        except duckdb.InternalException as error:
            raise _explained(path, error) from error
        except duckdb.IOException as error:
            if not _mentions(error, _HELD_ELSEWHERE) or time.monotonic() > deadline:
                raise
        time.sleep(_LOCK_POLL_S)


def _explained(path: Path, error: duckdb.Error) -> StoreError:
    cause = str(error).splitlines()[0]
    if _mentions(error, _NO_ROOM):
        return StoreError(f"{path}: the disk is full. What was stored before is safe: make room and try again.")
    if _mentions(error, _HELD_ELSEWHERE):
        return StoreError(f"{path}: another program has the store open. Close it and try again. ({cause})")
    if isinstance(error, duckdb.SerializationException | duckdb.InternalException) or _mentions(error, _DAMAGED):
        return DamagedStoreError(f"{path}: the file is damaged. `kneelab restore` brings back a backup. ({cause})")
    return StoreError(f"{path}: {cause}")


def _mentions(error: Exception, phrases: tuple[str, ...]) -> bool:
    return any(phrase in str(error) for phrase in phrases)


def checkpoint(path: Path) -> None:
    """Moves what the log holds into the file itself."""
    with connect(path, read_only=False) as connection:
        connection.execute("CHECKPOINT")


def check_magic(path: Path) -> None:
    # DuckDB would open a CSV file as a database, and overwrite an empty file.
    try:
        with path.open("rb") as file:
            start = file.read(_MAGIC_OFFSET + len(_MAGIC))
    except OSError as error:
        raise StoreError(f"{path}: the store cannot be read ({error.strerror}).") from error
    if start[_MAGIC_OFFSET:] != _MAGIC:
        raise _not_a_store(path)


def check_version(connection: Connection, path: Path) -> int:
    try:
        version = schema.stored_version(connection)
    except (duckdb.CatalogException, duckdb.BinderException, IndexError) as error:
        raise _not_a_store(path) from error
    if version > len(schema.migrations()):
        raise StoreError(
            f"{path}: a newer kneelab wrote this store (format {version}; this one reads up to "
            f"{len(schema.migrations())}), so it was left as it is. Upgrade kneelab to open it."
        )
    return version


def _not_a_store(path: Path) -> StoreError:
    return StoreError(f"{path}: this is not a kneelab store, so it was left as it is.")
