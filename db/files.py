"""The store's files on disk: its companions, and copies that are private and whole."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PRIVATE = 0o600


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def wal(path: Path) -> Path:
    """DuckDB's write-ahead log. After a crash it holds changes that the file itself lacks."""
    return beside(path, ".wal")


def start_wal(path: Path) -> None:
    """DuckDB would make it readable by everyone."""
    wal(path).touch(PRIVATE)
    match_access(path, wal(path))


def drop_empty_wal(path: Path) -> None:
    with suppress(OSError):
        if not wal(path).stat().st_size:
            wal(path).unlink()


def delete(path: Path) -> None:
    for file in (wal(path), path):
        file.unlink(missing_ok=True)


def copy(source: Path, target: Path) -> None:
    """With its log. The copy is private from its first byte."""
    delete(target)
    for old, new in ((source, target), (wal(source), wal(target))):
        if old == source or old.exists():
            new.touch(PRIVATE)
            shutil.copyfile(old, new)


def match_access(model: Path, path: Path) -> None:
    """Else a command run with sudo would leave files that the server cannot open."""
    status = model.stat()
    if sys.platform != "win32":
        for owner in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(path, *owner)
    with suppress(OSError):
        path.chmod(status.st_mode & 0o777)


@contextmanager
def drafting(target: Path) -> Iterator[Path]:
    """A name to build a file under, so that an interruption leaves no half-made one. `publish` puts it in place."""
    draft = beside(target, ".new")
    delete(draft)
    try:
        yield draft
    finally:
        delete(draft)


def publish(draft: Path, target: Path) -> None:
    if wal(draft).exists():
        raise OSError(f"{target}: it could not be written whole. Is the disk full?")
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    if target.exists():
        match_access(target, draft)
    # The old file's log would be replayed into the new one.
    wal(target).unlink(missing_ok=True)
    draft.replace(target)
