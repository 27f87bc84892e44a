"""Sorts a C3D's points into markers and model outputs, which it stores alike."""

import re
from collections.abc import Iterator

import numpy as np

from processing.readers.c3d.loading import C3d
from processing.readers.contents import Contents
from processing.readers.model_outputs import Output
from processing.readers.units import Dimension, Unit, factor_of, find_unit
from processing.recording import FloatArray

# The POINT parameters that list what is not a marker, and the endings that tell where a writer leaves them out.
_TYPES = ("ANGLE", "FORCE", "MOMENT", "POWER", "SCALAR", "REACTION")
_ENDING = re.compile(r"(angle|force|moment|power)s?(v|_\w+)?$|(grf)$", re.IGNORECASE)
_DIMENSIONS: dict[str, Dimension] = {"ANGLE": "angle", "FORCE": "force", "MOMENT": "moment"}
_UNLABELLED = re.compile(r"\*\d+|unlabell?ed.*|uname\*?\d+|", re.IGNORECASE)
# Markers on a body span between a thousandth of this and this, so m and mm cannot be confused.
_WIDEST_BODY_M = 30.0


def read_points(c3d: C3d, metres: float) -> tuple[dict[tuple[str, str], FloatArray], list[Output]]:
    """Markers by subject and label, in the file's unit, and model outputs."""
    markers, outputs = {}, []
    for subject, label, point_type, values in _labelled(c3d):
        if not point_type:
            markers[subject, label] = values
        elif point_type in _DIMENSIONS:
            dimension = _DIMENSIONS[point_type]
            unit = find_unit(c3d.text(f"POINT:{point_type}_UNITS"))
            if unit is None or unit.dimension != dimension:
                unit = Unit(dimension, metres if dimension == "moment" else 1.0)
            outputs.append(Output(label, subject, unit, values))
    return markers, outputs


def length_factor(contents: Contents, c3d: C3d) -> float:
    """Metres in the file's unit of length: as stated, unless the size of the body rules that out."""
    stated = c3d.text("POINT:UNITS")
    factor = factor_of(stated, "position")
    markers = [values for _, _, point_type, values in _labelled(c3d) if not point_type]
    widths = np.fmax.reduce(markers) - np.fmin.reduce(markers) if len(markers) > 3 else np.zeros((1, 3))
    widths = widths.max(axis=1)[widths.max(axis=1) > 0]
    if not len(widths):
        return factor or 1e-3
    width = float(np.median(widths))
    if factor is not None and _WIDEST_BODY_M / 1000 < width * factor < _WIDEST_BODY_M:
        return factor
    unit = "mm" if width > _WIDEST_BODY_M else "m"
    said = f"gives its unit of length as {stated}" if stated else "gives no unit of length"
    contents.doubt(f"The file {said}; from the size of the body, the markers were read as {unit}.")
    return 1e-3 if unit == "mm" else 1.0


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
