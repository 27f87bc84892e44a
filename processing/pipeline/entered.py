"""Stores a study's new and changed measures, KOOS scores and curves."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from db import imports, writes
from db.database import Database
from db.queries import StoredInput
from processing.pipeline.change import Change
from processing.pipeline.listing import Listing
from processing.store.batch import Batch, input_id, key_of, new_run
from processing.store.codec import encode_metric
from processing.study.model import Entered
from processing.vocabulary import TrialKey

_ROWS_PER_REPORT = 500
# Commits are short, so that others get their turn at the store.
_NUMBERS_PER_COMMIT = 600_000
_NUMBERS_LIKE_A_ROW = 30


def store_entered(change: Change, listing: Listing) -> None:
    _define_metrics(change)
    for table in change.study.entered:
        for some in _gathered(_changed(change, listing, table)):
            if change.writable:
                _commit(change.writable, table, some)


def _define_metrics(change: Change) -> None:
    """A guess from a column's name never displaces an analysis's own definition."""
    if not change.writable:
        return
    wanted = {name: encode_metric(metric) for name, metric in change.study.metrics.items()}
    with change.writable.reading() as connection:
        stored = imports.definitions(connection)
        differing = [name for name in wanted if stored.get(name, wanted[name]) != wanted[name]]
        computed = imports.computed_among(connection, differing) if differing else set()
    if new := {name: text for name, text in wanted.items() if stored.get(name) != text and name not in computed}:
        with change.writable.writing() as connection:
            writes.define_metrics(connection, new)


def _changed(change: Change, listing: Listing, table: str) -> Iterator[tuple[StoredInput, Entered]]:
    rows, from_elsewhere = change.study.entered[table], _from_elsewhere(change, table)

    def with_others(key: TrialKey, own: Entered) -> Entered:
        others = from_elsewhere.get(input_id(table, key)) if from_elsewhere else None
        return Entered(own.names + others.names, np.concatenate([own.values, others.values])) if others else own

    def offer(key: TrialKey, entered: Entered, position: int) -> Iterator[tuple[StoredInput, Entered]]:
        filled = _filled(entered)
        if row := listing.if_changed(table, key, _fingerprint(filled), position):
            listing.count(row)
            yield row, filled

    for position, (key, own) in enumerate(rows.items()):
        yield from offer(key, with_others(key, own), position)
        if len(rows) > 10 * _ROWS_PER_REPORT and (position % _ROWS_PER_REPORT == 0 or position + 1 == len(rows)):
            change.progress(f"Going through {table}", position + 1, len(rows))
    # A row that this source no longer lists stays for what others have put in it.
    for row in listing.dropped() if from_elsewhere else ():
        if row.input_id in from_elsewhere:
            yield from offer(key_of(row), from_elsewhere[row.input_id], row.position)


def _from_elsewhere(change: Change, table: str) -> dict[int, Entered]:
    """By input: what other sources have stored in columns that this one does not have."""
    if change.database is None:
        return {}
    with change.database.reading() as connection:
        rows = imports.values_other_than(connection, table, change.own_columns(table))
    found: defaultdict[int, dict[str, object]] = defaultdict(dict)
    for owner, name, value in rows:
        found[owner][name] = np.frombuffer(value, "<f8") if table == "curves" else value
    return {owner: Entered(tuple(values), np.array([*values.values()])) for owner, values in found.items()}


@lru_cache(maxsize=64)
def _in_order(names: tuple[str, ...]) -> tuple[NDArray[np.intp], NDArray[np.object_]]:
    order = np.argsort(names)
    return order, np.array(names, dtype=object)[order]


def _filled(entered: Entered) -> Entered:
    """In order of name, so that moving a column changes no fingerprint."""
    order, names = _in_order(entered.names)
    values = entered.values[order]
    known = np.isfinite(values).reshape(len(values), -1).all(axis=1)
    return Entered(tuple(names[known]), values[known])


def _fingerprint(entered: Entered) -> str:
    return hashlib.sha256("\n".join(entered.names).encode() + entered.values.astype("<f8").tobytes()).hexdigest()


def _gathered(changed: Iterator[tuple[StoredInput, Entered]]) -> Iterator[list[tuple[StoredInput, Entered]]]:
    some, size = [], 0
    for row, entered in changed:
        some.append((row, entered))
        size += entered.values.size + _NUMBERS_LIKE_A_ROW
        if size >= _NUMBERS_PER_COMMIT:
            yield some
            some, size = [], 0
    if some:
        yield some


def _commit(database: Database, table: str, some: list[tuple[StoredInput, Entered]]) -> None:
    """The values go in as arrays: a large table has millions, too many to make an object of each."""
    batch, runs = Batch(), [new_run(row.input_id, table) for row, _ in some]
    for row, _ in some:
        batch.add_input(row)
    batch.rows["runs"] += runs
    counts = [len(entered.names) for _, entered in some]
    values = np.concatenate([entered.values for _, entered in some])
    columns = {
        "run_id": np.repeat([run.run_id for run in runs], counts),
        "side": pd.Categorical([row.side for row, _ in some]).repeat(counts),
        "name": pd.Categorical(np.array([*chain.from_iterable(entered.names for _, entered in some)], dtype=object)),
        "value": [points.astype("<f8").tobytes() for points in values] if table == "curves" else values,
    }
    with database.writing() as connection:
        batch.write(connection)
        imports.insert_values(connection, table, pd.DataFrame(columns))
