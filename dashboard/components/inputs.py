"""Controls as Mantine inputs."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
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
    if control.tabs:
        return dmc.SegmentedControl(id=identity, data=_listed(control.options), value=str(control.value), color="brand")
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
        return dmc.MultiSelect(**common, placeholder=control.placeholder)
    return dmc.Select(**common, allowDeselect=False, clearSearchOnFocus=common["searchable"])


def control_bar(controls: Sequence[Control]) -> list[Any]:
    """A choice of one is no choice, so it is not shown."""
    useful = [control for control in controls if control.kind != "choice" or len(control.options) > 1]
    bar: list[Any] = [_sized(control) for control in useful if not control.folded]
    if folded := [_sized(control) for control in useful if control.folded]:
        panel = html.Div(folded, className="control-row")
        bar.append(html.Details([html.Summary("Options"), panel], id="options", className="options"))
    return bar


def bindings(filters: Sequence[Control], controls: Sequence[Control]) -> dict[str, Any]:
    """What the browser needs in order to turn a change into a URL, and to say later what it shows."""
    return {
        "layouts": [_layout_digest(filters), _layout_digest(controls)],
        "controls": {
            control.parameter: {
                "kind": control.kind,
                "value": _in_url(control),
                "resets": control.resets,
                "hasDefault": control.has_default,
            }
            for control in (*filters, *controls)
        },
    }


def up_to_date(controls: Sequence[Control], shown: Mapping[str, Any]) -> bool:
    values = shown.get("values", {})
    return (
        bool(controls)
        and _layout_digest(controls) in shown.get("layouts", ())
        and all(values.get(control.parameter) == _in_url(control) for control in controls)
    )


def _layout_digest(controls: Sequence[Control]) -> str:
    """Of everything but the values."""
    return hashlib.sha256(repr([replace(control, value=None) for control in controls]).encode()).hexdigest()[:16]


def _in_url(control: Control) -> list[str | float]:
    """The counterpart of `encode` in navigation.js."""
    if isinstance(control.value, bool):
        return ["yes" if control.value else "no"]
    if isinstance(control.value, tuple):
        return list(control.value)
    return [] if control.value is None else [control.value]


def _sized(control: Control) -> html.Div:
    """Wide enough for the longest option, so that a control keeps its size when its value changes."""
    longest = max((len(option.label) for option in control.options), default=0)
    characters = min(max(longest, len(control.label) - 4, 3), 32)
    style = {"width": f"{characters * 0.74 + 6.5:.1f}ch"} if control.kind in ("choice", "number") else None
    identity = {"type": "control-box", "parameter": control.parameter}
    if control.tabs:
        return html.Div(control_input(control), id=identity, className="control tabs")
    return html.Div(control_input(control), id=identity, className=f"control {control.kind}", style=style)


def _listed(options: Sequence[Option]) -> list[dict[str, Any]]:
    groups: dict[str, list[dict[str, Any]]] = {}
    for option in options:
        groups.setdefault(option.group, []).append({"value": option.value, "label": option.label})
    loose = groups.pop("", [])
    return [*loose, *({"group": group, "items": items} for group, items in groups.items())]
