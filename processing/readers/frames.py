"""Finds a laboratory's vertical and its unit of length."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from processing.readers.contents import Contents
from processing.readers.units import factor_of
from processing.recording import FloatArray

# Proper rotations, so that the frame stays right-handed. Each takes the named direction to +z.
TO_Z_UP: Mapping[str, FloatArray] = {
    "+z": np.eye(3),
    "-z": np.diag([1.0, -1.0, -1.0]),
    "+y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "-y": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
    "+x": np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]]),
    "-x": np.array([[0.0, -1, 0], [0, 0, 1], [-1, 0, 0]]),
}
# Under this, a plate reads noise, and its centre of pressure is a ratio of noises.
LOADED_N = 20.0

_PELVIS = re.compile(r"asi|psi|sacr|ias|ips|hip|pelv", re.IGNORECASE)
_FOOT = re.compile(r"hee|toe|ank|foot|calc|fcc|mt[125]", re.IGNORECASE)
_SHORTEST_LEG_M = 0.3
# Markers on a body span between a thousandth of this and this, so m and mm cannot be confused.
_WIDEST_BODY_M = 30.0


def nearest_axis(direction: FloatArray) -> str:
    index = int(np.abs(direction).argmax())
    return ("+" if direction[index] > 0 else "-") + "xyz"[index]


def up_from_markers(markers_m: Mapping[str, FloatArray]) -> str | None:
    """From the feet to the pelvis if the labels name them; otherwise the axis on which a body stands on the floor."""
    seen = {label: path for label, path in markers_m.items() if np.isfinite(path).all(axis=1).any()}
    pelvis, feet = ([path for label, path in seen.items() if part.search(label)] for part in (_PELVIS, _FOOT))
    if pelvis and feet:
        legs = np.concatenate([top - bottom for top in pelvis[:4] for bottom in feet[:8]])
        legs = legs[np.isfinite(legs).all(axis=1)]
        if len(legs) and np.abs(leg := np.median(legs, axis=0)).max() > _SHORTEST_LEG_M:
            return nearest_axis(leg)
    return _standing_axis(np.stack(list(seen.values()))) if len(seen) >= 4 else None


def turn_to_z_up(contents: Contents, up: str) -> FloatArray:
    """The matrix that rows of lab vectors are multiplied by."""
    if up != "+z":
        contents.note(f"The laboratory has {up} up; its vectors were turned to z up.")
    return TO_Z_UP[up].T


def length_factor(contents: Contents, stated: str, markers: Sequence[FloatArray]) -> float:
    """Metres in a file's unit of length: as stated, unless the size of the body rules that out."""
    factor = factor_of(stated, "position")
    widths = (np.fmax.reduce(markers) - np.fmin.reduce(markers)).max(axis=1) if len(markers) > 3 else np.zeros(1)
    if not (widths > 0).any():
        if factor is None and markers:
            contents.doubt("The file gives no unit of length; the markers were read as mm.")
        return factor or 1e-3
    width = float(np.median(widths[widths > 0]))
    if factor is not None and _WIDEST_BODY_M / 1000 < width * factor < _WIDEST_BODY_M:
        return factor
    unit = "mm" if width > _WIDEST_BODY_M else "m"
    said = f"gives its unit of length as {stated}" if stated else "gives no unit of length"
    contents.doubt(f"The file {said}; from the size of the body, the markers were read as {unit}.")
    return 1e-3 if unit == "mm" else 1.0


def _standing_axis(paths_m: FloatArray) -> str | None:
    lowest, highest = np.fmin.reduce(paths_m), np.fmax.reduce(paths_m)
    seen = np.isfinite(lowest).all(axis=1)
    # A body is tall all the time; a stride is long only now and then.
    extents_m = np.quantile((highest - lowest)[seen], 0.1, axis=0)
    tallest = int(extents_m.argmax())
    on_floor = -0.1 < np.median(lowest[seen, tallest]) < 0.25 and extents_m[tallest] > 2 * _SHORTEST_LEG_M
    return "+" + "xyz"[tallest] if on_floor else None
