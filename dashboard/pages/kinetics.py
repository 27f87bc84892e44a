"""Kinetics: how well a model estimates forces and knee loads from IMUs, and a person's loads beside the controls'."""

from dataclasses import replace
from functools import partial

from dashboard.access import may_edit
from dashboard.context import Context
from dashboard.kinetics.card import card_view
from dashboard.kinetics.person import person_view
from dashboard.kinetics.training import register_callbacks, training_form
from dashboard.page import Page
from dashboard.view import Block, Custom, View
from processing.kinetics.overview import Overview, load_curves, overview
from processing.kinetics.recipes import FEWEST_PEOPLE

_NEEDED = (
    f"A model needs walks, runs or hops of at least {FEWEST_PEOPLE} people with a force plate (the sensor force or "
    "mocap) and either IMUs or markers. Add them to the recordings table and import the study again, or bring a model "
    "from another store with “kneelab kinetics import FILE”."
)


def build(context: Context) -> View:
    found, curves = overview(context.store, context.snapshot), load_curves(context.snapshot)
    views = {"card": "A model's accuracy", "person": "A person over the controls"}
    if curves and context.form.tabs("show", "Show", views) == "person":
        return person_view(context, curves, found.models)
    if not found.models:
        return _untrained(context, found)
    applied = (name for name, model in found.models.items() if model.applied)
    name = context.form.choice(
        "model", "Model", {name: name for name in found.models}, next(applied, None), resets=["output"]
    )
    view = card_view(context, found.models[name])
    return replace(view, blocks=[*view.blocks, *_training(context, found, name)])


def _trainable(found: Overview) -> dict[str, int]:
    return {task: count for task, count in found.teachers.items() if count >= FEWEST_PEOPLE}


def _untrained(context: Context, found: Overview) -> View:
    if not (tasks := _trainable(found)):
        return View("Nothing to train a model on yet", _NEEDED, answered=False)
    how = "Train one below" if may_edit() else "Ask an editor to train one"
    advice = (
        f"{max(tasks.values())} people have forces measured beside IMUs or markers. {how}, and everyone who wore the "
        "same sensors gets estimated forces."
    )
    return View("No model has been trained yet", advice, _training(context, found, ""), answered=False)


def _training(context: Context, found: Overview, shown_model: str) -> list[Block]:
    if not may_edit():
        return []
    caption = "The new estimates replace that task's earlier ones on every page. It usually takes under a minute."
    task = found.models[shown_model].card.task if shown_model else ""
    form = partial(training_form, context.store, _trainable(found), shown_model, task)
    return [Custom("training", form, title="Train a model", caption=caption)]


PAGE = Page("kinetics", "Kinetics", build, register_callbacks)
