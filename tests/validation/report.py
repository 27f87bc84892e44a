"""Measures the validation figures: `python -m tests.validation.report [SECTION ...] [--write FILE]`."""

import argparse
import importlib
import sys
import time
from pathlib import Path

from tests.validation.reference import ReferenceMissing

SECTIONS = (
    "cohorts",
    "tables",
    "formats",
    "gait",
    "hop",
    "lumbar",
    "chair_stand",
    "stability",
    "coordination",
    "emg",
    "kinetics",
)

INTRODUCTION = """# Validation

`make validate` writes this page. Every figure was measured with the default settings unless its row names a method,
and says whether its data was **real**, **virtual** (sensor signals derived from real motion capture) or **simulated**.
The public recordings are not part of kneelab: set `KNEELAB_REFERENCE_DATA` to the folder that holds them.
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=SECTIONS)
    parser.add_argument("--write", type=Path, help="the page to write; by default it is printed")
    arguments = parser.parse_args()

    parts, targets, skipped = [INTRODUCTION], {}, 0
    for name in arguments.sections:
        started = time.perf_counter()
        try:
            section = importlib.import_module(f"tests.validation.sections.{name}").section()
        except ReferenceMissing as missing:
            print(f"{name}: skipped, because {missing}", file=sys.stderr)
            skipped += 1
            continue
        print(f"{name}: measured in {time.perf_counter() - started:.0f} s", file=sys.stderr)
        parts.append(f"## {section.title}\n\n{section.markdown.strip()}\n")
        targets |= {f"{name}: {target}": met for target, met in section.targets.items()}

    page = "\n".join(parts)
    if arguments.write is None:
        print(page)
    elif skipped:
        print(f"{arguments.write} is left as it is, since sections were skipped", file=sys.stderr)
    else:
        arguments.write.write_text(page, encoding="utf-8")
    missed = [target for target, met in targets.items() if not met]
    for target in missed:
        print(f"MISSED {target}", file=sys.stderr)
    print(f"validation: {len(targets) - len(missed)} passed, {len(missed)} failed, {skipped} skipped", file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
