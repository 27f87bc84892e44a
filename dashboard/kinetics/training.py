"""The form with which an editor trains a model or applies one, and the background job that it starts."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from dashboard import formats
from dashboard.access import record, require_editor
from dashboard.address import Address
from dashboard.background import POLL_MS, cause_of, in_background, progress_bar
from dashboard.components.links import REQUEST, redraw
from dashboard.selection import task_label
from processing.errors import KneelabError
from processing.executor import Progress
from processing.kinetics.recipes import DEFAULT_MODEL, KINDS, Recipe
from processing.store import Store


@dataclass
class _Job:
    running: bool = False
    step: str = ""
    done: int = 0
    total: int = 0
    # When it has ended: the model that it made or applied, or why it failed.
    model: str = ""
    problem: str = ""

    def advance(self, step: str, done: int, total: int) -> None:
        self.step, self.done, self.total = step, done, total

    def bar(self) -> list[Any]:
        return progress_bar(self.step, self.done, self.total)


# One job at a time for each store. It belongs to the store, not to a viewer: every editor sees it.
_jobs: dict[Store, _Job] = {}
_starting = threading.Lock()


def training_form(store: Store, teachers: Mapping[str, int], shown_model: str, shown_task: str) -> html.Div:
    """`teachers` has the tasks that can be trained, and `shown_model` is the one that the other button applies."""
    job = _jobs.get(store, _Job())
    tasks = [{"value": task, "label": f"{task_label(task)} ({count} people)"} for task, count in teachers.items()]
    task = shown_task if shown_task in teachers else next(iter(teachers), None)
    kinds = [{"value": kind.name, "label": formats.sentence_case(kind.label)} for kind in KINDS.values()]
    row = [
        _select("training-task", "Task to train", tasks, task, 220),
        _select("training-kind", "Kind of model", kinds, DEFAULT_MODEL, 320),
        dmc.Button("Train and estimate", id="train", disabled=job.running or not tasks),
        dmc.Button(
            f"Estimate with {shown_model}",
            id="estimate",
            variant="default",
            disabled=job.running,
            display=None if shown_model else "none",
        ),
    ]
    return html.Div(
        [
            html.Div(row, className="form-row"),
            html.Div(job.bar() if job.running else None, id="training-status", role="status"),
            dcc.Interval(id="training-poll", interval=POLL_MS, disabled=not job.running),
            dcc.Store(id="training-shown", data=shown_model),
        ]
    )


def register_callbacks(app: Dash, store: Store) -> None:
    @app.callback(
        Output("training-status", "children"),
        Output("training-poll", "disabled"),
        Output("train", "disabled"),
        Output("estimate", "disabled"),
        Input("train", "n_clicks"),
        Input("estimate", "n_clicks"),
        Input("training-poll", "n_intervals"),
        State("training-task", "value"),
        State("training-kind", "value"),
        State("training-shown", "data"),
        State(REQUEST, "data"),
        prevent_initial_call=True,
    )
    def act(*inputs: Any) -> tuple[Any, bool, bool, bool]:
        task, kind, shown, request = inputs[3:]
        if not ctx.triggered[0]["value"]:
            raise PreventUpdate
        try:
            require_editor()
            if ctx.triggered_id == "train":
                start(store, lambda progress: _train(store, str(task), str(kind), progress))
            elif ctx.triggered_id == "estimate":
                start(store, lambda progress: _estimate(store, str(shown), progress))
        except KneelabError as error:
            return html.P(str(error), className="note warning"), True, not task, False
        job = _jobs.get(store, _Job())
        if job.running:
            return job.bar(), False, True, True
        if job.model:
            redraw(Address.parse(request["url"]).changed({"show": "card", "model": job.model}))
        return html.P(job.problem, className="note warning") if job.problem else None, True, not task, False


def start(store: Store, work: Callable[[Progress], str]) -> threading.Thread:
    """`work` gives the name of the model to show afterwards."""
    require_editor()
    with _starting:
        if _jobs.get(store, _Job()).running:
            raise KneelabError("A model is already being trained or applied. Wait for it to finish.")
        job = _jobs[store] = _Job(running=True, step="Starting")
    return in_background(lambda: _run(store, job, work))


def _run(store: Store, job: _Job, work: Callable[[Progress], str]) -> None:
    try:
        job.model = work(job.advance)
        store.snapshot()  # So that no viewer has to wait for it.
    except Exception as error:
        job.problem = cause_of(error, "A model could not be trained or applied")
    finally:
        job.running = False


def _train(store: Store, task: str, kind: str, progress: Progress) -> str:
    from processing.kinetics.training import Request, train_and_predict

    reports = train_and_predict(store, Request(task, Recipe(kind)), progress)
    record(store, "train", ", ".join(report.card.name for report in reports))
    return reports[-1].card.name


def _estimate(store: Store, name: str, progress: Progress) -> str:
    from processing.kinetics.estimating import choose_models, predict

    (report,) = predict(store, choose_models(store, name)[0], progress)
    if not report.estimated:
        raise KneelabError(report.refusals[0][1])
    record(store, "estimate", name)
    return name


def _select(name: str, label: str, options: Any, value: str | None, width_px: int) -> Any:
    return dmc.Select(id=name, data=options, value=value, allowDeselect=False, w=width_px, **{"aria-label": label})
