"""`kneelab export`."""

import sys

import typer

from dashboard.commands.common import DEFAULT_STORE, StoreOption

app = typer.Typer(help="Write results as CSV to standard output.", no_args_is_help=True)


@app.command()
def metrics(store: StoreOption = DEFAULT_STORE) -> None:
    """A row for each trial's metric, with measures and KOOS."""
    from dashboard.export.spreadsheets import write_csv
    from processing.exports import metrics_table
    from processing.store import Store

    write_csv(metrics_table(Store(store).snapshot()), sys.stdout)


@app.command()
def cycles(store: StoreOption = DEFAULT_STORE) -> None:
    """A row for each hop or stride, on its file's own clock."""
    from dashboard.export.spreadsheets import write_csv
    from processing.exports import cycles_table
    from processing.store import Store

    write_csv(cycles_table(Store(store)), sys.stdout)
