"""kneelab's own signal CSV: `time_s`, then columns in SI units."""

from pathlib import Path

import numpy as np
import pandas as pd

from processing.errors import InputError
from processing.recording import FloatArray, Recording, Signal, SignalKind

_VECTORS: dict[str, SignalKind] = {"acc": "acceleration", "gyr": "angular_velocity", "force": "force"}
_NAMED_VECTORS: dict[str, SignalKind] = {"pos": "position", "force": "force", "moment": "moment"}
_FIRST_DATA_LINE = 2


def read_plain(path: Path, rate_hz: float | None) -> Recording:
    table = _numbers(path)
    time_s = _clock(path, table, rate_hz)
    steps_s = np.diff(time_s)
    measured_rate_hz = float(1 / steps_s[steps_s < 1.5 * np.median(steps_s)].mean())
    signals, warnings = [], []
    for name, kind, columns in _channels(path, list(table.columns)):
        values = table[columns].to_numpy(np.float64)
        whole = np.isfinite(values).all(axis=1)
        if whole.sum() < 2:
            raise InputError(path.name, f"{name} has no values")
        if not whole.all():
            warnings.append(f"{name} is blank in {(~whole).sum()} rows, which count as lost samples.")
        kept = values[whole] if len(columns) > 1 else values[whole, 0]
        signals.append(Signal(name, kind, time_s[whole], kept, measured_rate_hz))
    return Recording("plain_csv", tuple(signals), warnings=tuple(warnings))


def _numbers(path: Path) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, index_col=False, low_memory=False, skip_blank_lines=False).dropna(how="all")
    except ValueError as error:
        raise InputError(path.name, f"it is not a CSV table ({str(error).strip()})") from error
    table.columns = table.columns.str.strip().str.lower()
    for name in table.select_dtypes(exclude="number"):
        numbers = pd.to_numeric(table[name], errors="coerce")
        wrong = table[name][numbers.isna() & table[name].notna()]
        if len(wrong):
            line = int(wrong.index[0]) + _FIRST_DATA_LINE
            raise InputError(path.name, f"{name} is {wrong.iloc[0]!r}, which is not a number", line)
        table[name] = numbers
    if len(table) < 2:
        raise InputError(path.name, "it has fewer than two samples")
    return table


def _clock(path: Path, table: pd.DataFrame, rate_hz: float | None) -> FloatArray:
    if "time_s" not in table:
        if rate_hz is None:
            raise InputError(path.name, "it has no time_s column; add one, or give rate_hz")
        return np.arange(len(table)) / rate_hz
    time_s = table["time_s"].to_numpy(np.float64)
    wrong = ~np.isfinite(time_s) | ~(np.diff(time_s, prepend=-np.inf) > 0)
    if wrong.any():
        line = int(table.index[int(wrong.argmax())]) + _FIRST_DATA_LINE
        raise InputError(path.name, "time_s is blank, or not later than in the row before", line)
    return time_s


def _channels(path: Path, columns: list[str]) -> list[tuple[str, SignalKind, list[str]]]:
    channels: list[tuple[str, SignalKind, list[str]]] = []
    for name, kind in _VECTORS.items():
        axes = [f"{name}_{axis}" for axis in "xyz"]
        missing = [axis for axis in axes if axis not in columns]
        if 0 < len(missing) < len(axes):
            raise InputError(path.name, f"the column {missing[0]} is missing", 1)
        if not missing:
            channels.append((name, kind, axes))
    for name in columns:
        stem, _, quantity = name.removesuffix("_x").rpartition("_")
        if name.endswith("_x") and stem and quantity in _NAMED_VECTORS:
            axes = [f"{stem}_{quantity}_{axis}" for axis in "xyz"]
            if missing := [axis for axis in axes if axis not in columns]:
                raise InputError(path.name, f"the column {missing[0]} is missing", 1)
            bare = quantity == "pos" or (quantity == "force" and stem.startswith("plate"))
            channels.append((stem if bare else f"{stem}_{quantity}", _NAMED_VECTORS[quantity], axes))
        elif name.endswith("_deg"):
            channels.append((name.removesuffix("_deg"), "angle", [name]))
        elif name.startswith("emg"):
            channels.append((name, "emg", [name]))
        elif name == "contact":
            channels.append((name, "contact", [name]))
    if not channels:
        raise InputError(path.name, "no column is a known signal (acc_x, gyr_x, force_x, emg or an angle in _deg)", 1)
    return channels
