"""The mass and height that an analysis is given."""

import json

from db import queries
from db.database import Connection

Body = tuple[float | None, float | None]


class Bodies:
    """A visit's own mass and height where it has them, else the participant's."""

    def __init__(self, connection: Connection) -> None:
        self._people = {row.participant: json.loads(row.cells) for row in queries.participants(connection)}
        self._visits = {
            (row.participant, row.visit): json.loads(row.cells) for row in queries.visits(connection) if row.listed
        }

    def at(self, participant: str, visit: str) -> Body:
        person, at_visit = self._people.get(participant, {}), self._visits.get((participant, visit), {})
        return at_visit.get("mass_kg") or person.get("mass_kg"), at_visit.get("height_m") or person.get("height_m")
