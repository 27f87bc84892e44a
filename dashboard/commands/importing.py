"""`kneelab import`, `reprocess` and `settings`."""

from pathlib import Path
from typing import Annotated

import typer

from dashboard.commands.common import (
    DEFAULT_STORE,
    EXIT_NOTHING_DONE,
    EXIT_PARTLY_REFUSED,
    StoreOption,
    progress_bar,
    say,
)


def import_folder(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The study folder.")],
    store: StoreOption = DEFAULT_STORE,
    keep_unlisted: Annotated[
        bool, typer.Option("--keep-unlisted", help="Go on using rows that this folder's tables no longer list.")
    ] = False,
) -> None:
    """Load a study folder, and analyse what is new or changed."""
    from processing.pipeline import import_study

    with progress_bar() as progress:
        report = import_study(folder, store, progress, keep_unlisted=keep_unlisted)
    for refusal in report.refusals:
        say(f"Refused: {refusal}")
    for warning in report.warnings:
        say(f"Warning: {warning}")
    for line in report.summary():
        say(line)
    if not report.loaded_anything:
        say("Nothing was loaded.")
        raise typer.Exit(EXIT_NOTHING_DONE)
    if report.refusals:
        raise typer.Exit(EXIT_PARTLY_REFUSED)


def reprocess(
    store: StoreOption = DEFAULT_STORE,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="ANALYSIS.SETTING=VALUE", help="Change a setting. The store remembers it."),
    ] = None,
    reset: Annotated[bool, typer.Option("--reset", help="Go back to the default settings first.")] = False,
    everything: Annotated[bool, typer.Option("--all", help="Recompute results that are up to date too.")] = False,
) -> None:
    """Analyse the stored signals again, after an upgrade or with other settings."""
    from processing.pipeline.analysing import analyse_stale
    from processing.store import Store
    from processing.store.settings import change_settings

    database = Store(store).database
    change_settings(database, assignments or (), reset=reset)
    with progress_bar() as progress:
        count = analyse_stale(database, progress, everything=everything)
    say(f"Trials analysed again: {count}." if count else "Every result is up to date.")


def list_settings(store: StoreOption = DEFAULT_STORE) -> None:
    """List the analysis settings that the store follows."""
    from dataclasses import asdict

    from processing.store import Store

    for analysis, settings in Store(store).settings().items():
        for name, value in asdict(settings).items():
            print(f"{analysis}.{name}={str(value).lower() if isinstance(value, bool) else value}")
