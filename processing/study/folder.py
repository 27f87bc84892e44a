"""Reads and checks all the tables of a study folder, storing nothing."""

from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

from processing.errors import InputError
from processing.study.koos import read_koos
from processing.study.measures import read_curves, read_measures
from processing.study.model import Study
from processing.study.people import read_participants, read_visits
from processing.study.recordings import read_recordings
from processing.study.sheets import Sheet, read_sheet

_SUFFIXES = (".csv", ".xlsx")


def read_study(folder: Path, already_known: Collection[str] = ()) -> Study:
    """Bad rows and tables become refusals. Raises InputError if nothing can load for want of participants.

    `already_known` are participants in the store, who need not be listed again.
    """
    if not folder.is_dir():
        raise InputError(str(folder), "there is no such folder")
    study = Study()
    if path := _find(folder, "participants"):
        study.tables["participants"] = set()
        read_participants(read_sheet(path), study)
    elif not already_known:
        raise InputError(str(folder), "the folder has no participants.csv or participants.xlsx")

    known = {*study.participants, *already_known}
    readers: dict[str, Callable[[Sheet, Study, Collection[str]], None]] = {
        "visits": read_visits,
        "recordings": partial(read_recordings, folder=folder),
        "measures": read_measures,
        "koos": read_koos,
        "curves": read_curves,
    }
    for table, read in readers.items():
        try:
            if path := _find(folder, table):
                study.tables[table] = set()
                read(read_sheet(path), study, known)
        except InputError as refusal:
            study.tables.pop(table, None)
            study.refusals.append(refusal)
    if not study.tables and not study.refusals:
        raise InputError(str(folder), "the folder has no study table, such as participants.csv")
    return study


def _find(folder: Path, table: str) -> Path | None:
    paths = sorted(path for path in folder.iterdir() if path.stem.lower() == table and path.suffix.lower() in _SUFFIXES)
    if len(paths) > 1:
        raise InputError(paths[0].name, f"{paths[1].name} is there too; keep one of them")
    return paths[0] if paths else None
