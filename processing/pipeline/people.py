"""Brings the store's participants and visits in line with a study's tables."""

import json
from collections.abc import Mapping
from typing import TypeVar

from db import queries, writes
from db.database import Database
from db.queries import StoredParticipant, StoredVisit
from processing.pipeline.report import ImportReport
from processing.study.model import Study

Person = TypeVar("Person", StoredParticipant, StoredVisit)
Key = TypeVar("Key")


def store_people(database: Database, study: Study, name: str, report: ImportReport, *, keep_unlisted: bool) -> None:
    with database.reading() as connection:
        stored_people = {row.participant: row for row in queries.participants(connection)}
        stored_visits = {(row.participant, row.visit): row for row in queries.visits(connection)}
    people = {key: StoredParticipant(key, name, True, json.dumps(cells)) for key, cells in study.participants.items()}
    visits = {
        key: StoredVisit(*key, name, True, json.dumps(cells), position)
        for position, (key, cells) in enumerate(study.visits.items())
    }

    def changes(table: str, incoming: Mapping[Key, Person], stored: Mapping[Key, Person]) -> list[Person]:
        for key, row in incoming.items():
            same = key in stored and stored[key].listed and stored[key].cells == row.cells
            (report.unchanged if same else report.stored)[table] += 1
        dropped = [
            row._replace(listed=False)
            for key, row in stored.items()
            if not keep_unlisted and key not in incoming and study.drops(table, row.participant)
            if row.listed and row.study == name
        ]
        report.set_aside[table] += len(dropped)
        return [row for key, row in incoming.items() if stored.get(key) != row] + dropped

    changed_people = changes("participants", people, stored_people)
    changed_visits = changes("visits", visits, stored_visits)
    if changed_people or changed_visits:
        with database.writing() as connection:
            writes.replace_people(connection, "participants", changed_people)
            writes.replace_people(connection, "visits", changed_visits)
