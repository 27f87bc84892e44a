"""Backups, and the way back from one."""

from dataclasses import dataclass, field
from pathlib import Path

from db import maintenance
from db.database import Connection, Database
from processing.errors import KneelabError
from processing.store.erasure import Erased, erase_withdrawn


@dataclass
class Restored:
    replaced: Path | None = None  # a copy of the store as it was
    erased_again: list[Erased] = field(default_factory=list)


def back_up(database: Database, target: Path) -> None:
    if target.exists():
        raise KneelabError(f"{target} exists already, and was left as it is. Name a new file.")
    target.parent.mkdir(parents=True, exist_ok=True)
    maintenance.back_up(database.path, target)


def restore(backup: Path, store_path: Path) -> Restored:
    """The store keeps its own accounts and log, and whoever was erased from it stays erased."""
    if backup.resolve() == store_path.resolve():
        raise KneelabError(f"{backup} is the store itself. Name a backup of it.")
    restored = Restored()

    def prepare(connection: Connection) -> None:
        restored.erased_again = erase_withdrawn(connection)

    restored.replaced = maintenance.restore(backup, store_path.resolve(), prepare)
    return restored
