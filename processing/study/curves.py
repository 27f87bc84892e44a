"""The curves table."""

import re

import numpy as np

from processing.errors import InputError
from processing.phrases import some
from processing.recording import FloatArray
from processing.study.fields import Keys, checking, limb_of
from processing.study.headers import column_name
from processing.study.metric_names import metric_from_name
from processing.study.model import Entered
from processing.study.sheets import Sheet
from processing.text import parse_number
from processing.vocabulary import CURVE_POINTS, TrialKey

# R turns the header 50 into X50.
_AROUND_PERCENT = re.compile(r"^(x|pct|p)_?| ?%$", re.IGNORECASE)


def read_curves(sheet: Sheet) -> None:
    sheet.claim(["participant", "visit", "variable"], ["side", "task", "condition", "trial"])
    study, keys, columns = sheet.study, Keys(sheet), _point_columns(sheet)
    points = np.column_stack([sheet.numbers(column) for column in columns])
    problems = {index: cause for column in reversed(columns) for index, cause in sheet.problems(column).items()}
    variables = {text: column_name(text) for text in dict.fromkeys(sheet.cells["variable"]) if text}
    trials: dict[TrialKey, dict[str, FloatArray]] = {}
    lines: dict[tuple[TrialKey, str], int] = {}
    for row in sheet.rows():
        with checking(row, "curves"):
            key, variable = keys.trial(row), variables[row.required("variable")]
            if row.index in problems:
                raise problems[row.index]
            if (blank := np.isnan(points[row.index])).all():
                continue
            if blank.any():
                raise row.refusal(f"the curve has no value at {blank.argmax()} %")
            limb = key._replace(side=limb_of(key.side, study.side_of(key.participant, "injured_side")))
            if lines.setdefault((limb, variable), row.line) != row.line:
                raise row.refusal(f"{limb.describe()} already has {variable} on line {lines[limb, variable]}")
            trials.setdefault(key, {})[variable] = points[row.index]
    study.entered["curves"] = {key: Entered(tuple(found), np.array([*found.values()])) for key, found in trials.items()}
    study.columns["curves"] = list(dict.fromkeys(variables.values()))
    study.metrics = {name: metric_from_name(name, text) for text, name in variables.items()} | study.metrics


def _point_columns(sheet: Sheet) -> list[str]:
    percents = {name: parse_number(_AROUND_PERCENT.sub("", header)) for name, header in sheet.headers.items()}
    found = sorted((percent, name) for name, percent in percents.items() if percent is not None)
    if [percent for percent, _ in found] != list(range(CURVE_POINTS)):
        has = f"{len(found)} from {found[0][0]:g} to {found[-1][0]:g}" if found else "none"
        cause = f"a curve needs the {CURVE_POINTS} columns 0 to 100, and the header has {has}"
        raise InputError(sheet.file, cause, sheet.header_line)
    columns = [name for _, name in found]
    known = (*columns, *TrialKey._fields, "variable")
    if others := [header for name, header in sheet.headers.items() if name not in known]:
        sheet.warn(f"the column {some(others)} is no part of a curve, so it was passed over")
    return columns
