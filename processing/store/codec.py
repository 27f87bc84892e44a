"""How recordings and metric definitions are written in the store. Part of the store's format."""

import json
import struct
from dataclasses import asdict

import numpy as np

from processing.analyses.base import Metric
from processing.recording import Event, FloatArray, Recording, Signal

_HEADER_LENGTH = struct.Struct("<I")


def encode_recording(recording: Recording) -> bytes:
    """A JSON header, then its arrays, losing nothing. Signals on one clock share their time array."""
    arrays: dict[tuple[str, tuple[int, ...], bytes], int] = {}

    def keep(values: FloatArray) -> int:
        with np.errstate(over="ignore"):
            narrow = values.astype("<f4")
        stored = narrow if np.array_equal(narrow, values, equal_nan=True) else values.astype("<f8")
        return arrays.setdefault((stored.dtype.str, stored.shape, stored.tobytes()), len(arrays))

    signals = [
        [signal.name, signal.kind, keep(signal.time_s), keep(signal.values), signal.rate_hz, dict(signal.details)]
        for signal in recording.signals
    ]
    header = {
        "format": recording.format,
        "signals": signals,
        "events": [asdict(event) for event in recording.events],
        "warnings": recording.warnings,
        "arrays": [(dtype, shape) for dtype, shape, _ in arrays],
    }
    header_bytes = json.dumps(header).encode()
    return b"".join((_HEADER_LENGTH.pack(len(header_bytes)), header_bytes, *(data for _, _, data in arrays)))


def decode_recording(payload: bytes) -> Recording:
    offset = _HEADER_LENGTH.size + _HEADER_LENGTH.unpack_from(payload)[0]
    header = json.loads(payload[_HEADER_LENGTH.size : offset])
    arrays = []
    for dtype, shape in header["arrays"]:
        stored = np.frombuffer(payload, dtype, count=int(np.prod(shape)), offset=offset)
        arrays.append(stored.reshape(shape).astype(np.float64))
        offset += stored.nbytes
    return Recording(
        format=header["format"],
        signals=tuple(
            Signal(name, kind, arrays[time], arrays[values], rate_hz, details)
            for name, kind, time, values, rate_hz, details in header["signals"]
        ),
        events=tuple(Event(**event) for event in header["events"]),
        warnings=tuple(header["warnings"]),
    )


def encode_metric(metric: Metric) -> str:
    return json.dumps(asdict(metric))


def decode_metric(definition: str) -> Metric:
    fields = json.loads(definition)
    return Metric(**fields | {"plausible": fields["plausible"] and tuple(fields["plausible"])})
