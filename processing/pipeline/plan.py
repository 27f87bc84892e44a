"""Reads a folder, a zip or a single sheet into a plan, which can be rehearsed and then carried out."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from db.database import Database
from db.queries import StoredInput, StoredVisit
from processing.errors import InputError
from processing.executor import Progress, no_progress
from processing.phrases import some
from processing.pipeline.analysing import analyse_stale
from processing.pipeline.change import Change
from processing.pipeline.entered import store_entered
from processing.pipeline.holdings import Holdings, Memory, read_holdings, remember_mapping, remember_source
from processing.pipeline.listing import Listing
from processing.pipeline.people import store_people
from processing.pipeline.recordings import store_recordings
from processing.pipeline.report import ImportReport
from processing.pipeline.withdrawn import refuse_withdrawn_people
from processing.study.archive import study_within, unpack
from processing.study.folder import Tables, read_tables, tables_in_file, tables_in_folder
from processing.study.grids import read_grids
from processing.study.layout import choose_grid, lay_out
from processing.study.mapping import ColumnMapping
from processing.study.model import Study
from processing.study.proposal import propose_mapping
from processing.study.questions import Answers
from processing.study.sheets import Sheet
from processing.study.wide import tables_in_sheet

_UPLOADS = "uploads"


@dataclass(frozen=True)
class Source:
    path: Path
    answers: Answers = field(default_factory=dict)
    mapping: ColumnMapping | None = None
    keep_unlisted: bool = False
    # An upload is a folder of whatever was dropped in. It cannot reach outside that, and sets nothing aside.
    uploaded: bool = False

    @property
    def name(self) -> str:
        return _UPLOADS if self.uploaded else str(self.path.resolve())


@dataclass
class Plan:
    """A study that has been read and checked. Nothing of it is stored yet."""

    source: Source
    store_path: Path
    study: Study
    is_whole_study: bool = False
    # For a sheet of the lab's own: its mapping, the first value in each of its columns, and whether the mapping is new.
    mapping: ColumnMapping | None = None
    examples: dict[str, str] = field(default_factory=dict)
    needs_confirming: bool = False

    def rehearse(self, progress: Progress = no_progress) -> ImportReport:
        """What carrying it out would do. Signal files are read, and nothing is written."""
        return self._pass(_existing(self.store_path), progress, rehearsal=True).report

    def carry_out(self, progress: Progress = no_progress) -> ImportReport:
        if not self.study.participants and not (self.study.tables and self.study.stored_people):
            return self._report()
        database = Database(self.store_path, create=True)
        change = self._pass(database, progress, rehearsal=False)
        if not self.source.uploaded and (memory := change.memory()) != change.holdings.memories.get(change.name):
            remember_source(database, change.name, memory)
        if self.mapping and change.report.loaded_anything and self.mapping not in change.holdings.mappings:
            remember_mapping(database, self.mapping)
        change.report.reanalysed = analyse_stale(database, progress)
        return change.report

    def _report(self) -> ImportReport:
        return ImportReport(refusals=list(self.study.refusals), warnings=list(self.study.warnings))

    def _pass(self, database: Database | None, progress: Progress, *, rehearsal: bool) -> Change:
        change = Change(
            study=self.study,
            name=self.source.name,
            is_whole_study=self.is_whole_study,
            keep_unlisted=self.source.keep_unlisted,
            database=database,
            rehearsal=rehearsal,
            holdings=read_holdings(database),
            report=self._report(),
            progress=progress,
        )
        listing = Listing(change)
        store_people(change)
        # Recordings go first, so that the metrics computed from them lead the catalogue.
        store_recordings(change, listing)
        store_entered(change, listing)
        listing.settle()
        return change


@contextmanager
def planned(source: Source, store_path: Path) -> Iterator[Plan]:
    """Raises InputError if there is no study to speak of. A zip stays unpacked for as long as the plan is in use."""
    if not source.path.exists():
        raise InputError(str(source.path), "there is no such folder or file")
    source = replace(source, keep_unlisted=source.keep_unlisted or source.uploaded)
    holdings = read_holdings(_existing(store_path))
    plan = Plan(source, store_path, _blank_study(source, holdings))
    with ExitStack() as stack:
        path, is_zip = source.path, source.path.is_file() and source.path.suffix.lower() == ".zip"
        if is_zip:
            path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="kneelab-")))
            unpack(source.path, path)
        if is_zip or source.uploaded:
            path = study_within(path, source.path.name if is_zip else "The upload")
        tables = _folder_tables(plan, path) if path.is_dir() else _file_tables(plan, path, holdings)
        if tables and "participants" not in tables and not plan.study.stored_people:
            where = "The upload" if source.uploaded else str(source.path)
            raise InputError(where, "there is no participants.csv or participants.xlsx, and the store has nobody else")
        read_tables(tables, plan.study, path if path.is_dir() else path.parent, confined=is_zip or source.uploaded)
        refuse_withdrawn_people(plan.study, _existing(store_path))
        _warn_of_newcomers(plan, holdings)
        yield plan


def _existing(store_path: Path) -> Database | None:
    return Database(store_path) if store_path.exists() else None


def _blank_study(source: Source, holdings: Holdings) -> Study:
    """What this source brought last time does not count as known, since it may be about to go."""
    own = None if source.keep_unlisted else source.name
    people = {name: json.loads(row.cells) for name, row in holdings.people.items() if row.listed and row.study != own}
    rows: list[StoredVisit | StoredInput] = [*holdings.visits.values(), *holdings.inputs.values()]
    visits = {row.visit for row in rows if row.listed and row.study != own}
    remembered = holdings.memories.get(source.name, Memory()).answers
    study = Study({**remembered, **source.answers}, people, visits)
    if earlier := [f"--{option}={answer}" for option, answer in remembered.items() if option not in source.answers]:
        study.warnings.append(f"As in its last import, this study is read with {' '.join(earlier)}.")
    return study


def _folder_tables(plan: Plan, folder: Path) -> Tables:
    if plan.source.mapping:
        raise InputError(str(plan.source.path), "a mapping is for a single sheet, and this is a study with its tables")
    plan.is_whole_study = not plan.source.uploaded
    if tables := tables_in_folder(folder, plan.study):
        return tables
    cause = "the folder has no participants.csv or participants.xlsx. To import a sheet of your own, name its file"
    raise InputError(str(plan.source.path), cause)


def _file_tables(plan: Plan, path: Path, holdings: Holdings) -> Tables:
    grids = read_grids(path)
    if not plan.source.mapping and (tables := tables_in_file(path, grids, plan.study)):
        return tables
    sheet = lay_out(choose_grid(grids, "", plan.study), plan.study)
    if not sheet.lines:
        raise InputError(sheet.file, "it has a header and no rows")
    mapping = _mapping(plan, sheet, holdings)
    plan.examples = {name: next(filter(None, sheet.texts(name)), "") for name in sheet.headers}
    try:
        return tables_in_sheet(sheet, mapping)
    except InputError as refusal:
        # The mapping must still be shown, so that it can be mended.
        plan.study.refusals.append(refusal)
        return {}


def _mapping(plan: Plan, sheet: Sheet, holdings: Holdings) -> ColumnMapping:
    if plan.source.mapping:
        plan.mapping = plan.source.mapping
    else:
        kept = holdings.closest_mapping(set(sheet.headers))
        plan.mapping = propose_mapping(sheet, kept)
        plan.needs_confirming = kept is None or not sheet.headers.keys() <= kept.by_column().keys()
    return plan.mapping


def _warn_of_newcomers(plan: Plan, holdings: Holdings) -> None:
    """A sheet has no list of participants to check its ids against, other than the store's."""
    newcomers = [name for name in plan.study.participants if name not in holdings.people]
    if plan.mapping and holdings.people and newcomers:
        plan.study.warnings.append(f"These participants are new to the store: {some(newcomers)}.")
