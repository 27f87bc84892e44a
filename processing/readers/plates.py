"""Adds a force plate's signals in the one convention that every format is brought to."""

import numpy as np

from processing.readers.contents import Clock, Contents
from processing.readers.frames import LOADED_N
from processing.recording import FloatArray


def add_plate(
    contents: Contents,
    name: str,
    clock: Clock,
    force_n: FloatArray,
    centre_of_pressure_m: FloatArray | None = None,
    free_moment_nm: FloatArray | None = None,
    **details: str | float,
) -> None:
    """Takes vectors in a frame with z up. The sign is mended if the force is the body's push on the ground."""
    measured_n = force_n[np.isfinite(force_n[:, 2]), 2]
    if not len(measured_n):
        return
    if -measured_n.min() > max(measured_n.max(), LOADED_N):
        contents.note(f"{name} points down under load; its sign was changed to give the ground's push on the body.")
        force_n = -force_n
        free_moment_nm = None if free_moment_nm is None else -free_moment_nm
    loaded = force_n[:, 2] > LOADED_N
    if not loaded.any():
        contents.cautions.append(f"{name} is unloaded: it never reads {LOADED_N:g} N, so it has no centre of pressure.")
    contents.add(name, "force", clock, force_n, **details)
    while_loaded = Clock(np.where(loaded, clock.time_s, np.nan), clock.rate_hz)
    if centre_of_pressure_m is not None:
        contents.add(f"{name}_cop", "position", while_loaded, centre_of_pressure_m)
    if free_moment_nm is not None:
        contents.add(f"{name}_moment", "moment", clock, np.where(loaded[:, None], free_moment_nm, 0.0))
