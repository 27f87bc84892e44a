"""What a store holds before an import, and what it remembers of earlier ones."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

from db import queries, writes
from db.database import Connection, Database
from db.queries import StoredInput, StoredParticipant, StoredVisit
from processing.study.mapping import ColumnMapping, mapping_from_data

_SOURCES, _MAPPINGS = "import_sources", "sheet_mappings"
_MOST_MAPPINGS = 50


@dataclass(frozen=True)
class Memory:
    """Of one folder or file: the answers given for it, and the columns that each of its tables had."""

    answers: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Holdings:
    """Empty for a store that does not exist yet."""

    people: Mapping[str, StoredParticipant] = field(default_factory=dict)
    visits: Mapping[tuple[str, str], StoredVisit] = field(default_factory=dict)
    inputs: Mapping[int, StoredInput] = field(default_factory=dict)
    memories: Mapping[str, Memory] = field(default_factory=dict)
    mappings: tuple[ColumnMapping, ...] = ()  # the latest first

    def closest_mapping(self, columns: set[str]) -> ColumnMapping | None:
        """The one for the most similar sheet, if that shares at least half of the columns."""

        def likeness(mapping: ColumnMapping) -> float:
            known = mapping.by_column().keys()
            return len(known & columns) / len(known | columns)

        closest = max(self.mappings, key=likeness, default=None)
        return closest if closest and likeness(closest) >= 0.5 else None


def read_holdings(database: Database | None) -> Holdings:
    if database is None:
        return Holdings()
    with database.reading() as connection:
        return Holdings(
            people={row.participant: row for row in queries.participants(connection)},
            visits={(row.participant, row.visit): row for row in queries.visits(connection)},
            inputs=queries.inputs(connection),
            memories=_memories(connection),
            mappings=_mappings(connection),
        )


def kept_mappings(database: Database) -> tuple[ColumnMapping, ...]:
    with database.reading() as connection:
        return _mappings(connection)


def remember_source(database: Database, name: str, memory: Memory) -> None:
    with database.writing(changes_data=False) as connection:
        memories = {source: asdict(each) for source, each in (_memories(connection) | {name: memory}).items()}
        writes.set_preference(connection, _SOURCES, json.dumps(memories))


def remember_mapping(database: Database, mapping: ColumnMapping) -> None:
    """In place of any other for the same columns."""
    with database.writing(changes_data=False) as connection:
        others = [each for each in _mappings(connection) if each.by_column().keys() != mapping.by_column().keys()]
        kept = [each.as_data() for each in (mapping, *others)[:_MOST_MAPPINGS]]
        writes.set_preference(connection, _MAPPINGS, json.dumps(kept))


def _memories(connection: Connection) -> dict[str, Memory]:
    stored = json.loads(queries.preference(connection, _SOURCES) or "{}")
    return {source: Memory(**memory) for source, memory in stored.items()}


def _mappings(connection: Connection) -> tuple[ColumnMapping, ...]:
    stored = json.loads(queries.preference(connection, _MAPPINGS) or "[]")
    return tuple(mapping_from_data(data, "the store") for data in stored)
