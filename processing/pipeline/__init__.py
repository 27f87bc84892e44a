"""Study folder -> analyses -> store. Internal."""

from pathlib import Path

from db import queries
from db.database import Database
from processing.executor import Progress, no_progress
from processing.pipeline.analysing import analyse_stale
from processing.pipeline.inputs import InputSync
from processing.pipeline.people import store_people
from processing.pipeline.report import ImportReport
from processing.study.folder import read_study
from processing.study.model import Study


def import_study(
    folder: Path | str, store_path: Path | str, progress: Progress = no_progress, *, keep_unlisted: bool = False
) -> ImportReport:
    """Loads what is new or changed in a study folder and analyses it, creating the store if need be.

    Rows that came from this folder and are no longer in its tables are set aside, unless `keep_unlisted` is given.
    """
    folder, store_path = Path(folder), Path(store_path)
    name = str(folder.resolve())
    known = known_participants(store_path, except_from=None if keep_unlisted else name)
    return store_study(read_study(folder, known), name, store_path, progress, keep_unlisted=keep_unlisted)


def known_participants(store_path: Path, except_from: str | None = None) -> set[str]:
    if not store_path.exists():
        return set()
    with Database(store_path).reading() as connection:
        return {row.participant for row in queries.participants(connection) if row.listed and row.study != except_from}


def store_study(study: Study, name: str, store_path: Path, progress: Progress, *, keep_unlisted: bool) -> ImportReport:
    """`name` tells this study's rows from those of other folders in the same store."""
    report = ImportReport(refusals=list(study.refusals), warnings=list(study.warnings))
    database = Database(store_path, create=True)
    store_people(database, study, name, report, keep_unlisted=keep_unlisted)
    InputSync(database, study, name, report, progress).run(keep_unlisted=keep_unlisted)
    report.reanalysed = analyse_stale(database, progress)
    return report
