"""Writes C3D files byte by byte from the format's specification, so that no test rests on ezc3d's own writer."""

import struct

import numpy as np

_BLOCK = 512


def _parameter(group, name, value):
    if isinstance(value, str):
        kind, shape, data = -1, (len(value),), value.encode("latin-1")
    elif isinstance(value, list) and isinstance(value[0], str):
        width = max(1, *map(len, value))
        kind, shape, data = -1, (width, len(value)), "".join(text.ljust(width) for text in value).encode("latin-1")
    else:
        array = np.asarray(value)
        kind, stored = (4, "<f4") if array.dtype.kind == "f" else (2, "<u2")
        # The last index of an array here is the first, and fastest, in the file.
        shape, data = array.shape[::-1], array.astype(stored).tobytes()
    body = struct.pack("<bB", kind, len(shape)) + bytes(shape) + data + b"\0"
    return struct.pack("<bb", len(name), group) + name.encode() + struct.pack("<H", len(body) + 2) + body


def _parameter_section(parameters):
    groups = list(dict.fromkeys(key.partition(":")[0] for key in parameters))
    records = b""
    for number, group in enumerate(groups, start=1):
        records += struct.pack("<bb", len(group), -number) + group.encode() + struct.pack("<HB", 3, 0)
        for key, value in parameters.items():
            if key.startswith(f"{group}:"):
                records += _parameter(number, key.partition(":")[2], value)
    blocks = (len(records) + 8) // _BLOCK + 1
    return (bytes([1, 80, blocks, 84]) + records).ljust(blocks * _BLOCK, b"\0")


def c3d_bytes(points=None, analogs=None, *, frames=120, first_frame=1, integers=False, **extra):
    """At 100 Hz. `points` maps labels to (frames, 3), and `analogs` maps (label, unit) to stored values.

    Other parameters are given as GROUP__NAME.
    """
    points, analogs = points or {}, analogs or {}
    per_frame = len(next(iter(analogs.values()))) // frames if analogs else 0
    labels, scale = list(points), 0.1 if integers else -0.1
    parameters = {"POINT:USED": len(points), "POINT:FRAMES": frames, "POINT:SCALE": scale, "POINT:RATE": 100.0}
    parameters |= {"POINT:UNITS": "mm", "POINT:DATA_START": 0}
    parameters |= {f"POINT:LABELS{'2' * (i > 0)}": labels[i : i + 255] for i in range(0, len(labels), 255)}
    parameters |= {"ANALOG:USED": len(analogs), "ANALOG:RATE": 100.0 * per_frame, "ANALOG:GEN_SCALE": 1.0}
    if analogs:
        parameters |= {"ANALOG:LABELS": [label for label, _ in analogs], "ANALOG:UNITS": [unit for _, unit in analogs]}
        parameters |= {"ANALOG:SCALE": np.ones(len(analogs)), "ANALOG:OFFSET": np.zeros(len(analogs), int)}
    parameters |= {name.replace("__", ":"): value for name, value in extra.items()}
    parameters["POINT:DATA_START"] = 2 + len(_parameter_section(parameters)) // _BLOCK

    coordinates = np.zeros((frames, len(points), 4))
    for index, path in enumerate(points.values()):
        coordinates[:, index, :3] = np.nan_to_num(path) / (scale if integers else 1)
        coordinates[:, index, 3] = -np.isnan(path).any(axis=1).astype(float)
    samples = np.array(list(analogs.values())).T.reshape(frames, -1) if analogs else np.empty((frames, 0))
    values = np.hstack([coordinates.reshape(frames, -1), samples])
    data = (np.round(values).astype(int).astype("<u2") if integers else values.astype("<f4")).tobytes()
    counts = (len(points), len(analogs) * per_frame, first_frame, min(first_frame + frames - 1, 0xFFFF), 0)
    header = struct.pack("<BB5HfHHf", 2, 80, *counts, scale, parameters["POINT:DATA_START"], per_frame, 100.0)
    return header.ljust(_BLOCK, b"\0") + _parameter_section(parameters) + data + b"\0" * (-len(data) % _BLOCK)
