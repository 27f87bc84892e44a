"""`kneelab kinetics`: train, evaluate and apply models of ground force and knee loads."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dashboard.commands.common import (
    DEFAULT_STORE,
    EXIT_NOTHING_DONE,
    EXIT_PARTLY_REFUSED,
    StoreOption,
    progress_bar,
    say,
)

if TYPE_CHECKING:
    from processing.kinetics.training import Request

app = typer.Typer(help="Estimate ground force and knee loads from IMUs.", no_args_is_help=True)

Task = Annotated[str, typer.Option(help="walk, run, single_hop, triple_hop or crossover_hop.")]
Model = Annotated[str, typer.Option(help="default, mean_curve, ridge, or the thesis's OLW, OW, OSHP, OSHL, OHP, OHL.")]
Sensors = Annotated[
    list[str] | None, typer.Option("--sensor", help="An IMU to use; repeat it. By default, those the cohort wore.")
]
Stacked = Annotated[bool, typer.Option("--stacked", help="Thesis networks: add the neighbouring samples as inputs.")]
Tune = Annotated[int, typer.Option(min=0, metavar="N", help="OW, OHP, OHL: run N Optuna trials inside each fold.")]
Steps = Annotated[
    int | None, typer.Option(min=0, help="Thesis networks: stop after this many steps; 0 runs every published epoch.")
]
Name = Annotated[str, typer.Argument(help="A model's name, as `kneelab kinetics list` gives it.")]


@app.command()
def evaluate(
    task: Task,
    model: Model = "default",
    phase: Annotated[str, typer.Option(help="For a hop: landing, which is the default, or push_off.")] = "",
    sensor: Sensors = None,
    stacked: Stacked = False,
    tune: Tune = 0,
    steps: Steps = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Measure a model's errors by leaving out one person at a time. Nothing is stored."""
    from dataclasses import replace

    from dashboard.commands import model_cards
    from processing.kinetics import training
    from processing.kinetics.trials import groups_of
    from processing.store import Store

    opened = Store(store)
    request = _request(task, model, phase, sensor, stacked, tune, steps)
    with progress_bar() as progress:
        (trained,) = training.train(opened, replace(request, phase=request.phases[-1]), progress)
    model_cards.write(trained, groups_of(opened.snapshot()), as_json=as_json)


@app.command()
def train(
    task: Task,
    model: Model = "default",
    phase: Annotated[str, typer.Option(help="For a hop: push_off or landing. By default, a model for each.")] = "",
    name: Annotated[str, typer.Option(help="What to call it. A model of that name is replaced.")] = "",
    sensor: Sensors = None,
    stacked: Stacked = False,
    tune: Tune = 0,
    steps: Steps = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Evaluate a model, train it on everyone who stood on a force plate, and keep it in the store."""
    from dashboard.access import record
    from dashboard.commands import model_cards
    from processing.kinetics import training
    from processing.kinetics.trials import groups_of
    from processing.store import Store

    opened = Store(store)
    with progress_bar() as progress:
        models = list(
            training.train(opened, _request(task, model, phase, sensor, stacked, tune, steps, name), progress)
        )
    for trained in models:
        dropped = training.keep(opened, trained)
        record(opened, "train", trained.card.name)
        model_cards.write(trained, groups_of(opened.snapshot()), as_json=False)
        replaced = f" It replaces a model whose estimates of {dropped} trials were dropped." if dropped else ""
        say(f"Kept as {trained.card.name}.{replaced}")
    say(f"`kneelab kinetics predict --task {task}` estimates the cohort.")


@app.command()
def predict(
    task: Annotated[str, typer.Option(help="By default, every task that has a model.")] = "",
    model: Annotated[str, typer.Option(metavar="NAME", help="A stored model. By default, each task's newest.")] = "",
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Estimate every trial from its IMUs alone, and store the curves and peaks as estimates."""
    from dashboard.access import record
    from dashboard.commands import model_cards
    from processing.errors import KneelabError
    from processing.kinetics import estimating
    from processing.store import Store

    opened, reports, refused = Store(store), [], False
    for cards in estimating.choose_models(opened, model, task):
        try:
            with progress_bar() as progress:
                reports += estimating.predict(opened, cards, progress)
        except KneelabError as error:
            say(f"Error: {error}")
            refused = True
    for report in reports:
        model_cards.write_report(report)
    if not (applied := [report.card.name for report in reports if report.estimated]):
        raise typer.Exit(EXIT_NOTHING_DONE)
    record(opened, "estimate", ", ".join(applied))
    if refused or any(report.refusals for report in reports):
        raise typer.Exit(EXIT_PARTLY_REFUSED)


@app.command("list")
def list_models(store: StoreOption = DEFAULT_STORE) -> None:
    """List the store's models."""
    from dashboard.commands import model_cards
    from processing.store import Store

    model_cards.write_list(Store(store))


@app.command()
def delete(name: Name, store: StoreOption = DEFAULT_STORE) -> None:
    """Delete a model, with its estimates."""
    from dashboard.access import record
    from processing.kinetics import library
    from processing.store import Store

    opened = Store(store)
    dropped = library.delete(opened, name)
    record(opened, "delete model", name)
    say(f"Deleted {name}" + (f" and its estimates of {dropped} trials." if dropped else "."))


@app.command("export")
def export_model(
    name: Name,
    file: Annotated[Path, typer.Argument(help="The file to write, such as walk.safetensors.")],
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Write a model to a file that another store can import. It names nobody."""
    from dashboard.access import record
    from processing.kinetics import library
    from processing.store import Store

    opened = Store(store)
    library.export_model(opened, name, file)
    record(opened, "export", f"model {name}")
    say(f"Wrote {file}.")


@app.command("import")
def import_model(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="From `kneelab kinetics export`.")],
    name: Annotated[str, typer.Option(help="What to call it, if not what it was called.")] = "",
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Add a model from another store."""
    from dashboard.access import record
    from processing.kinetics import library
    from processing.store import Store

    opened = Store(store)
    card = library.import_model(opened, file, name)
    record(opened, "import", f"model {card.name}")
    say(f"Added {card.name}. `kneelab kinetics predict --model {card.name}` estimates the cohort.")


def _request(
    task: str,
    model: str,
    phase: str,
    sensors: list[str] | None,
    stacked: bool,
    tune: int,
    steps: int | None,
    name: str = "",
) -> "Request":
    from processing.kinetics.recipes import USUAL_STEPS, Recipe, model_named
    from processing.kinetics.training import Request

    recipe = Recipe(model_named(model), stacked, tune, USUAL_STEPS if steps is None else steps)
    return Request(task, recipe, phase.replace("-", "_"), tuple(sensors or ()), name)
