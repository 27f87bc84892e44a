"""What all commands share: the store option, messages, progress and exit statuses."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from processing.executor import Progress

EXIT_PARTLY_REFUSED = 1
EXIT_NOTHING_DONE = 2

DEFAULT_STORE = Path("kneelab.duckdb")
StoreOption = Annotated[Path, typer.Option("--db", envvar="KNEELAB_DB", metavar="FILE", help="The store.")]


def say(message: str) -> None:
    """Messages go to standard error as plain text, so that results can be piped."""
    print(message, file=sys.stderr, flush=True)


def aligned(rows: Sequence[Sequence[str]], *, ruled: bool = False) -> list[str]:
    """A table's lines for a terminal. `ruled` underlines the first row."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rule = [["-" * width for width in widths]] if ruled else []
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (rows[0], *rule, *rows[1:])]


@contextmanager
def progress_bar() -> Iterator[Progress]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, TaskID, TextColumn, TimeRemainingColumn
    from rich.progress import Progress as Bar

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    stages: dict[str, TaskID] = {}
    with Bar(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:

        def advance(stage: str, done: int, total: int) -> None:
            if stage not in stages:
                stages[stage] = bar.add_task(stage)
            bar.update(stages[stage], completed=done, total=total)

        yield advance
