"""Turns a C3D's force-plate channels into newtons in the laboratory's frame, as the C3D user guide lays them out."""

from typing import NamedTuple

import numpy as np

from processing.readers.c3d.loading import C3d
from processing.readers.contents import Contents
from processing.readers.frames import LOADED_N
from processing.readers.units import factor_of
from processing.recording import FloatArray, IntArray

# By FORCE_PLATFORM:TYPE: how many channels a plate has, and how many come out of its calibration matrix, if any.
_TYPES = {1: (6, 0), 2: (6, 0), 3: (8, 0), 4: (6, 6), 5: (8, 6), 7: (8, 8)}


class Platform(NamedTuple):
    name: str
    channels: IntArray
    normal: FloatArray  # out of the surface, if the corners are in the standard's order
    force_n: FloatArray
    centre_of_pressure_m: FloatArray
    free_moment_nm: FloatArray


class _Unreadable(Exception):
    """Says why one plate is left out."""


def read_platforms(contents: Contents, c3d: C3d, analogs: FloatArray, metres: float) -> list[Platform]:
    """`metres` is the factor of the file's unit of length."""
    used = c3d.numbers("FORCE_PLATFORM:USED")
    platforms = []
    for index in range(min(int(used[0]), len(c3d.numbers("FORCE_PLATFORM:TYPE"))) if len(used) else 0):
        try:
            platforms.append(_platform(c3d, index, analogs, metres))
        except _Unreadable as reason:
            contents.doubt(f"Force plate {index + 1} was left out: {reason}.")
    return platforms


def _platform(c3d: C3d, index: int, analogs: FloatArray, metres: float) -> Platform:
    plate_type = int(c3d.numbers("FORCE_PLATFORM:TYPE")[index])
    if plate_type not in _TYPES:
        raise _Unreadable(f"its type, {plate_type}, is not one that kneelab reads")
    inputs, outputs = _TYPES[plate_type]
    channels = _channels(c3d, index, inputs, len(analogs))
    corners_m = _of_plate(c3d, "CORNERS", index, 12).reshape(4, 3) * metres
    origin_m = _of_plate(c3d, "ORIGIN", index, 3) * metres
    axes = _axes(corners_m)

    if outputs:
        readings = (_calibration(c3d, index, outputs, inputs) @ analogs[channels]).T
        readings = readings * ([1, 1, 1, metres, metres, metres] if outputs == 6 else 1)
    else:
        readings = analogs[channels].T * _channel_factors(c3d, plate_type, channels, metres)
    force_n, moment_nm = _about_surface_centre(plate_type, readings, origin_m)

    vertical_n = np.where(np.abs(force_n[:, 2]) > LOADED_N / 2, force_n[:, 2], np.nan)
    point_m = np.column_stack([-moment_nm[:, 1], moment_nm[:, 0], np.zeros(len(force_n))]) / vertical_n[:, None]
    free_nm = moment_nm - np.cross(point_m, force_n)
    centre_m = corners_m.mean(axis=0)
    return Platform(f"plate{index + 1}", channels, -axes[2], force_n @ axes, point_m @ axes + centre_m, free_nm @ axes)


def _about_surface_centre(plate_type: int, readings: FloatArray, origin_m: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Force and moment on the plate's own axes, of which z points down."""
    if plate_type == 1:
        force_n = readings[:, :3]
        point_m = readings[:, 3:6] * [1, 1, 0]
        return force_n, np.cross(point_m, force_n) + readings[:, 3:6] * [0, 0, 1]
    if readings.shape[1] == 8:
        a, b, depth_m = np.abs(origin_m)
        x12, x34, y14, y23, z1, z2, z3, z4 = readings.T
        force_n = np.column_stack([x12 + x34, y14 + y23, z1 + z2 + z3 + z4])
        moment_nm = np.column_stack(
            [b * (z1 + z2 - z3 - z4), a * (z2 + z3 - z1 - z4), b * (x34 - x12) + a * (y14 - y23)]
        )
        return force_n, moment_nm + np.cross(force_n, [0, 0, -depth_m])
    # The surface lies above the sensors, at negative z. Many writers store the opposite vector.
    to_surface_m = -origin_m if origin_m[2] > 0 else origin_m
    return readings[:, :3], readings[:, 3:] + np.cross(readings[:, :3], to_surface_m)


def _of_plate(c3d: C3d, name: str, index: int, size: int) -> FloatArray:
    values = c3d.numbers(f"FORCE_PLATFORM:{name}")[index * size : (index + 1) * size]
    if len(values) < size or not np.isfinite(values).all():
        raise _Unreadable(f"the file lacks its {name}")
    return values


def _channels(c3d: C3d, index: int, count: int, available: int) -> IntArray:
    # With plates of several types in one file, each has as many entries as the largest.
    shape = np.shape(c3d.parameters.get("FORCE_PLATFORM:CHANNEL", ()))
    channels = _of_plate(c3d, "CHANNEL", index, shape[0] if len(shape) == 2 else count)[:count].astype(np.intp) - 1
    if len(channels) < count or channels.min() < 0 or channels.max() >= available:
        raise _Unreadable("its analog channels are not in the file")
    return channels


def _calibration(c3d: C3d, index: int, outputs: int, inputs: int) -> FloatArray:
    shape = np.shape(c3d.parameters.get("FORCE_PLATFORM:CAL_MATRIX", ()))
    rows, columns = shape[:2] if len(shape) > 1 else (outputs, inputs)
    matrix = _of_plate(c3d, "CAL_MATRIX", index, rows * columns).reshape(columns, rows).T
    if c3d.text("FORCE_PLATFORM:MATRIX_STORE").upper() == "BYROW":
        matrix = matrix.T
    matrix = matrix[:outputs, :inputs]
    if matrix.shape != (outputs, inputs) or not matrix.any():
        raise _Unreadable("the file lacks its calibration matrix")
    return matrix


def _channel_factors(c3d: C3d, plate_type: int, channels: IntArray, metres: float) -> FloatArray:
    """Each channel's stated unit where it has a fitting one; otherwise newtons and the file's unit of length."""
    stated = c3d.texts("ANALOG:UNITS")
    factors = []
    for place, channel in enumerate(channels):
        unit = stated[channel] if channel < len(stated) else ""
        if place < 3 or plate_type == 3:
            factors.append(factor_of(unit, "force") or 1.0)
        else:
            factors.append(factor_of(unit, "position" if plate_type == 1 and place < 5 else "moment") or metres)
    return np.array(factors)


def _axes(corners_m: FloatArray) -> FloatArray:
    """The plate's axes as rows, in the laboratory's frame. Its corners are numbered by quadrant."""
    x = corners_m[0] - corners_m[1]
    z = np.cross(x, corners_m[0] - corners_m[3])
    if np.linalg.norm(z) < 1e-6:
        raise _Unreadable("its corners do not say where it lies")
    axes = np.array([x, np.cross(z, x), z])
    return np.asarray(axes / np.linalg.norm(axes, axis=1, keepdims=True))
