"""Reads the cells that several tables share."""

import difflib
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from processing.errors import InputError
from processing.study.model import Study
from processing.study.sheets import Row
from processing.vocabulary import TASK_LABELS, TrialKey


@contextmanager
def checking(row: Row, table: str, study: Study) -> Iterator[None]:
    """Notes a refused row and lets the rest of its table load."""
    try:
        yield
    except InputError as refusal:
        study.refusals.append(refusal)
        study.tables[table].add(row.cells.get("participant", ""))


def check_shape(row: Row) -> None:
    if row.overflows:
        raise row.refusal("the row has more cells than the header")


def choice(row: Row, column: str, options: Collection[str]) -> str:
    """One of the options, or empty."""
    text = "_".join(row.text(column).lower().split())
    if text and text not in options:
        raise row.refusal(f"{column} is {row.text(column)!r}; it must be one of {', '.join(options)}")
    return text


def known_participant(row: Row, known: Collection[str]) -> str:
    participant = row.required("participant")
    if participant not in known:
        nearest = difflib.get_close_matches(participant, known, n=1)
        hint = f" (the nearest is {nearest[0]!r})" if nearest else ""
        raise row.refusal(f"participant {participant!r} is not in the participants table, or was refused there{hint}")
    return participant


def trial_key(row: Row, known: Collection[str], sides: Collection[str]) -> TrialKey:
    check_shape(row)
    return TrialKey(
        known_participant(row, known),
        row.required("visit"),
        choice(row, "task", TASK_LABELS),
        row.text("condition"),
        choice(row, "side", sides),
        row.text("trial"),
    )
