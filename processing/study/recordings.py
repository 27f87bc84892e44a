"""The recordings table."""

from collections.abc import Collection
from pathlib import Path

from processing.study.fields import checking, choice, trial_key
from processing.study.model import SensorFile, Study
from processing.study.sheets import Row, Sheet
from processing.vocabulary import SENSORS, SIDES, TrialKey


def read_recordings(sheet: Sheet, study: Study, known: Collection[str], folder: Path) -> None:
    """A trial loads whole or not at all, so one refused row holds back the trial's other sensors."""
    sheet.require("participant", "visit", "task", "sensor", "file")
    spoiled: set[TrialKey] = set()
    for row in sheet.rows:
        key = None
        refused = len(study.refusals)
        with checking(row, "recordings", study):
            key = trial_key(row, known, SIDES)
            files = study.recordings.setdefault(key, [])
            files.append(_sensor_file(row, folder, files))
        if key is not None and len(study.refusals) > refused:
            spoiled.add(key)
    for key in spoiled:
        del study.recordings[key]


def _sensor_file(row: Row, folder: Path, others: list[SensorFile]) -> SensorFile:
    for column in ("task", "sensor"):
        if not row.text(column):
            raise row.refusal(f"{column} is empty")
    sensor = choice(row, "sensor", SENSORS)
    for other in others:
        if other.sensor == sensor:
            raise row.refusal(f"this trial already has a {sensor} sensor on line {other.line}")
    file = row.required("file")
    path = folder / file.replace("\\", "/")
    if not path.is_file():
        raise row.refusal(f"the file {file} does not exist")
    rate_hz = row.number("rate_hz")
    if rate_hz is not None and rate_hz <= 0:
        raise row.refusal(f"rate_hz is {rate_hz:g}; it must be above zero")
    return SensorFile(sensor, path, file, rate_hz, row.text("device"), row.file, row.line)
