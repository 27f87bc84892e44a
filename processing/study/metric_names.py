"""Gives a column of the user's own a label and a unit, from its name."""

import re

from processing.analyses.base import Metric
from processing.phrases import sentence_case

# Longer endings come first, since `_m_s` also ends in `_s`.
_UNITS = {
    "nm_kg": "N·m/kg", "n_kg": "N/kg", "w_kg": "W/kg", "kg_m2": "kg/m²", "m_s2": "m/s²", "m_s": "m/s", "cm_s": "cm/s",
    "deg_s": "°/s", "rad_s": "rad/s", "hz_s": "Hz/s", "bw_s": "BW/s", "n_s": "N/s", "nm_s": "N·m/s", "deg2": "°²",
    "deg": "°", "pct": "%", "nm": "N·m", "kg": "kg", "cm": "cm", "mm": "mm", "ms": "ms", "hz": "Hz", "bw": "BW",
    "m": "m", "s": "s", "n": "N", "w": "W", "j": "J",
}  # fmt: skip
_ABBREVIATIONS = {"acl", "bmi", "emg", "grf", "ikdc", "koos", "lsi", "rom", "rsi", "tsk", "vas"}
_TIME_UNITS = ("s", "ms")
SYMMETRY_WORDS = re.compile(r"(?:^|_)(?:lsi|(?:limb_)?symmetry(?:_index)?)(?=_|$)")
_PLAIN_NAME = re.compile(r"\w+")


def split_unit(name: str) -> tuple[str, str]:
    """The name without its unit, and the ending that gave the unit."""
    ending = next((ending for ending in _UNITS if name.endswith(f"_{ending}")), "")
    return name.removesuffix(f"_{ending}") if ending else name, ending


def metric_from_name(name: str, header: str = "") -> Metric:
    """A header that is no plain phrase is its own label."""
    stem, ending = split_unit(name)
    words = stem.split("_")
    label = " ".join(word.upper() if word in _ABBREVIATIONS else word for word in words).replace("ACL RSI", "ACL-RSI")
    label = sentence_case(label) if _PLAIN_NAME.fullmatch(name) else header or name
    unit = _UNITS.get(ending, "")
    if SYMMETRY_WORDS.search(name):
        return Metric(name, label, unit, symmetry="none")
    return Metric(name, label, unit, symmetry="inverse" if ending in _TIME_UNITS else "ratio")
