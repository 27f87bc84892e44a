"""Finds the reference data, and defines what a section of the validation report is."""

import os
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def reference_folder():
    return Path(os.environ.get("KNEELAB_REFERENCE_DATA", ROOT.parent / "shared" / "data"))


class ReferenceMissing(Exception):
    pass


def reference(relative):
    """The path of a reference file or folder. Where it is absent, the test or section is skipped."""
    path = reference_folder() / relative
    if not path.exists():
        raise ReferenceMissing(f"{relative} is not in the reference data; set KNEELAB_REFERENCE_DATA")
    return path


@dataclass
class Section:
    """A module `tests/validation/sections/<name>.py` returns one from its `section()`."""

    title: str
    markdown: str
    # Each target in words, and whether it was met. One that was not fails `make validate`.
    targets: dict[str, bool] = field(default_factory=dict)


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(str(cell) for cell in line) + " |" for line in lines)
