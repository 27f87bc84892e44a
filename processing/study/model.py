"""A study folder once its tables have been read and checked."""

from dataclasses import dataclass, field
from pathlib import Path

from processing.analyses.base import Result
from processing.errors import InputError
from processing.vocabulary import TrialKey

# A row's other columns. Blank cells are left out; a date is ISO text.
Cells = dict[str, str | float]


@dataclass(frozen=True)
class SensorFile:
    """A row of the recordings table."""

    sensor: str
    path: Path
    file: str  # as the table spells it
    rate_hz: float | None
    device: str
    table: str
    line: int


@dataclass
class Study:
    participants: dict[str, Cells] = field(default_factory=dict)
    visits: dict[tuple[str, str], Cells] = field(default_factory=dict)
    recordings: dict[TrialKey, list[SensorFile]] = field(default_factory=dict)
    # The numbers of the measures, koos and curves tables, by table.
    entered: dict[str, dict[TrialKey, Result]] = field(default_factory=dict)
    # For each table that could be read: the participants who had a row refused. Their earlier data is left alone.
    tables: dict[str, set[str]] = field(default_factory=dict)
    refusals: list[InputError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def drops(self, table: str, participant: str) -> bool:
        """Whether a row of this participant that the table lacks was removed on purpose."""
        return table in self.tables and participant not in self.tables[table]
