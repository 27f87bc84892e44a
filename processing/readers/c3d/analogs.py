"""A C3D's analog channels: their true values, and the EMG and IMUs among them."""

from collections.abc import Collection

import numpy as np

from processing.readers.c3d.loading import C3d
from processing.readers.columns import Series, gather, is_clock, understood
from processing.readers.contents import Clock, Contents
from processing.readers.grid import Block
from processing.readers.headings import Heading, names_muscle
from processing.recording import FloatArray

_WORD = 65_536
_KINDS = ("emg", "acceleration", "angular_velocity")


def true_analogs(c3d: C3d) -> FloatArray:
    """(stored − offset) × scale. ezc3d drops the sign of ANALOG:OFFSET and takes unsigned integers as signed."""
    count = len(c3d.analogs)
    offsets, scales = c3d.numbers("ANALOG:OFFSET")[:count], c3d.numbers("ANALOG:SCALE")[:count]
    unsigned = c3d.text("ANALOG:FORMAT").upper() == "UNSIGNED"
    if len(offsets) < count or len(scales) < count or not (unsigned or (offsets < 0).any()):
        return c3d.analogs
    scales = (scales * np.append(c3d.numbers("ANALOG:GEN_SCALE"), 1.0)[0])[:, None]
    stored = c3d.analogs / np.where(scales == 0, 1, scales) + np.abs(offsets)[:, None]
    if unsigned:
        offsets = offsets % _WORD
        if np.append(c3d.numbers("POINT:SCALE"), -1.0)[0] > 0:
            stored = np.round(stored) % _WORD
    return np.asarray((stored - offsets[:, None]) * scales)


def sensor_series(
    contents: Contents, c3d: C3d, analogs: FloatArray, taken: Collection[int], clock: Clock
) -> list[Series]:
    """`taken` are the force plates' channels. Spare inputs, which are constant or have no telling name, are left."""
    labels = c3d.texts("ANALOG:LABELS")[: len(analogs)]
    units, descriptions = (c3d.texts(f"ANALOG:{name}") + [""] * len(labels) for name in ("UNITS", "DESCRIPTIONS"))
    headings = [Heading(label.removeprefix("Voltage."), unit) for label, unit in zip(labels, units, strict=False)]
    columns = [
        column
        for column in understood(headings)
        if column.place not in taken and not is_clock(column) and column.meaning.quantity in _KINDS
        if column.meaning.quantity != "emg"
        or (names_muscle(f"{labels[column.place]} {descriptions[column.place]}") and np.ptp(analogs[column.place]) > 0)
    ]
    block = Block(contents.file, analogs.T, np.arange(analogs.shape[1]), {})
    return gather(contents, block, columns, lambda _: clock)
