"""Data: bring a study in, see what is wrong with it before anything is stored, and look back at past imports."""

from collections.abc import Iterator, Mapping
from typing import Any

from dashboard import formats
from dashboard.access import may_edit
from dashboard.context import Context
from dashboard.data import parts
from dashboard.data.actions import register_callbacks
from dashboard.data.history import past_imports
from dashboard.data.jobs import Job, job_of
from dashboard.page import Page
from dashboard.view import Block, Column, Custom, Note, Table, View
from processing.errors import KneelabError
from processing.phrases import some
from processing.pipeline.uploads import Upload, discard_stale, find_upload

_MOST_PAST_IMPORTS = 30
_MAPPING_ADVICE = (
    "Click a cell to change it. Details become filters and groups; measures are what is compared. "
    "The mapping is kept for the next sheet with these columns."
)


def build(context: Context) -> View:
    token = context.address.get("upload")
    if not token or not may_edit():
        return _start(context)
    if context.hides_ids:
        return _start(context, "An upload's messages name participants. Turn off “Hide ids” to go on with it.")
    try:
        upload = find_upload(context.store.path, token)
    except KneelabError as error:
        return _start(context, str(error))
    job = job_of(upload)
    if job.stage == "failed":
        return _start(context, f"{job.step.rstrip('.')}.")
    return _running(upload, job) if job.running else _outcome(upload, job)


def _start(context: Context, problem: str = "") -> View:
    discard_stale(context.store.path)
    snapshot = context.snapshot
    people, visits = len(snapshot.participants), len(snapshot.visits)
    finding = f"The store holds {formats.counted(people, 'participant')} and {formats.counted(visits, 'visit')}."
    blocks: list[Block] = [Note("problem", problem, "warning")] if problem else []
    if may_edit():
        invitation = "Bring in your study. Nothing is stored until you have seen what was found."
        finding = finding if people else invitation
        blocks.append(Custom("upload", parts.drop_zone, title="Add data", width="half"))
    else:
        blocks.append(Note("upload", "Only an editor can add data.", title="Add data", width="half"))
    blocks.append(Custom("templates", parts.template_links, title="Template tables", width="half"))
    return View("Data", finding, [*blocks, *_history(context)])


def _history(context: Context) -> Iterator[Block]:
    entries = past_imports(context.store)
    rows = [
        {"when": f"{entry.time.astimezone():%Y-%m-%d %H:%M %Z}", "who": entry.who, "what": entry.detail}
        for entry in entries[:_MOST_PAST_IMPORTS]
    ]
    columns = [Column("When", "when"), Column("Who", "who"), Column("What", "what")]
    caption = f"The latest of {len(entries)}; “kneelab log” lists them all." if len(entries) > len(rows) else ""
    if rows:
        yield Table("history", columns, rows, title="Past imports", caption=caption)
    elif context.snapshot.participants.empty:
        yield Note("demo", "No data to hand? “kneelab demo” opens a simulated cohort.")


def _running(upload: Upload, job: Job) -> View:
    if job.stage == "checking":
        finding, caption = f"Checking {upload.label}. Nothing is stored yet.", ""
    else:
        finding, caption = f"Importing {upload.label}.", "It carries on if you leave, and everyone can go on working."
    watcher = Custom("progress", lambda: parts.watcher(upload.token, job), caption=caption)
    return View("Data", finding, [watcher])


def _outcome(upload: Upload, job: Job) -> View:
    is_stored = job.stage == "imported"
    blocks: list[Block] = [Custom("actions", lambda: parts.actions(upload.token, _buttons(job)))]
    if job.questions and not is_stored:
        blocks.append(Custom("questions", lambda: parts.question_inputs(job.questions), title="How to read it"))
    if job.refusals:
        title = f"{'Not loaded' if is_stored else 'Cannot be loaded'} ({job.refusal_count:,})"
        blocks.append(
            Custom("refusals", lambda: parts.messages(job.refusals, job.refusal_count, "refused"), title=title)
        )
    if job.warnings:
        title = f"Worth a look ({job.warning_count:,})"
        blocks.append(
            Custom("warnings", lambda: parts.messages(job.warnings, job.warning_count, "doubted"), title=title)
        )
    if job.tables:
        blocks.append(_tables(job, "What was stored" if is_stored else "What was recognised"))
    if (mapping := job.mapping) and not is_stored:
        title = "What each column is"
        blocks.append(
            Custom("mapping", lambda: parts.mapping_editor(mapping, job.examples), title=title, caption=_MAPPING_ADVICE)
        )
    return View("Data", _finding(upload.label, job), blocks)


def _to_store(job: Job) -> int:
    return sum(table["new"] + table["changed"] for table in job.tables)


def _finding(label: str, job: Job) -> str:
    refused = formats.counted(job.refusal_count, "problem")
    if job.stage == "imported":
        return f"Imported {label}, apart from what {refused} held back." if job.refusals else f"Imported {label}."
    if None in job.chosen.values():
        return f"{label} leaves a question open. Nothing is stored yet."
    if not _to_store(job):
        is_known = any(table["unchanged"] for table in job.tables)
        return (
            f"The store already has all that can be loaded from {label}."
            if is_known
            else f"Nothing in {label} can be loaded."
        )
    if job.refusals:
        return f"{label} has {refused}, and the rest can be imported. Nothing is stored yet."
    return (
        f"{label} is ready to import{' once you agree with its mapping' if job.mapping else ''}. Nothing is stored yet."
    )


def _buttons(job: Job) -> list[Any]:
    if job.stage == "imported":
        return [parts.button("finish", "Open the cohort"), parts.button("discard", "Add more data", variant="default")]
    label = "Import the rest" if job.refusals else "Import with this mapping" if job.mapping else "Import"
    return [
        parts.button("import", label, disabled=not _to_store(job)),
        parts.button("discard", "Discard", variant="default"),
    ]


def _tables(job: Job, title: str) -> Table:
    columns = [
        Column("File", "file"),
        Column("Holds", "holds"),
        Column("New", "new", formats.count),
        Column("Changed", "changed", formats.count),
        Column("Unchanged", "unchanged", formats.count),
        Column("Columns", "columns"),
    ]
    rows: list[Mapping[str, Any]] = [{**table, "columns": some(table["columns"])} for table in job.tables]
    return Table("recognised", columns, rows, title=title, caption=" ".join(job.remarks))


PAGE = Page("data", "Data", build, register_callbacks, about_cohort=False)
