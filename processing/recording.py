"""The one time-series type: what every reader returns and every analysis takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]

GRAVITY_M_S2 = 9.80665
# No gyroscope worn on the body reads more than 4,000 °/s, and no segment keeps up 2,000 °/s.
IMPOSSIBLE_RATE_RAD_S = 35.0

SignalKind = Literal[
    "acceleration",
    "free_acceleration",
    "angular_velocity",
    "orientation",
    "magnetic_field",
    "position",
    "force",
    "moment",
    "angle",
    "contact",
    "emg",
]

UNITS: Mapping[SignalKind, str] = {
    "acceleration": "m/s²",
    "free_acceleration": "m/s²",
    "angular_velocity": "rad/s",
    "orientation": "",
    "magnetic_field": "T",
    "position": "m",
    "force": "N",
    "moment": "N·m",
    "angle": "°",
    "contact": "",
    "emg": "V",
}


@dataclass(frozen=True, eq=False)
class Signal:
    """One quantity over time, in SI units (angles in degrees).

    `time_s` is the file's own clock and rises strictly. Lost samples are absent, never filled in, so a gap shows as
    a long step. `values` has the shape (samples,) or (samples, axes); a quaternion has w first.
    """

    name: str
    kind: SignalKind
    time_s: FloatArray
    values: FloatArray
    rate_hz: float
    # What only some formats know, such as "unit" where it is not the kind's own.
    details: Mapping[str, str | float] = field(default_factory=dict)

    @property
    def unit(self) -> str:
        return str(self.details.get("unit", UNITS[self.kind]))


@dataclass(frozen=True)
class Event:
    """A named instant on the file's clock, such as `take_off` or `landing`."""

    name: str
    time_s: float
    side: str = ""


@dataclass(frozen=True, eq=False)
class Recording:
    """What one file holds for one sensor. Each warning is a sentence, and flags every result made from it."""

    format: str
    signals: tuple[Signal, ...]
    events: tuple[Event, ...] = ()
    warnings: tuple[str, ...] = ()

    def of_kind(self, kind: SignalKind) -> tuple[Signal, ...]:
        return tuple(signal for signal in self.signals if signal.kind == kind)

    def first(self, kind: SignalKind) -> Signal | None:
        """The main signal of a kind: readers put it before any second sensor of the same kind."""
        return next(iter(self.of_kind(kind)), None)

    def named(self, name: str) -> Signal | None:
        return next((signal for signal in self.signals if signal.name == name), None)
