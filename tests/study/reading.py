"""Reads tables without a store, for tests."""

import csv
import io
from datetime import date

import numpy as np
import xlsxwriter

from processing.pipeline.plan import Source, planned

PEOPLE = "participant,group,injured_side,dominant_side\nA,ACL,left,right\nB,ACL,right,right\nC,control,,left"


def plan_of(path, answers=None, mapping=None):
    with planned(Source(path, answers or {}, mapping), path.parent / "absent.duckdb") as plan:
        return plan


def read(folder, answers=None, **tables):
    """Each table is text or bytes; the participants are PEOPLE unless given."""
    for name, content in {"participants": PEOPLE, **tables}.items():
        if content is not None:
            (folder / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return plan_of(folder, answers).study


def numbers(study, table="measures", by=("participant",)):
    """Every value, by these parts of its key and its name."""
    return {
        (*(getattr(key, part) for part in by), name): value
        for key, entered in study.entered.get(table, {}).items()
        for name, value in zip(entered.names, entered.values.tolist(), strict=True)
        if np.isfinite(value).all()
    }


def refused(study):
    return "\n".join(map(str, study.refusals))


def warned(study):
    return "\n".join(study.warnings)


def as_csv(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **options).writerows(rows)
    return text.getvalue()


def write_workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as workbook:
        day = workbook.add_format({"num_format": "dd/mm/yyyy"})
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for line, row in enumerate(rows):
                for place, cell in enumerate(row):
                    sheet.write(line, place, cell, day if isinstance(cell, date) else None)
    return path
