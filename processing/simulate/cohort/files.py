"""Writes signals and tables in the layout of a study folder."""

import csv
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from processing.recording import FloatArray, Recording, SignalKind
from processing.simulate.cohort.people import Visit

Row = dict[str, str | float]

# About the resolution of the instruments. Other kinds keep six significant digits.
_FORMATS: Mapping[SignalKind, str] = {
    "acceleration": "%.3f",
    "angular_velocity": "%.4f",
    "force": "%.1f",
    "angle": "%.3f",
}


class VisitFiles:
    """Collects one visit's rows of each table, and writes its signal files as they come."""

    def __init__(self, folder: Path, visit: Visit) -> None:
        self._folder = folder
        self._key: Row = {"participant": visit.person.id, "visit": visit.name}
        self.tables: dict[str, list[Row]] = defaultdict(list)

    def add_row(self, table: str, cells: Mapping[str, str | float]) -> None:
        self.tables[table].append({**self._key, **cells})

    def add_measures(self, side: str = "", task: str = "", trial: int | str = "", **values: float) -> None:
        self.add_row("measures", {"side": side, "task": task, "trial": trial, **values})

    def add_curve(self, side: str, task: str, variable: str, points: FloatArray) -> None:
        values = {str(percent): round(float(point), 3) for percent, point in enumerate(points)}
        self.add_row("curves", {"side": side, "task": task, "variable": variable, **values})

    def add_trial(
        self, task: str, side: str, trial: int, recordings: Mapping[str, Recording], condition: str = ""
    ) -> None:
        for sensor, recording in recordings.items():
            name = "_".join(str(part) for part in (task, condition, side, trial, sensor) if part)
            file = f"signals/{self._key['participant']}/{self._key['visit']}/{name}.csv"
            write_recording(self._folder / file, recording)
            cells: Row = {"task": task, "condition": condition, "side": side, "trial": trial}
            self.add_row("recordings", cells | {"sensor": sensor, "file": file})


def write_recording(path: Path, recording: Recording) -> None:
    """As a plain signal CSV. The recording's signals share one clock."""
    names, formats = ["time_s"], ["%.9g"]
    for signal in recording.signals:
        name = f"{signal.name}_deg" if signal.kind == "angle" else signal.name
        columns = [name] if signal.values.ndim == 1 else [f"{name}_{axis}" for axis in "xyz"]
        names += columns
        formats += [_FORMATS.get(signal.kind, "%.6g")] * len(columns)
    table = np.column_stack([recording.signals[0].time_s, *(signal.values for signal in recording.signals)])
    # One formatting call for the whole file is several times faster than pandas or savetxt.
    body = (",".join(formats) + "\n") * len(table) % tuple(table.ravel().tolist())
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(f"{','.join(names)}\n{body}".encode())


def write_table(path: Path, rows: Sequence[Row]) -> None:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
