"""Keeps people who were erased from coming back with their study's folder."""

from db.database import Database
from processing.errors import InputError
from processing.store.withdrawals import withdrawn_among
from processing.study.model import Study


def refuse_withdrawn_people(study: Study, database: Database | None) -> None:
    """Takes their rows out of the study, with a refusal for each person."""
    if database is None:
        return
    with database.reading() as connection:
        gone = withdrawn_among(connection, study.participants)
    if not gone:
        return
    study.participants = {who: cells for who, cells in study.participants.items() if who not in gone}
    study.visits = {key: cells for key, cells in study.visits.items() if key[0] not in gone}
    study.recordings = {key: files for key, files in study.recordings.items() if key.participant not in gone}
    for table, rows in study.entered.items():
        study.entered[table] = {key: row for key, row in rows.items() if key.participant not in gone}
    file = next(found.file for found in study.recognised if found.table == "participants")
    advice = "Delete their rows and files from the study, or allow the id again with `kneelab readmit`"
    study.refusals += [
        InputError(file, f"participant {who!r} was erased from this store, so nothing of theirs was loaded. {advice}")
        for who in sorted(gone)
    ]
