"""Shimmer CSV: Consensys's rows of names and units, and the older four rows of sensor, signal, CAL or RAW, and unit."""

import re
from dataclasses import replace

import numpy as np

from processing.readers.columns import Series
from processing.readers.contents import Contents
from processing.readers.grid import Grid
from processing.readers.headings import Heading
from processing.readers.tabular import find_headings, finish, read_table

_UNITS = {"acceleration": "m/s2", "angular_velocity": "deg/s", "emg": "mV", "time": "ms"}
_MARKS = re.compile(r"_(UN)?CAL\b|(Low Noise|Wide Range) Accelerometer|^\W*(CAL|RAW)\W+(CAL|RAW)\b", re.I | re.M)
_CONSENSYS = re.compile(r"(?P<sensor>.+?)_(?P<signal>(?:accel|gyro|mag|quat|emg|(?:system_)?time).*)", re.IGNORECASE)


def recognises(grid: Grid) -> bool:
    return _MARKS.search(grid.preamble) is not None


def read(grid: Grid, rate_hz: float | None) -> Contents:
    contents = Contents(grid.file, "shimmer")
    rows = grid.header_rows()
    if len(rows) >= 4 and {"CAL", "RAW"} & {cell.upper() for cell in rows[-2]}:
        headings = [
            Heading(signal if state.upper() == "CAL" else "", unit, sensor)
            for sensor, signal, state, unit in zip(*rows[-4:], strict=False)
        ]
    else:
        headings = [_consensys(heading) for heading in find_headings(grid)]
    if not any(heading.text for heading in headings) or all(
        h.text.upper().endswith("UNCAL") for h in headings if h.text
    ):
        raise contents.refusal("it holds only uncalibrated values; export it with calibrated data")
    return finish(contents, _unclipped_first(contents, read_table(contents, grid, headings, rate_hz, _UNITS)))


def _consensys(heading: Heading) -> Heading:
    match = _CONSENSYS.fullmatch(heading.text)
    if match is None:
        return heading
    # A quaternion's name goes on with its filter: Quat_Madge_9DOF_W_LN_CAL.
    signal = re.sub(r"(?i)^quat.*?_([wxyz])_.*", r"Quat \1", match["signal"])
    return heading._replace(text=signal, device=match["sensor"])


def _unclipped_first(contents: Contents, series: list[Series]) -> list[Series]:
    """The low-noise accelerometer ends at about 2 g, which any landing passes."""
    peaks = {(one.device, one.name): np.nanmax(np.abs(one.values)) for one in series}
    clipped = {
        device
        for (device, name), peak in peaks.items()
        if name == "acc_wide_range" and peak > 1.2 * peaks.get((device, "acc_low_noise"), np.inf)
    }
    if clipped:
        contents.note("The low-noise accelerometer misses peaks that the wide-range one has, so the latter is used.")
    ordered = sorted(series, key=lambda one: not (one.device in clipped and one.name == "acc_wide_range"))
    return [replace(one, name=one.name.removesuffix("_CAL")) for one in ordered]
