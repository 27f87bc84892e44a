"""The measures and curves tables: numbers that the lab worked out itself."""

from collections.abc import Collection

import numpy as np

from processing.analyses.base import Curve, Result, Value
from processing.study.fields import checking, trial_key
from processing.study.metric_names import metric_from_name
from processing.study.model import Study
from processing.study.sheets import Sheet, is_number
from processing.vocabulary import ROLE_SIDES, SIDES, TrialKey

_CURVE_COLUMNS = tuple(str(percent) for percent in range(101))


def read_measures(sheet: Sheet, study: Study, known: Collection[str]) -> None:
    """Rows with one key are merged, as long as they fill different columns."""
    sheet.require("participant", "visit")
    columns = _metric_columns(sheet, study)
    trials: dict[TrialKey, dict[str, Value]] = {}
    lines: dict[TrialKey, int] = {}
    for row in sheet.rows:
        with checking(row, "measures", study):
            key = trial_key(row, known, SIDES + ROLE_SIDES)
            numbers = {column: number for column in columns if (number := row.number(column)) is not None}
            values = trials.setdefault(key, {})
            if repeated := sorted(numbers.keys() & values.keys()):
                raise row.refusal(
                    f"{key.describe()} already has {repeated[0]} on line {lines[key]}; "
                    "number repeated trials in a trial column"
                )
            lines.setdefault(key, row.line)
            values |= {column: Value(metric_from_name(column), number) for column, number in numbers.items()}
    study.entered["measures"] = {key: Result(values=tuple(values.values())) for key, values in trials.items() if values}


def read_curves(sheet: Sheet, study: Study, known: Collection[str]) -> None:
    sheet.require("participant", "visit", "variable", *_CURVE_COLUMNS)
    trials: dict[TrialKey, list[Curve]] = {}
    lines: dict[tuple[TrialKey, str], int] = {}
    for row in sheet.rows:
        with checking(row, "curves", study):
            key = trial_key(row, known, SIDES + ROLE_SIDES)
            variable = "_".join(row.required("variable").lower().split())
            points = np.array([row.number(column) for column in _CURVE_COLUMNS], dtype=np.float64)
            if np.isnan(points).all():
                continue
            if np.isnan(points).any():
                raise row.refusal(f"the curve has no value at {np.isnan(points).argmax()} %")
            if lines.setdefault((key, variable), row.line) != row.line:
                raise row.refusal(f"{key.describe()} already has {variable} on line {lines[key, variable]}")
            trials.setdefault(key, []).append(Curve(metric_from_name(variable), points))
    study.entered["curves"] = {key: Result(curves=tuple(curves)) for key, curves in trials.items()}


def _metric_columns(sheet: Sheet, study: Study) -> list[str]:
    columns = []
    for column in sheet.columns:
        if column in TrialKey._fields:
            continue
        if any(is_number(row.text(column)) for row in sheet.rows):
            columns.append(column)
        elif any(row.text(column) for row in sheet.rows):
            study.warnings.append(f"{sheet.file}: the column {column} holds no numbers, so it was passed over.")
    return columns
