"""Erases someone who has withdrawn consent."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from db import erasure, maintenance, models
from db.database import Connection, Database
from processing.errors import KneelabError
from processing.store import withdrawals
from processing.store.mentions import Mentions

# Where someone may be named outside their own rows, and how each place is edited.
MENTIONS = {
    ("activity", "detail"): Mentions.erase_in_prose,
    ("participants", "cells"): Mentions.erase_in_cells,
    ("visits", "cells"): Mentions.erase_in_cells,
    ("participants", "study"): Mentions.erase_in_prose,
    ("visits", "study"): Mentions.erase_in_prose,
    ("inputs", "study"): Mentions.erase_in_prose,
    ("recordings", "file"): Mentions.erase_in_prose,
    ("flags", "message"): Mentions.erase_in_prose,
    ("preferences", "value"): Mentions.erase_in_keys,
    ("exclusions", "reason"): Mentions.erase_in_prose,
    ("decks", "name"): Mentions.erase_in_prose,
    ("pins", "title"): Mentions.erase_in_prose,
    ("pins", "note"): Mentions.erase_in_prose,
    ("pins", "address"): Mentions.erase_in_address,
}


@dataclass
class Erased:
    trials: int
    slides: int
    mentions: int
    # Whether the id is so like a number or a word that mentions in notes may have been missed.
    ambiguous: bool
    models: list[str]
    deleted_files: list[Path] = field(default_factory=list)


def require_erasable(database: Database, participant: str) -> None:
    """Someone already erased counts too, so that running it again completes an erasure that was interrupted."""
    with database.reading() as connection:
        if not (
            participant in erasure.known_people(connection) or withdrawals.withdrawn_among(connection, [participant])
        ):
            raise KneelabError(f"There is no participant “{participant}” in {database.path}. Nothing was changed.")


def erase(database: Database, participant: str) -> Erased:
    require_erasable(database, participant)
    with database.writing() as connection:
        erased = _erase_rows(connection, participant)
        withdrawals.remember(connection, participant)
    try:
        erased.deleted_files = maintenance.purge(database.path)
    except OSError as error:
        # The next run cannot tell which models they were.
        trained = f" These models were trained on them: {', '.join(erased.models)}." if erased.models else ""
        raise KneelabError(
            f"“{participant}” is out of every result, but not yet out of the file's bytes: run this again. "
            f"{error}{trained}"
        ) from error
    return erased


def erase_withdrawn(connection: Connection) -> list[Erased]:
    """For a backup from before they withdrew."""
    withdrawn = withdrawals.withdrawn_among(connection, erasure.known_people(connection))
    return [_erase_rows(connection, participant) for participant in withdrawn]


def _erase_rows(connection: Connection, participant: str) -> Erased:
    mentions = Mentions(participant, erasure.known_people(connection))
    trained = models.trained_on(connection, participant)
    rows = erasure.delete_rows(connection, participant)
    edited = sum(
        erasure.edit_texts(connection, table, column, partial(edit, mentions))
        for (table, column), edit in MENTIONS.items()
    )
    return Erased(rows["inputs"], rows["pins"], edited, mentions.ambiguous, trained)
