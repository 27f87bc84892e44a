"""A coupling across a cohort: angle against angle, directions and variability over the cycle, and its patterns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dashboard import formats
from dashboard.figures import theme
from dashboard.view import PlotlyFigure
from processing.analyses.coordination import metrics
from processing.analyses.coordination.metrics import Quantity
from processing.cohort.coordination import CohortCoordination
from processing.cohort.waveforms import GroupCurves
from processing.recording import FloatArray
from processing.signals.arrays import runs
from processing.signals.coupling import PATTERNS

HEIGHT_PX = 420
_PERCENT = np.arange(101.0)
_PATTERN_LABELS = {"in_phase": "In phase", "anti_phase": "Anti-phase", "proximal": "Proximal", "distal": "Distal"}
# The largest ellipse reaches about this share of the loop's size from its centre.
_ELLIPSE_REACH = 0.09
_MAGNIFICATIONS = (1, 2, 3, 5, 10, 20, 30, 50, 100)


def magnification(result: CohortCoordination) -> int:
    """At their true size the ellipses are smaller than the line. 0 where there are none."""
    outlines = [each for group in range(len(result.comparison.groups)) for each in result.ellipses(group).values()]
    if not outlines:
        return 0
    loops = (result.curves[each].groups for each in (metrics.PROXIMAL_ANGLE, metrics.DISTAL_ANGLE))
    room = _ELLIPSE_REACH * max(np.ptp(group.mean) for groups in loops for group in groups)
    return max((each for each in _MAGNIFICATIONS if each * np.abs(outlines).max() <= room), default=1)


def angle_angle_figure(result: CohortCoordination, colours: Sequence[str]) -> PlotlyFigure:
    scale = magnification(result)
    proximal, distal = (result.curves[each].groups for each in (metrics.PROXIMAL_ANGLE, metrics.DISTAL_ANGLE))
    traces = []
    for place, (x, y, colour) in enumerate(zip(proximal, distal, colours, strict=True)):
        if ellipses := result.ellipses(place):
            outlines = [scale * each + [[x.mean[at]], [y.mean[at]]] for at, each in ellipses.items()]
            traces.append(_area(x, *np.hstack([np.append(each, [[np.nan]] * 2, 1) for each in outlines]), colour, 1))
        hover = [
            theme.hover(x.label, f"{at} % of the cycle", f"{x.mean[at]:.1f}°, {y.mean[at]:.1f}°") for at in range(101)
        ]
        traces.append({**_line(x, colour), "x": x.mean, "y": y.mean, "hovertext": hover, "hoverinfo": "text"})
    instants = {"Landing": 0.0, "Take-off": result.take_off_pct}
    labels = [
        _pointer(name, *(float(np.interp(at, _PERCENT, each[0].mean)) for each in (proximal, distal)))
        for name, at in instants.items()
        if np.isfinite(at)
    ]
    return theme.figure(
        traces,
        height=HEIGHT_PX,
        showlegend=True,
        annotations=labels,
        xaxis=theme.axis(f"{result.coupling.proximal.label} (°)", showgrid=True),
        # Equal scales, so that the slope that is seen is the coupling angle.
        yaxis=theme.axis(f"{result.coupling.distal.label} (°)", scaleanchor="x"),
    )


def variability_figure(result: CohortCoordination, quantity: Quantity, colours: Sequence[str]) -> PlotlyFigure:
    found = result.curves[quantity]
    traces = []
    for group, colour in zip(found.groups, colours, strict=True):
        if np.isfinite(group.ci_low).all():
            edge = np.concatenate([group.ci_high, np.maximum(group.ci_low, 0)[::-1]])
            traces.append(_area(group, np.concatenate([_PERCENT, _PERCENT[::-1]]), edge, colour, 0))
        traces.append(
            {**_line(group, colour), "x": _PERCENT, "y": group.mean, "hovertemplate": _hover(group, quantity)}
        )
    shapes = [_bar(each.start - 0.5, each.end + 0.5) for each in (found.test.clusters if found.test else ())]
    if quantity == metrics.ANGULAR_DEVIATION:
        shapes += [
            theme.band("x", start - 0.5, stop - 0.5, opacity=0.3) for start, stop in runs(result.short_vectors).tolist()
        ]
    return _over_the_cycle(result, traces, shapes, yaxis=theme.axis(_title(quantity), rangemode="tozero"))


def coupling_angle_figure(result: CohortCoordination, colours: Sequence[str]) -> PlotlyFigure:
    centres_deg = list(range(0, 361, 45))
    names = [_PATTERN_LABELS[PATTERNS[place % len(PATTERNS)]] for place in range(len(centres_deg))]
    ticks = {"tickvals": centres_deg, "ticktext": [f"{name} {at}" for name, at in zip(names, centres_deg, strict=True)]}
    sectors = [theme.band("y", at - 22.5, at + 22.5, opacity=0.12) for at in centres_deg[1::2]]
    y_axis = theme.axis(_title(metrics.COUPLING_ANGLE), range=[-5, 365], showgrid=False, tickfont={"size": 13}, **ticks)
    return _over_the_cycle(result, _directions(result, metrics.COUPLING_ANGLE, colours, 0), sectors, yaxis=y_axis)


def relative_phase_figure(result: CohortCoordination, colours: Sequence[str]) -> PlotlyFigure:
    traces = _directions(result, metrics.RELATIVE_PHASE, colours, -180)
    return _over_the_cycle(result, traces, [theme.rule("y", 0)], yaxis=theme.axis(_title(metrics.RELATIVE_PHASE)))


def patterns_figure(result: CohortCoordination, colours: Sequence[str]) -> PlotlyFigure:
    traces = []
    for place, (group, colour) in enumerate(zip(result.comparison.groups, colours, strict=True)):
        shares = [result.described[quantity][place] for quantity in metrics.SHARES.values()]
        traces.append(
            {
                "type": "bar",
                "name": theme.escape(f"{group.label} (n = {shares[0].n})"),
                "x": list(range(len(shares))),
                "y": [share.mean for share in shares],
                "error_y": {"array": [share.sd for share in shares], "thickness": 1.3, "color": theme.INK},
                "marker": {"color": theme.translucent(colour, 0.8)},
                "hovertext": [theme.hover(group.label, f"{formats.mean_sd(each.mean, each.sd)} %") for each in shares],
                "hoverinfo": "text",
            }
        )
    phase = "the cycle" if result.phase == "cycle" else result.phase
    return theme.figure(
        traces,
        height=HEIGHT_PX,
        showlegend=True,
        xaxis=theme.category_axis([_PATTERN_LABELS[name] for name in metrics.SHARES]),
        yaxis=theme.axis(f"Share of {phase} (%)", rangemode="nonnegative"),
    )


def _directions(
    result: CohortCoordination, quantity: Quantity, colours: Sequence[str], lowest_deg: float
) -> list[theme.PlotlyTrace]:
    """Points and not a line, which would cross the whole plot wherever the direction wraps."""
    return [
        {
            **_line(group, colour),
            "mode": "markers",
            "x": _PERCENT,
            "y": (group.mean - lowest_deg) % 360 + lowest_deg,
            "marker": {"size": 6, "color": colour},
            "error_y": {"array": group.sd, "width": 0, "thickness": 2.5, "color": theme.translucent(colour, 0.3)},
            "hovertemplate": _hover(group, quantity),
        }
        for group, colour in zip(result.curves[quantity].groups, colours, strict=True)
    ]


def _over_the_cycle(
    result: CohortCoordination, traces: Sequence[theme.PlotlyTrace], shapes: Sequence[dict[str, Any]], **layout: Any
) -> PlotlyFigure:
    if np.isfinite(at := result.take_off_pct):
        shapes = [*shapes, theme.rule("x", at, "dot")]
        place = {"x": at, "xanchor": "left", "yref": "paper", "y": 1, "yanchor": "top", "showarrow": False}
        layout["annotations"] = [{"text": "Take-off", "font": {"size": 13, "color": theme.MUTED}, **place}]
    x_axis = theme.axis("Gait cycle (%)", range=[-1, 101])
    return theme.figure(traces, height=HEIGHT_PX, showlegend=True, shapes=shapes, xaxis=x_axis, **layout)


def _line(group: GroupCurves, colour: str) -> theme.PlotlyTrace:
    name = theme.escape(f"{group.label} (n = {len(group.participants)})")
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "legendgroup": group.name,
        "line": {"color": colour, "width": 2.5},
    }


def _area(group: GroupCurves, x: FloatArray, y: FloatArray, colour: str, outline_px: float) -> theme.PlotlyTrace:
    fill = {
        "fill": "toself",
        "fillcolor": theme.translucent(colour, 0.16),
        "line": {"color": colour, "width": outline_px},
    }
    return {**_line(group, colour), **fill, "x": x, "y": y, "showlegend": False, "hoverinfo": "skip"}


def _bar(start_pct: float, end_pct: float) -> dict[str, Any]:
    return {**theme.band("x", start_pct, end_pct, theme.INK, 1), "y1": 0.015, "layer": "above"}


def _pointer(text: str, x: float, y: float) -> dict[str, Any]:
    arrow = {"ax": -44, "ay": -22, "arrowcolor": theme.MUTED, "arrowwidth": 1}
    return {"text": text, "x": x, "y": y, "font": {"size": 13, "color": theme.MUTED}, **arrow}


def _hover(group: GroupCurves, quantity: Quantity) -> str:
    return f"{theme.hover(group.label)}<br>%{{y:.3~g}} {quantity.unit} at %{{x}} %<extra></extra>"


def _title(quantity: Quantity) -> str:
    return f"{quantity.label.capitalize()} ({quantity.unit})"
