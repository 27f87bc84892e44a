"""`kneelab inspect`: what a signal file holds."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dashboard.commands.common import aligned

if TYPE_CHECKING:
    from processing.readers.inspection import Inspection

_COLUMNS = ("Signal", "Kind", "Rate (Hz)", "Samples", "Start (s)", "Length (s)", "Median", "Peak", "Unit")


def inspect(
    file: Annotated[Path, typer.Argument(help="A recording, in any format that kneelab reads.")],
    rate_hz: Annotated[float | None, typer.Option(help="The sampling rate, if the file does not give it.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Say what a signal file holds, in SI units, and what is doubtful about it."""
    from processing.readers.inspection import inspect_file

    inspection = inspect_file(file, rate_hz)
    print(json.dumps(asdict(inspection), indent=2, allow_nan=False) if as_json else _in_words(inspection))


def _in_words(inspection: "Inspection") -> str:
    rows: list[tuple[str, ...]] = [_COLUMNS]
    for signal in inspection.signals:
        timing = (f"{signal.rate_hz:.7g}", str(signal.samples), f"{signal.start_s:.3f}", f"{signal.duration_s:.3f}")
        rows.append((signal.name, signal.kind, *timing, f"{signal.median:.5g}", f"{signal.peak:.5g}", signal.unit))
    lines = [f"Format: {inspection.format}"]
    if inspection.devices:
        lines.append(f"Devices: {', '.join(inspection.devices)}")
    lines += ["", *aligned(rows), ""]
    lines += [f"Event: {f'{event.side} {event.name}'.strip()} at {event.time_s:.3f} s" for event in inspection.events]
    lines += [f"Note: {note}" for note in inspection.notes]
    lines += [f"Warning: {warning}" for warning in inspection.warnings]
    # A label from the file must not move the terminal's cursor.
    return "\n".join("".join(letter if letter.isprintable() else "?" for letter in line) for line in lines).rstrip()
