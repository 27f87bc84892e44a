"""What all commands share: the store option, messages, progress and exit statuses."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

EXIT_PARTLY_REFUSED = 1
EXIT_NOTHING_DONE = 2

DEFAULT_STORE = Path("kneelab.duckdb")
StoreOption = Annotated[Path, typer.Option("--db", envvar="KNEELAB_DB", metavar="FILE", help="The store.")]


def say(message: str) -> None:
    """Messages go to standard error as plain text, so that results can be piped."""
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Gives a callback that takes the name of a stage, how much is done and the total."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeRemainingColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    stages: dict[str, TaskID] = {}
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:

        def advance(stage: str, done: int, total: int) -> None:
            if stage not in stages:
                stages[stage] = bar.add_task(stage)
            bar.update(stages[stage], completed=done, total=total)

        yield advance
