"""The plots of the trial view: each coupling's strides, coupling angle and both kinds of variability."""

import numpy as np

from processing.analyses.base import Panel, Trace
from processing.analyses.coordination import metrics
from processing.analyses.coordination.measures import Coordination
from processing.recording import FloatArray, Signal
from processing.signals.arrays import runs
from processing.signals.coupling import short_vectors
from processing.vocabulary import CURVE_POINTS

_CYCLE = "Gait cycle (%)"
_PERCENT = np.arange(CURVE_POINTS - 1, dtype=np.float64)
# More would hide one another, and the trial view would thin them out.
_MOST_STRIDES_DRAWN = 30


def strides_panel(found: Coordination, proximal: Signal, distal: Signal) -> Panel:
    traces = tuple(
        Trace(angle.label, signal.time_s, signal.values)
        for angle, signal in zip(found.coupling, (proximal, distal), strict=True)
    )
    used = tuple(
        (start, end, "Stride used") for start, end in zip(found.strides.start_s, found.strides.end_s, strict=True)
    )
    return Panel(_title(found, f"strides from the {found.source}"), "Angle (°)", traces, shaded=used)


def coupling_panels(found: Coordination) -> list[Panel]:
    swing = ((100 * found.stance_share, 100.0, "Swing"),) if np.isfinite(found.stance_share) else ()
    drawn = np.unique(np.linspace(0, len(found.strides) - 1, _MOST_STRIDES_DRAWN).astype(int))
    loops = (
        Trace("Strides", _joined(found.proximal_deg[drawn]), _joined(found.distal_deg[drawn])),
        Trace("Mean", found.proximal_deg.mean(axis=0), found.distal_deg.mean(axis=0)),
    )
    direction = Trace("Circular mean", _PERCENT, found.coding.coupling_angle_deg, "points")
    proximal, distal = (f"{angle.label} (°)" for angle in found.coupling)
    panels = [
        Panel(_title(found, "angle against angle"), distal, loops, proximal),
        Panel(_title(found, "coupling angle"), "Coupling angle (°)", (direction,), _CYCLE, swing),
    ]
    short = tuple(
        (start - 0.5, stop - 0.5, "Short vectors")
        for start, stop in runs(short_vectors(found.coding.vector_length_deg))
    )
    for quantity, shaded in ((metrics.ANGULAR_DEVIATION, (*swing, *short)), (metrics.ELLIPSE_AREA, swing)):
        if quantity in found.variability:
            label = f"{quantity.label.capitalize()} ({quantity.unit})"
            trace = Trace(label, _PERCENT, found.variability[quantity])
            title = _title(found, f"{quantity.label} of {len(found.strides)} strides")
            panels.append(Panel(title, label, (trace,), _CYCLE, shaded))
    return panels


def _title(found: Coordination, subject: str) -> str:
    return f"{found.coupling.label}{f', {found.side}' if found.side else ''}: {subject}"


def _joined(rows: FloatArray) -> FloatArray:
    """NaN breaks the line between strides."""
    return np.pad(rows, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
