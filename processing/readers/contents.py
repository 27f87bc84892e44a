"""Everything that a reader finds in a file, before one sensor is picked from it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from processing.errors import InputError
from processing.recording import Event, FloatArray, Signal, SignalKind


class Clock(NamedTuple):
    """A time for each row. A row whose time is NaN is left out."""

    time_s: FloatArray
    rate_hz: float


class Doubt(NamedTuple):
    message: str
    device: str = ""  # empty where it concerns the whole file


@dataclass
class Contents:
    """A doubt flags every result made from the file. A note only tells `kneelab inspect` what was done.

    A caution lies between: a fact that the analyses deal with themselves, but that someone looking at the file should
    be warned of.
    """

    file: str
    format: str
    signals: list[Signal] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def refusal(self, cause: str, line: int | None = None) -> InputError:
        return InputError(self.file, cause, line)

    def doubt(self, message: str, device: str = "") -> None:
        if Doubt(message, device) not in self.doubts:
            self.doubts.append(Doubt(message, device))

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def check_count(self, claimed: int, held: int) -> None:
        if claimed != held:
            self.cautions.append(f"The header claims {claimed:,} frames, but the file holds {held:,}; those were read.")

    def add(self, name: str, kind: SignalKind, clock: Clock, values: FloatArray, **details: str | float) -> None:
        """Keeps the rows that have a time and all their values. A signal with none is left out."""
        finite = np.isfinite(values)
        whole = np.isfinite(clock.time_s) & (finite if finite.ndim == 1 else finite.all(axis=1))
        if not whole.any():
            return
        time_s = clock.time_s
        if not whole.all():
            time_s, values = time_s[whole], values[whole]
        given = {key: value for key, value in details.items() if value != ""}
        self.signals.append(Signal(name, kind, time_s, np.ascontiguousarray(values), clock.rate_hz, given))


def device_of(signal: Signal) -> str:
    """The sensor, or in motion capture the person, that a signal came from. Empty if the file does not say."""
    return str(signal.details.get("device", ""))
