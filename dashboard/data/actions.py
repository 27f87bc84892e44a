"""What the Data page's buttons and questions do."""

from collections.abc import Mapping
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx
from dash.exceptions import PreventUpdate

from dashboard.access import require_editor
from dashboard.address import Address
from dashboard.background import progress_bar
from dashboard.components.links import redraw
from dashboard.data import jobs, parts
from dashboard.data.jobs import Job
from dashboard.data.routes import register_routes
from processing.errors import KneelabError
from processing.pipeline.uploads import find_upload
from processing.store import Store
from processing.study.mapping import Meaning, mapping_from_data

# The actions that end an upload, and where each leads.
_LEAVING = {"discard": Address("data"), "finish": Address("cohort")}


def register_callbacks(app: Dash, store: Store) -> None:
    register_routes(app, store)

    @app.callback(
        Output(parts.PROGRESS, "children"),
        Input(parts.POLL, "n_intervals"),
        State(parts.TOKEN, "data"),
        prevent_initial_call=True,
    )
    def watch(_ticks: int | None, token: str) -> list[Any]:
        try:
            require_editor()
            job = jobs.job_of(find_upload(store.path, str(token)))
        except KneelabError:
            job = Job("failed")
        if job.running:
            return progress_bar(job.step, job.done, job.total)
        redraw()
        return progress_bar("Finishing")

    @app.callback(
        Output(parts.PROBLEM, "children"),
        Input({"type": parts.ACTION, "action": ALL}, "n_clicks"),
        Input({"type": parts.ANSWER, "option": ALL}, "value"),
        State({"type": parts.GRID, "name": ALL}, "rowData"),
        State({"type": parts.VISIT, "visit": ALL}, "value"),
        State(parts.TOKEN, "data"),
        prevent_initial_call=True,
    )
    def act(_clicks: list[int], _answers: list[str | None], grids: list[Any], _visits: list[str], token: str) -> str:
        pressed = next((each["id"]["action"] for each in ctx.inputs_list[0] if _was_pressed(each)), "")
        answers = {each["id"]["option"]: each.get("value") for each in ctx.inputs_list[1]}
        visits = {each["id"]["visit"]: each.get("value") for each in ctx.states_list[1]}
        columns = [{name: row.get(name) for name in Meaning._fields} for rows in grids for row in rows]
        try:
            carry_out(store, str(token), pressed, answers, {"columns": columns, "visits": visits} if grids else None)
        except KneelabError as error:
            return str(error)
        redraw(_LEAVING.get(pressed))
        return ""


def _was_pressed(button: Mapping[str, Any]) -> bool:
    """Dash also calls when a button is first drawn."""
    return bool(button.get("value")) and button["id"] == ctx.triggered_id


def carry_out(store: Store, token: str, action: str, answers: Mapping[str, str | None], mapping: Any) -> None:
    """Only what has been checked is imported: after any change, the button checks again instead."""
    require_editor()
    upload = find_upload(store.path, token)
    if action in _LEAVING:
        upload.discard()
        return
    job = jobs.job_of(upload)
    new_answers = {
        str(question["option"]): str(answer)
        for question in job.questions
        if (answer := answers.get(question["option"])) in question["choices"] and answer != question["chosen"]
    }
    if not (action or new_answers):
        raise PreventUpdate
    if job.stage != "checked":
        return
    edited = mapping and mapping_from_data(mapping, "The mapping").as_data()
    if action == "import" and not new_answers and edited == job.mapping:
        jobs.start(store, upload, Job("importing", job.answers, job.mapping))
    else:
        jobs.start(
            store, upload, Job("checking", job.answers | new_answers, None if "sheet" in new_answers else edited)
        )
