"""Finds a study's tables, and reads and checks them all, storing nothing."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from processing.errors import InputError
from processing.study.curves import read_curves
from processing.study.grids import TABLE_SUFFIXES, Grid, read_grids
from processing.study.headers import column_name
from processing.study.layout import choose_grid, lay_out
from processing.study.measures import read_koos, read_measures
from processing.study.model import TABLES, Recognised, Study
from processing.study.people import read_participants, read_visits
from processing.study.recordings import read_recordings
from processing.study.sheets import Sheet

# Each table's name -> what lays it out. A file that cannot be read is then refused like any other fault of its table.
Tables = Mapping[str, Callable[[], Sheet]]


def is_table_file(path: Path) -> bool:
    """Excel keeps a lock file, and macOS a shadow, beside each."""
    return path.suffix.lower() in TABLE_SUFFIXES and not path.name.startswith(("~$", ".")) and path.is_file()


def table_named(name: str) -> str | None:
    return column_name(name) if column_name(name) in TABLES else None


def tables_in_folder(folder: Path, study: Study) -> Tables:
    paths: dict[str, list[Path]] = {}
    for path in sorted(filter(is_table_file, folder.iterdir())):
        if table := table_named(path.stem):
            paths.setdefault(table, []).append(path)
        elif (
            like := next((name for name in TABLES if column_name(path.stem).startswith(name[:-1])), None)
        ) and not any(table_named(other.stem) == like for other in folder.glob("*.*")):
            study.warnings.append(
                f"{path.name} was passed over. If it is the {like} table, call it {like}{path.suffix}."
            )
    return {table: partial(_from_file, found, table, study) for table, found in paths.items()}


def tables_in_file(path: Path, grids: list[Grid], study: Study) -> Tables:
    """A file that is named after a table, or a workbook with a participants sheet. Otherwise, none."""
    sheets = {table: grid for grid in grids if (table := table_named(grid.sheet))}
    if table := table_named(path.stem):
        return {table: lambda: lay_out(choose_grid(grids, table, study), study)}
    if "participants" not in sheets or len(sheets) == 1:
        return {}
    for grid in grids:
        grid.file = f"{path.name}, sheet {grid.sheet}"
        if not table_named(grid.sheet):
            study.warnings.append(f"{grid.file} was passed over, as it is not named after a table.")
    return {table: partial(lay_out, grid, study) for table, grid in sheets.items()}


def read_tables(tables: Tables, study: Study, folder: Path, *, confined: bool = False) -> None:
    """Bad rows and tables become refusals. `folder` is where the recordings' paths start."""
    readers: dict[str, Callable[[Sheet], None]] = {
        "participants": read_participants,
        "visits": read_visits,
        "recordings": partial(read_recordings, folder=folder, confined=confined),
        "measures": read_measures,
        "koos": read_koos,
        "curves": read_curves,
    }
    for table in filter(tables.__contains__, TABLES):
        try:
            sheet = tables[table]()
            if not sheet.lines:
                # Far likelier a template or a failed export than a wish to set every row aside.
                sheet.warn("it has a header and no rows, so it was passed over")
                continue
            study.tables[table] = set()
            readers[table](sheet)
            study.recognised.append(Recognised(sheet.file, table, len(sheet.lines), study.columns.get(table, [])))
        except InputError as refusal:
            study.tables.pop(table, None)
            study.refusals.append(refusal)
            if table == "participants":
                break
    study.refusals = list({str(refusal): refusal for refusal in study.refusals}.values())


def _from_file(paths: list[Path], table: str, study: Study) -> Sheet:
    if len(paths) > 1:
        raise InputError(paths[0].name, f"{paths[1].name} is there too; keep one of them")
    return lay_out(choose_grid(read_grids(paths[0]), table, study), study)
