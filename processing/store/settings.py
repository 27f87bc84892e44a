"""The analysis settings that a store's results follow."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any, Literal, get_args, get_origin, get_type_hints

from db import queries, writes
from db.database import Connection, Database
from processing.analyses import ANALYSES
from processing.errors import KneelabError

# An analysis's name -> its frozen settings.
AllSettings = Mapping[str, Any]

_PREFERENCE = "analysis_settings"


def load_settings(connection: Connection) -> AllSettings:
    """Only the user's own choices are stored, so that everything else follows each release's defaults."""
    return _settings_from(_choices(connection))


def _settings_from(chosen: Mapping[str, Mapping[str, Any]]) -> AllSettings:
    return {analysis.name: replace(analysis.defaults, **chosen.get(analysis.name, {})) for analysis in ANALYSES}


def change_settings(database: Database, assignments: Iterable[str], *, reset: bool = False) -> None:
    """Each assignment reads `analysis.setting=value`."""
    parsed = [_parse(assignment) for assignment in assignments]
    if not parsed and not reset:
        return
    with database.writing(changes_data=False) as connection:
        chosen = {} if reset else _choices(connection)
        for analysis, name, value in parsed:
            chosen.setdefault(analysis, {})[name] = value
        # Settings that an analysis refuses must not be stored, or they could never be loaded again.
        _settings_from(chosen)
        writes.set_preference(connection, _PREFERENCE, json.dumps(chosen))


def settings_json(settings: Any) -> str:
    return json.dumps(asdict(settings), sort_keys=True)


def _choices(connection: Connection) -> dict[str, dict[str, Any]]:
    return dict(json.loads(queries.preference(connection, _PREFERENCE) or "{}"))


def _parse(assignment: str) -> tuple[str, str, object]:
    target, _, text = (part.strip() for part in assignment.partition("="))
    annotations = {
        f"{analysis.name}.{name}": get_type_hints(type(analysis.defaults))[name]
        for analysis in ANALYSES
        for name in asdict(analysis.defaults)
    }
    if target not in annotations:
        raise KneelabError(f"There is no setting {target!r}. `kneelab settings` lists them.")
    analysis, _, name = target.partition(".")
    return analysis, name, _convert(target, text, annotations[target])


def _convert(target: str, text: str, annotation: Any) -> object:
    choices: dict[str, object] = {}
    if get_origin(annotation) is Literal:
        choices = {str(choice): choice for choice in get_args(annotation)}
    elif annotation is bool:
        choices = {"true": True, "false": False}
    if choices:
        if text not in choices:
            raise KneelabError(f"{target} cannot be {text!r}. Choose from: {', '.join(choices)}.")
        return choices[text]
    if annotation is str:
        return text
    try:
        number = int(text) if annotation is int else float(text)
    except ValueError:
        number = -1
    if not 0 <= number < float("inf"):
        kind = "a whole number" if annotation is int else "a number"
        raise KneelabError(f"{target} needs {kind} that is not negative, not {text!r}.")
    return number
