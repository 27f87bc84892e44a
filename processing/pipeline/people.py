"""Stores a study's participants and visits."""

import json
from collections.abc import Callable, Mapping
from typing import TypeVar

from db import writes
from db.queries import StoredParticipant, StoredVisit
from processing.pipeline.change import Change
from processing.store.withdrawals import require_not_withdrawn
from processing.study.model import Cells

Person = TypeVar("Person", StoredParticipant, StoredVisit)
Key = TypeVar("Key")


def store_people(change: Change) -> None:
    study, holdings = change.study, change.holdings
    positions = {key: position for position, key in enumerate(study.visits)}

    def person(key: str, owner: str, cells: str) -> StoredParticipant:
        return StoredParticipant(key, owner, True, cells)

    def visit(key: tuple[str, str], owner: str, cells: str) -> StoredVisit:
        position = positions[key] if owner == change.name else holdings.visits[key].position
        return StoredVisit(*key, owner, True, cells, position)

    people = _changes(change, "participants", study.participants, holdings.people, person)
    visits = _changes(change, "visits", study.visits, holdings.visits, visit)
    if change.writable and (people or visits):
        with change.writable.writing() as connection:
            require_not_withdrawn(connection, {*study.participants, *(row.participant for row in visits)})
            writes.replace_people(connection, "participants", people)
            writes.replace_people(connection, "visits", visits)


def _changes(
    change: Change,
    table: str,
    incoming: Mapping[Key, Cells],
    stored: Mapping[Key, Person],
    make_row: Callable[[Key, str, str], Person],
) -> list[Person]:
    own, rows = change.own_columns(table), []
    for key, cells in incoming.items():
        before = stored.get(key)
        earlier = json.loads(before.cells) if before else {}
        merged = {name: cell for name, cell in earlier.items() if name in cells or name not in own} | cells
        change.report.count(table, was_listed=bool(before and before.listed), same=merged == earlier)
        if (row := make_row(key, change.owner(before), json.dumps(merged))) != before:
            rows.append(row)
    dropped = [row for key, row in stored.items() if key not in incoming and change.sets_aside(table, row)]
    change.report.set_aside[table] += len(dropped)
    return rows + [row._replace(listed=False) for row in dropped]
