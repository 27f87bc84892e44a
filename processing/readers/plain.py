"""kneelab's own signal CSV, whose column names imply SI units."""

import re

from processing.readers.headings import Meaning, Quantity
from processing.readers.units import Dimension, Unit

_SENSOR_VECTORS: dict[str, Dimension] = {"acc": "acceleration", "gyr": "angular_velocity", "force": "force"}
_NAMED_VECTORS: dict[str, Dimension] = {"pos": "position", "force": "force", "moment": "moment"}
_VECTOR = re.compile(r"(?:(?P<owner>.+)_)?(?P<quantity>[a-z]+)_(?P<axis>[xyz])")
_EMG_WITH_UNIT = re.compile(r".*_[mu]?v")


def plain_meaning(heading: str) -> Meaning | None:
    """None if the heading is not one of the plain file's."""
    name = "_".join(heading.lower().split())
    if not re.fullmatch(r"[\w.]+", name):
        return None
    if name == "time_s":
        return _in_si("time", name)
    if name == "contact":
        return Meaning("contact", name)
    if name.endswith("_deg") and not name.startswith("gyr"):
        return _in_si("angle", name.removesuffix("_deg"))
    if match := _VECTOR.fullmatch(name):
        return _vector(match["owner"], match["quantity"], match["axis"])
    return _in_si("emg", name) if name.startswith("emg") and not _EMG_WITH_UNIT.fullmatch(name) else None


def _vector(owner: str | None, quantity: str, axis: str) -> Meaning | None:
    if owner is None:
        return _in_si(_SENSOR_VECTORS[quantity], quantity, axis) if quantity in _SENSOR_VECTORS else None
    if quantity not in _NAMED_VECTORS:
        return None
    bare = quantity == "pos" or (quantity == "force" and owner.startswith("plate"))
    return _in_si(_NAMED_VECTORS[quantity], owner if bare else f"{owner}_{quantity}", axis)


def _in_si(dimension: Dimension, name: str, axis: str = "") -> Meaning:
    quantity: Quantity = dimension
    return Meaning(quantity, name, axis, Unit(dimension, 1.0))
