"""Units as vendors spell them, and their factors to SI."""

import math
import re
import unicodedata
from typing import Literal, NamedTuple

from processing.recording import GRAVITY_M_S2

Dimension = Literal[
    "time", "acceleration", "angular_velocity", "magnetic_field", "position", "force", "moment", "angle", "emg"
]


class Unit(NamedTuple):
    dimension: Dimension
    factor: float
    per_kg: bool = False


_DEGREE = math.pi / 180
_POUND_N = 4.4482216152605
_FACTORS: dict[Dimension, dict[str, float]] = {
    "time": {"s sec secs second seconds": 1, "ms msec msecs millis millisecond milliseconds": 1e-3, "min minutes": 60}
    | {"us usec micros microsecond microseconds": 1e-6, "ns nsec nanos nanosecond nanoseconds": 1e-9},
    "acceleration": {"m/s2 m/s/s ms-2 ms2 mps2 mss": 1, "mm/s2 mm/s/s mms-2 mms2": 1e-3, "cm/s2": 1e-2}
    | {"g gs": GRAVITY_M_S2, "mg millig": GRAVITY_M_S2 / 1000, "ft/s2": 0.3048},
    "angular_velocity": {"rad/s rads-1 radps rads": 1, "mrad/s": 1e-3, "rpm": 6 * _DEGREE}
    | {"deg/s degs-1 dps d/s degps degs": _DEGREE, "mdps mdeg/s": _DEGREE / 1000},
    "magnetic_field": {
        "t tesla": 1,
        "mt": 1e-3,
        "ut microt microtesla": 1e-6,
        "nt": 1e-9,
        "gauss": 1e-4,
        "mgauss": 1e-7,
    },
    "position": {"m meter meters metre metres": 1, "cm": 1e-2, "dm": 0.1, "in inch inches": 0.0254}
    | {"mm millimeter millimeters millimetre millimetres": 1e-3},
    "force": {"n newton newtons": 1, "kn": 1000, "lb lbf lbs": _POUND_N, "kgf": GRAVITY_M_S2},
    "moment": {"nm n-m": 1, "nmm n-mm": 1e-3, "ncm": 1e-2, "knm": 1000, "lbin lb-in in-lb": _POUND_N * 0.0254},
    "angle": {"deg": 1, "rad": 1 / _DEGREE},
    "emg": {"v volt volts": 1, "mv mvolt mvolts millivolt millivolts": 1e-3, "uv uvolts microvolt microvolts": 1e-6},
}
_UNITS = {
    spelling: Unit(dimension, factor)
    for dimension, factors in _FACTORS.items()
    for spellings, factor in factors.items()
    for spelling in spellings.split()
}
# The first undoes UTF-8 that was once read as Windows-1252.
_RESPELLINGS = (
    (r"â(?=[°μo2])", ""),
    (r"[()\[\]]", ""),
    (r"μ", "u"),
    (r"−", "-"),
    (r"°|degrees?|^o(?=/s)|^\ufffd(?=/s)", "deg"),
    (r"radians?", "rad"),
    (r"(?<=.)(_?per_?|/)(seconds?|sec|s)", "/s"),
    (r"_s(?=2?$)", "/s"),
    (r"_kg$", "/kg"),
    (r"[\s^*·⋅._]", ""),
)


def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, such as `m/(s^2)`, `°/sec` or `N.mm/kg`. Case is ignored."""
    spelling = unicodedata.normalize("NFKC", text).strip().lower()
    for pattern, replacement in _RESPELLINGS:
        spelling = re.sub(pattern, replacement, spelling)
    if not spelling.endswith("/kg"):
        return _UNITS.get(spelling)
    unit = _UNITS.get(spelling.removesuffix("/kg"))
    return unit._replace(per_kg=True) if unit and unit.dimension in ("force", "moment") else None


def factor_of(text: str, dimension: Dimension) -> float | None:
    unit = find_unit(text)
    return unit.factor if unit and unit.dimension == dimension else None
