"""Past imports, from the page and the command line alike, as entries in the store's log."""

from typing import TYPE_CHECKING

from dashboard.access import record
from processing.store import Store
from processing.store.activity import Entry, entries

if TYPE_CHECKING:
    from processing.pipeline.report import ImportReport

_ACTION = "import"


def record_import(store: Store, source: str, report: "ImportReport") -> None:
    record(store, _ACTION, f"{source}: {report.in_brief()}")


def past_imports(store: Store) -> list[Entry]:
    """The latest first."""
    return [entry for entry in reversed(entries(store.database)) if entry.action == _ACTION]
