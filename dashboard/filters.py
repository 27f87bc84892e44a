"""The filter panel, generated from whatever columns the study has, and read from the URL."""

from dataclasses import dataclass

from dashboard.address import Address
from dashboard.controls import Control, Form
from processing.cohort import catalogue
from processing.cohort.selection import Filter, OneOf, Range
from processing.snapshot import Snapshot

# `in.sex=female`, `min.age=18`, `max.age=25`
ONE_OF, AT_LEAST, AT_MOST = "in.", "min.", "max."
BLANK = "(blank)"


@dataclass(frozen=True)
class PanelEntry:
    label: str
    controls: tuple[Control, ...]  # one list, or the two ends of a range
    hint: str = ""  # on hovering over its label


@dataclass(frozen=True)
class Filters:
    rules: tuple[Filter, ...]
    description: str
    panel: tuple[PanelEntry, ...]
    notices: tuple[str, ...]


def is_filter(parameter: str) -> bool:
    return parameter.startswith((ONE_OF, AT_LEAST, AT_MOST))


def read_filters(snapshot: Snapshot, address: Address) -> Filters:
    form = Form(address)
    rules, phrases, panel = [], [], []
    for column in catalogue.columns(snapshot) if len(snapshot.participants) else ():
        first = len(form.controls)
        rule = _range(form, column, *column.range) if column.range else _one_of(form, column)
        panel.append(PanelEntry(column.label, tuple(form.controls[first:]), _hint(column)))
        if rule:
            rules.append(rule)
            phrases.append(f"{column.label}: {phrase(rule)}")
    known = {control.parameter for control in form.controls}
    unknown = dict.fromkeys(name for name, _ in address.parameters if is_filter(name) and name not in known)
    notices = [*form.notices, *(f"The filter “{name}” does not fit this study and was ignored." for name in unknown)]
    return Filters(tuple(rules), "; ".join(phrases) or "None", tuple(panel), tuple(notices))


def _hint(column: catalogue.Column) -> str:
    """What a filter does besides the obvious."""
    by_visit = "Applies visit by visit; the count is of those who pass at any." if column.per_visit else ""
    blanks = "Leaves out blank cells." if column.range and column.has_blanks else ""
    return f"{by_visit} {blanks}".strip()


def _range(form: Form, column: catalogue.Column, lowest: float, highest: float) -> Range | None:
    low = form.optional_number(AT_LEAST + column.name, f"{column.label}, from", f"{lowest:g}")
    high = form.optional_number(AT_MOST + column.name, f"{column.label}, to", f"{highest:g}")
    return None if low is None and high is None else Range(column.name, low, high)


def _one_of(form: Form, column: catalogue.Column) -> OneOf | None:
    options = {level: level for level in column.levels}
    if column.has_blanks:
        options[""] = BLANK
    values = form.choices(ONE_OF + column.name, column.label, options)
    return OneOf(column.name, values) if values else None


def phrase(rule: Filter) -> str:
    if isinstance(rule, OneOf):
        return " or ".join(value or BLANK for value in rule.values)
    if rule.low is None:
        return f"at most {rule.high:.12g}"
    return f"at least {rule.low:.12g}" if rule.high is None else f"{rule.low:.12g} to {rule.high:.12g}"
