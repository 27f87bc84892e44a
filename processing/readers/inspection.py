"""What `kneelab inspect` reports about a signal file."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from processing.phrases import some
from processing.readers.contents import Contents, device_of
from processing.readers.opening import read_contents
from processing.readers.picking import IMU_KINDS
from processing.recording import Event, Signal

_MOST_NAMES_SHOWN = 4
_MOST_LOSSES_SHOWN = 8


@dataclass(frozen=True)
class SignalSummary:
    """`median`, `peak` and `rms` are of the magnitude of what was measured.

    `samples` counts those that the file holds, with any that it fills with zeros. `lost` counts these and the absent.
    """

    name: str
    kind: str
    rate_hz: float
    samples: int
    median: float
    peak: float
    rms: float
    unit: str
    device: str
    start_s: float
    duration_s: float
    lost: int


@dataclass(frozen=True)
class Inspection:
    format: str
    warnings: tuple[str, ...]
    signals: tuple[SignalSummary, ...]
    notes: tuple[str, ...]
    devices: tuple[str, ...]
    events: tuple[Event, ...]


def inspect_file(path: Path, rate_hz: float | None = None) -> Inspection:
    """Raises InputError. Every sensor in the file is shown."""
    contents = read_contents(path, rate_hz)
    devices = tuple(filter(None, dict.fromkeys(map(device_of, contents.signals))))
    summaries = tuple(_summary(signal, len(devices) > 1) for signal in contents.signals)
    warnings = (
        *(doubt.message for doubt in contents.doubts),
        *dict.fromkeys(contents.cautions),
        *_losses(summaries),
        *_imu_cautions(contents),
    )
    notes = list(contents.notes)
    if len({device_of(signal) for signal in contents.signals if signal.kind in IMU_KINDS}) > 1:
        notes.append("The file holds several IMUs: name one in the recordings table's column device.")
    return Inspection(contents.format, warnings, summaries, tuple(notes), devices, tuple(contents.events))


def _summary(signal: Signal, several_devices: bool) -> SignalSummary:
    sizes = np.linalg.norm(signal.values.reshape(len(signal.values), -1), axis=1)
    device = device_of(signal)
    zeroed = int(signal.details.get("zeroed", 0))
    steps = np.diff(signal.time_s) * signal.rate_hz
    # Away from a plate there is no centre of pressure, and a model computes no loads.
    by_design = signal.name.endswith(("_cop", "_force", "_moment"))
    absent = 0 if by_design else int((np.round(steps[steps > 1.5]) - 1).sum())
    return SignalSummary(
        name=f"{device} {signal.name}".strip() if several_devices and device not in signal.name else signal.name,
        kind=signal.kind,
        rate_hz=signal.rate_hz,
        samples=len(sizes) + zeroed,
        median=float(np.median(sizes)),
        peak=float(sizes.max()),
        rms=float(np.sqrt(np.mean(sizes**2))),
        unit=signal.unit,
        device=device,
        start_s=float(signal.time_s[0]),
        duration_s=float(signal.time_s[-1] - signal.time_s[0]),
        lost=max(absent, zeroed),
    )


def _losses(summaries: Sequence[SignalSummary]) -> list[str]:
    names: defaultdict[int, list[str]] = defaultdict(list)
    for summary in summaries:
        if summary.lost:
            names[summary.lost].append(summary.name)
    sentences = [
        f"{some(names[lost], _MOST_NAMES_SHOWN)}: "
        f"{lost:,} {'sample was' if lost == 1 else 'samples were'} dropped, and not filled in."
        for lost in sorted(names, reverse=True)
    ]
    if len(sentences) > _MOST_LOSSES_SHOWN:
        sentences[_MOST_LOSSES_SHOWN:] = ["Other signals dropped fewer samples."]
    return sentences


def _imu_cautions(contents: Contents) -> list[str]:
    kinds = Counter(signal.kind for signal in contents.signals)
    if kinds["acceleration"] or not any(kinds[kind] for kind in IMU_KINDS):
        return []
    if kinds["free_acceleration"]:
        return [
            "The acceleration has gravity removed. The analyses work best on raw acceleration and angular velocity."
        ]
    return ["The file holds no acceleration, which the analyses of an IMU need."]
