"""Study folder -> analyses -> store. Internal."""

from pathlib import Path

from processing.errors import InputError
from processing.executor import Progress, no_progress
from processing.pipeline.plan import Source, planned
from processing.pipeline.report import ImportReport


def import_study(
    folder: Path | str, store_path: Path | str, progress: Progress = no_progress, *, keep_unlisted: bool = False
) -> ImportReport:
    """Loads what is new or changed in a study and analyses it, creating the store if need be.

    Rows that came from this folder and are no longer in its tables are set aside, unless `keep_unlisted` is given.
    """
    with planned(Source(Path(folder), keep_unlisted=keep_unlisted), Path(store_path)) as plan:
        if plan.needs_confirming:
            raise InputError(str(folder), "its column mapping has to be confirmed first, with `kneelab import`")
        return plan.carry_out(progress)
