"""Commits work in short batches, so that others get their turn at the store and an interruption loses little."""

import time
from collections.abc import Iterable, Iterator

from db.database import Database
from processing.store.batch import Batch

_LARGEST_BATCH_BYTES = 48 * 2**20
_LONGEST_WAIT_S = 3.0


def commit_in_batches(database: Database, trials: Iterable[Batch]) -> None:
    for batch in _gathered(trials):
        with database.writing() as connection:
            batch.write(connection)


def _gathered(trials: Iterable[Batch]) -> Iterator[Batch]:
    batch, started = Batch(), time.monotonic()
    for trial in trials:
        batch.extend(trial)
        if batch and (batch.size_bytes > _LARGEST_BATCH_BYTES or time.monotonic() - started > _LONGEST_WAIT_S):
            yield batch
            batch, started = Batch(), time.monotonic()
    if batch:
        yield batch
