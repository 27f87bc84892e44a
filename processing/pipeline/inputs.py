"""Stores a study's new and changed trials, and leaves the others as they are."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from db import queries, writes
from db.database import Database
from db.queries import StoredInput
from processing.analyses.base import Result
from processing.errors import InputError
from processing.executor import Progress, spread
from processing.pipeline.analysing import PARALLEL_FROM_TRIALS, analyse
from processing.pipeline.committing import commit_in_batches
from processing.pipeline.report import ImportReport
from processing.readers import READERS_VERSION, read_recording
from processing.store.batch import Batch, input_id, new_run
from processing.store.bodies import Bodies, Body
from processing.store.codec import encode_recording
from processing.store.settings import AllSettings, load_settings
from processing.study.model import SensorFile, Study
from processing.vocabulary import TrialKey


@dataclass(frozen=True)
class _Job:
    stored: StoredInput
    files: Sequence[SensorFile]
    body: Body
    settings: AllSettings


class InputSync:
    """One pass of a study's recordings, measures, KOOS forms and curves into the store."""

    def __init__(self, database: Database, study: Study, name: str, report: ImportReport, progress: Progress) -> None:
        self._database, self._study, self._name, self._report, self._progress = database, study, name, report, progress
        with database.reading() as connection:
            self._stored = queries.inputs(connection)
            self._bodies = Bodies(connection)
            self._settings = load_settings(connection)
        self._listed: set[int] = set()
        self._to_relist: list[int] = []

    def run(self, *, keep_unlisted: bool) -> None:
        # Recordings go first, so that the metrics computed from them lead the catalogue.
        commit_in_batches(self._database, self._recorded_batches())
        commit_in_batches(self._database, self._entered_batches())
        dropped = [] if keep_unlisted else self._dropped()
        self._report.set_aside.update(row.study_table for row in dropped)
        if dropped or self._to_relist:
            with self._database.writing() as connection:
                writes.set_listing(connection, self._to_relist, self._name, listed=True)
                writes.set_listing(connection, (row.input_id for row in dropped), self._name, listed=False)

    def _dropped(self) -> list[StoredInput]:
        return [
            row
            for row in self._stored.values()
            if row.study == self._name and row.listed and row.input_id not in self._listed
            if self._study.drops(row.study_table, row.participant)
        ]

    def _if_changed(
        self, table: str, key: TrialKey, fingerprint: str, position: int, sensors: str = ""
    ) -> StoredInput | None:
        row = StoredInput(input_id(table, key), table, *key, self._name, True, fingerprint, position, sensors)
        self._listed.add(row.input_id)
        before = self._stored.get(row.input_id)
        if before is None or before.fingerprint != fingerprint:
            return row
        if not before.listed or before.study != self._name:
            self._to_relist.append(row.input_id)
        (self._report.unchanged if before.listed else self._report.stored)[table] += 1
        return None

    def _entered_batches(self) -> Iterator[Batch]:
        for table, results in self._study.entered.items():
            for position, (key, result) in enumerate(results.items()):
                if row := self._if_changed(table, key, _fingerprint_numbers(result), position):
                    batch = Batch()
                    batch.add_input(row)
                    batch.add_run(new_run(row.input_id, table), key.side, result)
                    self._report.stored[table] += 1
                    yield batch

    def _recorded_batches(self) -> Iterator[Batch]:
        jobs = list(self._changed_recordings())
        outcomes = spread(_load_trial, jobs, parallel=len(jobs) >= PARALLEL_FROM_TRIALS)
        for done, outcome in enumerate(outcomes, start=1):
            if isinstance(outcome, InputError):
                self._report.refusals.append(outcome)
            else:
                self._report.stored["recordings"] += 1
                self._report.flagged += bool(outcome.rows["flags"])
                yield outcome
            self._progress("Analysing trials", done, len(jobs))

    def _changed_recordings(self) -> Iterator[_Job]:
        for position, (key, files) in enumerate(self._study.recordings.items()):
            sensors = " ".join(sorted(file.sensor for file in files))
            if row := self._if_changed("recordings", key, _fingerprint_files(files), position, sensors):
                yield _Job(row, files, self._bodies.at(key.participant, key.visit), self._settings)
            self._progress("Checking files", position + 1, len(self._study.recordings))


def _load_trial(job: _Job) -> Batch | InputError:
    payloads = {}
    for file in job.files:
        not_loaded = f"; the trial on line {file.line} of {file.table} was not loaded"
        try:
            recording = read_recording(file.path, rate_hz=file.rate_hz, device=file.device)
        except InputError as error:
            return InputError(file.file, error.cause.rstrip(".") + not_loaded, error.line)
        except OSError as error:
            return InputError(file.file, f"it cannot be read ({error.strerror}){not_loaded}")
        payloads[file.sensor] = encode_recording(recording)
    batch = analyse(payloads, job.stored, job.body, job.settings)
    batch.add_input(job.stored)
    for file in job.files:
        batch.add_recording(job.stored.input_id, file.sensor, file.file, payloads[file.sensor])
    return batch


def _fingerprint_files(files: Sequence[SensorFile]) -> str:
    """By content: a file's time stamp can outlive a change, and changes with every copy."""
    digest = hashlib.sha256()
    for file in sorted(files, key=lambda file: file.sensor):
        digest.update(repr((READERS_VERSION, file.sensor, file.file, file.rate_hz, file.device)).encode())
        try:
            with file.path.open("rb") as content:
                digest.update(hashlib.file_digest(content, "sha256").digest())
        except OSError:
            return ""  # matches nothing, so reading it is tried and refused with the cause
    return digest.hexdigest()


def _fingerprint_numbers(result: Result) -> str:
    values = sorted((value.metric.name, value.value) for value in result.values)
    curves = sorted((curve.metric.name, curve.values.tobytes().hex()) for curve in result.curves)
    return hashlib.sha256(repr((values, curves, result.flags)).encode()).hexdigest()
