"""The rules by which one source's rows meet those that the store already has."""

from dataclasses import dataclass

from db.database import Database
from db.queries import StoredInput, StoredParticipant, StoredVisit
from processing.executor import Progress
from processing.pipeline.holdings import Holdings, Memory
from processing.pipeline.report import ImportReport
from processing.study.model import Study

StoredRow = StoredParticipant | StoredVisit | StoredInput


@dataclass(frozen=True)
class Change:
    """One pass of a study into a store."""

    study: Study
    name: str  # tells this source's rows from those of others
    is_whole_study: bool
    keep_unlisted: bool
    database: Database | None  # None only in a rehearsal with no store yet
    rehearsal: bool
    holdings: Holdings
    report: ImportReport
    progress: Progress

    @property
    def writable(self) -> Database | None:
        return None if self.rehearsal else self.database

    def owner(self, before: StoredRow | None) -> str:
        """Only a row's owner can set it aside. A single sheet or an upload does not take a row from its folder."""
        return before.study if before and before.listed and not self.is_whole_study else self.name

    def sets_aside(self, table: str, row: StoredRow) -> bool:
        """For a stored row that this source does not list."""
        is_own = row.listed and row.study == self.name
        return is_own and not self.keep_unlisted and self.study.drops(table, row.participant)

    def own_columns(self, table: str) -> set[str]:
        """Those that this source has, or had last time. Any other came from elsewhere, and its cells are kept."""
        earlier = () if self.keep_unlisted else self.holdings.memories.get(self.name, Memory()).columns.get(table, ())
        return {*self.study.columns.get(table, ()), *earlier}

    def memory(self) -> Memory:
        """A column that is gone stays this source's for as long as rows that were not replaced may have it."""
        columns = dict(self.holdings.memories.get(self.name, Memory()).columns)
        for table in self.study.tables.keys() & self.study.columns.keys():
            lingering = columns.get(table, []) if self.keep_unlisted or self.study.tables[table] else []
            columns[table] = sorted({*self.study.columns[table], *lingering})
        return Memory(dict(self.study.answers), columns)
