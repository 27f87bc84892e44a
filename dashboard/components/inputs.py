"""Controls as Mantine inputs."""

from collections.abc import Iterable, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html

from dashboard.controls import Control, Option

INPUT, SWITCH = "control", "switch"
SEARCHABLE_FROM = 9
MOST_LISTED = 500  # the rest are found by typing
TYPING_PAUSE_MS = 500


def control_input(control: Control, *, labelled: bool = True) -> Any:
    identity = {"type": SWITCH if control.kind == "switch" else INPUT, "parameter": control.parameter}
    if control.kind == "switch":
        return dmc.Switch(id=identity, label=control.label, checked=control.value)
    common: dict[str, Any] = {"id": identity, "label" if labelled else "aria-label": control.label}
    if control.kind == "number":
        value = "" if control.value is None else control.value
        return dmc.NumberInput(
            **common, value=value, placeholder=control.placeholder, debounce=TYPING_PAUSE_MS, hideControls=True
        )
    common |= {
        "data": _listed(control.options),
        "value": control.value,
        "searchable": len(control.options) >= SEARCHABLE_FROM,
        "nothingFoundMessage": "Nothing matches",
        "maxDropdownHeight": 380,
        "limit": MOST_LISTED,
        "comboboxProps": {"shadow": "md", "keepMounted": False, "width": "max-content", "position": "bottom-start"},
    }
    if control.kind == "choices":
        return dmc.MultiSelect(**common, placeholder="" if control.value else control.placeholder)
    return dmc.Select(**common, allowDeselect=False, clearSearchOnFocus=common["searchable"])


def control_bar(controls: Sequence[Control]) -> list[Any]:
    """A choice of one is no choice, so it is not shown."""
    useful = [control for control in controls if control.kind != "choice" or len(control.options) > 1]
    bar: list[Any] = [_sized(control) for control in useful if not control.folded]
    if folded := [_sized(control) for control in useful if control.folded]:
        panel = html.Div(folded, className="control-row")
        bar.append(html.Details([html.Summary("Options"), panel], id="options", className="options"))
    return bar


def bindings(controls: Iterable[Control], keep_empty: Iterable[Control]) -> dict[str, Any]:
    """What the browser needs in order to turn a change into a URL.

    For the controls of `keep_empty`, an emptied list is written down, as it would otherwise return to its default.
    """
    kept = {control.parameter for control in keep_empty}
    return {
        control.parameter: {
            "kind": control.kind,
            "value": control.value,
            "resets": control.resets,
            "keepEmpty": control.parameter in kept,
        }
        for control in controls
    }


def _sized(control: Control) -> html.Div:
    """Wide enough for the longest option, so that a control keeps its size when its value changes."""
    longest = max((len(option.label) for option in control.options), default=0)
    characters = min(max(longest, len(control.label) - 4, 3), 32)
    style = {"width": f"{characters * 0.74 + 6.5:.1f}ch"} if control.kind in ("choice", "number") else None
    identity = {"type": "control-box", "parameter": control.parameter}
    return html.Div(control_input(control), id=identity, className=f"control {control.kind}", style=style)


def _listed(options: Sequence[Option]) -> list[dict[str, Any]]:
    groups: dict[str, list[dict[str, Any]]] = {}
    for option in options:
        groups.setdefault(option.group, []).append({"value": option.value, "label": option.label})
    loose = groups.pop("", [])
    return [*loose, *({"group": group, "items": items} for group, items in groups.items())]
