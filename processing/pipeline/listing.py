"""Keeps track of which of the store's inputs a source lists."""

from db import writes
from db.queries import StoredInput
from processing.pipeline.change import Change
from processing.store.batch import input_id
from processing.vocabulary import TrialKey


class Listing:
    def __init__(self, change: Change) -> None:
        self._change = change
        self._listed: set[int] = set()
        self._to_relist: list[int] = []

    def if_changed(
        self, table: str, key: TrialKey, fingerprint: str, position: int, sensors: str = ""
    ) -> StoredInput | None:
        """The row to store, unless the store has it already. Whoever stores it is to call `count`."""
        change, row_id = self._change, input_id(table, key)
        self._listed.add(row_id)
        before = change.holdings.inputs.get(row_id)
        if before is None or before.fingerprint != fingerprint:
            return StoredInput(row_id, table, *key, change.owner(before), True, fingerprint, position, sensors)
        if not before.listed or before.study != change.owner(before):
            self._to_relist.append(row_id)
        change.report.count(table, was_listed=before.listed, same=True)
        return None

    def count(self, row: StoredInput) -> None:
        before = self._change.holdings.inputs.get(row.input_id)
        self._change.report.count(row.study_table, was_listed=bool(before and before.listed), same=False)

    def dropped(self) -> list[StoredInput]:
        """Those that this source brought, and has not listed so far."""
        unlisted = (row for row in self._change.holdings.inputs.values() if row.input_id not in self._listed)
        return [row for row in unlisted if self._change.sets_aside(row.study_table, row)]

    def settle(self) -> None:
        """Sets aside what is no longer listed, and restores what is listed again."""
        change, dropped = self._change, self.dropped()
        change.report.set_aside.update(row.study_table for row in dropped)
        if change.writable and (dropped or self._to_relist):
            with change.writable.writing() as connection:
                writes.set_listing(connection, self._to_relist, change.name, listed=True)
                writes.set_listing(connection, (row.input_id for row in dropped), change.name, listed=False)
