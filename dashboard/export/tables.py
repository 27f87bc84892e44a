"""Tables as files that carry their own account."""

import io
from collections.abc import Mapping, Sequence
from importlib.metadata import version

import pandas as pd

from dashboard.export.captions import brief_lines, still_caption
from dashboard.export.spreadsheets import workbook, write_csv
from dashboard.view import Note, Provenance, Table, View

_ACCOUNT_COLUMNS = {
    "Data": "export_marks",
    "Filters": "export_filters",
    "n": "export_n",
    "Test": "export_test",
    "Methods": "export_methods",
    "Left out": "export_left_out",
}


def csv_bytes(table: pd.DataFrame) -> bytes:
    stream = io.StringIO()
    write_csv(table, stream)
    return stream.getvalue().encode()


def table_csv(view: View, table: Table) -> bytes:
    """The account goes in last columns of its own: lines of comment would trip a program that reads the file."""
    raw, lines = table.raw(), dict(brief_lines(view.provenance))
    account = {"export_view": view.title, **{name: lines.get(label, "") for label, name in _ACCOUNT_COLUMNS.items()}}
    return csv_bytes(pd.concat([raw, pd.DataFrame(account, raw.index)], axis="columns"))


def table_xlsx(view: View, table: Table) -> bytes:
    cautions = [
        *view.notices,
        *(each.text for each in view.blocks if isinstance(each, Note) and each.tone == "warning"),
    ]
    lines = [("View", view.title), ("Table", table.title), ("Finding", view.finding)]
    lines += [("Caption", still_caption(table.caption)), *(("Caution", text) for text in cautions)]
    return accounted_workbook({"Table": table.raw()}, view.provenance, lines)


def accounted_workbook(
    sheets: Mapping[str, pd.DataFrame], provenance: Provenance, lines: Sequence[tuple[str, str]] = ()
) -> bytes:
    account = [*lines, *provenance.lines(), ("Made with", f"kneelab {version('kneelab')}")]
    about = pd.DataFrame([line for line in account if line[1]], columns=["About", "This export"])
    return workbook({**sheets, "About": about}, ", ".join(provenance.marks))
