"""Finds which way is up in a laboratory, and turns its frame to z up."""

import re
from collections.abc import Mapping

import numpy as np

from processing.readers.contents import Contents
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


def _standing_axis(paths_m: FloatArray) -> str | None:
    lowest, highest = np.fmin.reduce(paths_m), np.fmax.reduce(paths_m)
    seen = np.isfinite(lowest).all(axis=1)
    lowest, highest = np.median(lowest[seen], axis=0), np.median(highest[seen], axis=0)
    tallest = int((highest - lowest).argmax())
    on_floor = -0.1 < lowest[tallest] < 0.25 and highest[tallest] > 2 * _SHORTEST_LEG_M
    return "+" + "xyz"[tallest] if on_floor else None
