"""Reads a signal file into a Recording, in SI units. Internal."""

from pathlib import Path

from processing.readers.plain import read_plain
from processing.recording import Recording

# Raise it when a file would now be read differently, so that the next import reads it again.
READERS_VERSION = 1


def read_recording(path: Path, *, rate_hz: float | None = None, device: str = "") -> Recording:
    """Raises InputError. `rate_hz` serves where the file has no clock; `device` picks one of several sensors."""
    return read_plain(path, rate_hz)
