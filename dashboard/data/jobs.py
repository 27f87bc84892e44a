"""Checks or imports an upload in the background. How far it has got is kept with the upload, not in the server."""

import time
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from filelock import BaseFileLock

from dashboard.access import require_editor
from dashboard.background import cause_of, in_background
from dashboard.data.history import record_import
from processing.errors import KneelabError
from processing.executor import Progress
from processing.pipeline.plan import Plan, Source, planned
from processing.pipeline.report import NOUNS, ImportReport
from processing.pipeline.uploads import Upload
from processing.store import Store
from processing.study.mapping import mapping_from_data
from processing.study.questions import Unanswered

MOST_MESSAGES = 500
_STATE = "state"
_PROGRESS_EVERY_S = 0.3
# Someone who only looks holds the upload for a moment.
_LOOK_S = 1.0
_INTERRUPTED = "The server stopped before it had finished. Upload the study again; what was stored is not redone."


@dataclass(frozen=True)
class Job:
    stage: Literal["checking", "checked", "importing", "imported", "failed"] = "checking"
    answers: dict[str, str] = field(default_factory=dict)
    mapping: dict[str, Any] | None = None
    # While it runs: the step, how much of that is done, and its total. After a failure: the cause.
    step: str = "Reading the tables"
    done: int = 0
    total: int = 0
    # The rest is what was found.
    tables: list[dict[str, Any]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    refusal_count: int = 0
    warnings: list[str] = field(default_factory=list)
    warning_count: int = 0
    questions: list[dict[str, Any]] = field(default_factory=list)
    examples: dict[str, str] = field(default_factory=dict)

    @property
    def running(self) -> bool:
        return self.stage in ("checking", "importing")

    @property
    def chosen(self) -> dict[str, str | None]:
        """Each question's answer, or the one that is assumed; None where it is needed."""
        return {question["option"]: question["chosen"] for question in self.questions}


def job_of(upload: Upload) -> Job:
    job = _saved(upload)
    if job.running and (lock := upload.hold()):
        # Nobody is at work on it, so it has either just ended or was cut off.
        job = _saved(upload)
        lock.release()
        return Job("failed", step=_INTERRUPTED) if job.running else job
    return job


def start(store: Store, upload: Upload, job: Job) -> None:
    require_editor()
    lock = upload.hold(_LOOK_S)
    if lock is None:
        raise KneelabError("This upload is already being worked on.")
    upload.write(_STATE, asdict(job))
    in_background(lambda: _run(store, upload, job, lock))


def _saved(upload: Upload) -> Job:
    state = upload.read(_STATE)
    return Job(**state) if state else Job("failed", step="The files did not all arrive. Upload them again.")


def _run(store: Store, upload: Upload, job: Job, lock: BaseFileLock) -> None:
    try:
        outcome = _work(store, upload, job)
    except Exception as error:
        outcome = Job("failed", step=cause_of(error, "An upload could not be handled"))
    try:
        if outcome.stage != "checked":
            upload.drop_files()
        upload.write(_STATE, asdict(outcome))
    finally:
        lock.release()


def _work(store: Store, upload: Upload, job: Job) -> Job:
    upload.lay_out()
    mapping = mapping_from_data(job.mapping, "The mapping") if job.mapping else None
    with planned(Source(upload.files, job.answers, mapping, uploaded=True), store.path) as plan:
        if job.stage == "checking":
            return _findings(replace(job, stage="checked"), plan, plan.rehearse(_reporter(upload, job)))
        report = plan.carry_out(_reporter(upload, job))
    record_import(store, upload.label, report)
    store.snapshot()  # So that no viewer has to wait for it.
    return _findings(replace(job, stage="imported"), plan, report)


def _reporter(upload: Upload, job: Job) -> Progress:
    last = 0.0

    def report(step: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last > _PROGRESS_EVERY_S:
            last = time.monotonic()
            upload.write(_STATE, asdict(replace(job, step=step, done=done, total=total)))

    return report


def _findings(job: Job, plan: Plan, report: ImportReport) -> Job:
    needed = {refusal.question.option for refusal in report.refusals if isinstance(refusal, Unanswered)}
    questions = [
        {**asdict(question), "chosen": None if option in needed else job.answers.get(option, question.first_choice)}
        for option, question in plan.study.questions.items()
    ]
    tables = [
        {
            "file": found.file,
            "holds": NOUNS[found.table],
            "columns": found.columns,
            "new": report.stored[found.table] - report.replaced[found.table],
            "changed": report.replaced[found.table],
            "unchanged": report.unchanged[found.table],
        }
        for found in plan.study.recognised
    ]
    return replace(
        job,
        mapping=plan.mapping.as_data() if plan.mapping else None,
        tables=tables,
        remarks=report.remarks(),
        refusals=list(map(str, report.refusals[:MOST_MESSAGES])),
        refusal_count=len(report.refusals),
        warnings=report.warnings[:MOST_MESSAGES],
        warning_count=len(report.warnings),
        questions=questions,
        examples=plan.examples,
    )
