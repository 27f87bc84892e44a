"""Sorts a C3D's points into markers and model outputs, which it stores alike."""

import re
from collections.abc import Iterator

import numpy as np

from processing.readers.c3d.loading import C3d
from processing.readers.contents import Contents
from processing.readers.frames import length_factor
from processing.readers.model_outputs import Output
from processing.readers.units import Dimension, Unit, find_unit
from processing.recording import FloatArray

# The POINT parameters that list what is not a marker, and the endings that tell where a writer leaves them out.
_TYPES = ("ANGLE", "FORCE", "MOMENT", "POWER", "SCALAR", "REACTION")
_ENDING = re.compile(r"(angle|force|moment|power)s?(v|_\w+)?$|(grf)$", re.IGNORECASE)
_DIMENSIONS: dict[str, Dimension] = {"ANGLE": "angle", "FORCE": "force", "MOMENT": "moment"}
_UNLABELLED = re.compile(r"\*\d+|unlabell?ed.*|uname\*?\d+|", re.IGNORECASE)


def read_points(contents: Contents, c3d: C3d) -> tuple[dict[tuple[str, str], FloatArray], list[Output], float]:
    """Markers in m by subject and label, model outputs, and the metres in the file's unit of length."""
    points = list(_labelled(c3d))
    markers = {(subject, label): values for subject, label, point_type, values in points if not point_type}
    metres = length_factor(contents, c3d.text("POINT:UNITS"), list(markers.values()))
    outputs = []
    for subject, label, point_type, values in points:
        if dimension := _DIMENSIONS.get(point_type):
            unit = find_unit(c3d.text(f"POINT:{point_type}_UNITS"))
            if unit is None or unit.dimension != dimension:
                unit = Unit(dimension, metres if dimension == "moment" else 1.0)
            outputs.append(Output(label, subject, unit, values))
    return {key: path * metres for key, path in markers.items()}, outputs, metres


def _labelled(c3d: C3d) -> Iterator[tuple[str, str, str, FloatArray]]:
    listed = {label: point_type for point_type in _TYPES for label in c3d.texts(f"POINT:{point_type}S")}
    seen = set()
    for full_label, values in zip(c3d.texts("POINT:LABELS"), c3d.points, strict=False):
        subject, _, label = full_label.rpartition(":")
        # Writers mark a hidden marker, or an output that they could not compute, with three zeros.
        lost = (values == 0).all(axis=1) | ~np.isfinite(values).all(axis=1)
        if _UNLABELLED.fullmatch(label) or full_label in seen or lost.all():
            continue
        seen.add(full_label)
        ending = _ENDING.search(label)
        point_type = listed.get(full_label) or ((ending[1] or ending[3]).upper() if ending else "")
        yield subject, label, point_type, np.where(lost[:, None], np.nan, values)
