"""A study once its tables have been read and checked."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from processing.analyses.base import Metric
from processing.errors import InputError
from processing.recording import FloatArray
from processing.study.questions import Answers, Question
from processing.vocabulary import TrialKey

TABLES = ("participants", "visits", "recordings", "measures", "koos", "curves")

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


class Entered(NamedTuple):
    """What one table holds for one trial: for each name a number, which is NaN if blank, or a curve's 101 points."""

    names: tuple[str, ...]
    values: FloatArray


class Recognised(NamedTuple):
    file: str
    table: str
    rows: int
    columns: list[str]


@dataclass
class Study:
    answers: Answers = field(default_factory=dict)
    # What the store has from elsewhere, which the tables may refer to without listing it again.
    stored_people: Mapping[str, Cells] = field(default_factory=dict)
    stored_visits: Collection[str] = ()

    participants: dict[str, Cells] = field(default_factory=dict)
    visits: dict[tuple[str, str], Cells] = field(default_factory=dict)
    recordings: dict[TrialKey, list[SensorFile]] = field(default_factory=dict)
    # The numbers of the measures, koos and curves tables, by table.
    entered: dict[str, dict[TrialKey, Entered]] = field(default_factory=dict)
    metrics: dict[str, Metric] = field(default_factory=dict)
    # For each table that could be read: the participants who had a row refused. Their earlier data is left alone.
    tables: dict[str, set[str]] = field(default_factory=dict)
    # The filters, metrics or curve variables that each table speaks for, blank ones included.
    columns: dict[str, list[str]] = field(default_factory=dict)
    # For visits and conditions: each name in lower case -> the spelling that stands for it.
    spellings: dict[str, dict[str, str]] = field(default_factory=dict)

    recognised: list[Recognised] = field(default_factory=list)
    # By option. Those that were answered are here too, so that a page can go on showing them.
    questions: dict[str, Question] = field(default_factory=dict)
    refusals: list[InputError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def answer(self, question: Question) -> str | None:
        self.questions[question.option] = question
        return self.answers.get(question.option)

    def person(self, participant: str) -> Cells | None:
        stored, listed = self.stored_people.get(participant), self.participants.get(participant)
        if stored is None or listed is None:
            return stored if listed is None else listed
        return {name: cell for name, cell in stored.items() if name not in self.columns["participants"]} | listed

    def side_of(self, participant: str, column: str) -> str:
        """Their `injured_side` or `dominant_side`; empty if it is not known."""
        return str((self.person(participant) or {}).get(column, ""))

    def drops(self, table: str, participant: str) -> bool:
        """Whether a row of this participant that the table lacks was removed on purpose."""
        return table in self.tables and not self.tables[table] & {participant, ""}
