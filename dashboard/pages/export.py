"""Export: the cohort as tables for R, SPSS and jamovi, and a methods paragraph."""

from functools import partial

from dash import html

from dashboard import formats
from dashboard.components.toolbar import download, download_href
from dashboard.context import Context
from dashboard.export.datasets import DATASETS, ask_trials
from dashboard.export.methods import study_methods
from dashboard.page import Page
from dashboard.view import Custom, Provenance, Sentence, View
from processing.cohort import catalogue


def build(context: Context) -> View:
    passing, _ = catalogue.count(context.snapshot, ask_trials(context))
    people = formats.counted(passing, "participant")
    caption = (
        "Trials are summarised per limb and exclusions apply, so the numbers are those of the pages. Column names "
        "are valid in R, SPSS and jamovi. A wide workbook includes its codebook."
    )
    methods = Sentence(
        "methods",
        study_methods(context.snapshot),
        title="Methods paragraph",
        caption="From the settings and versions stored with the results. Methods, on a view or a deck, adds its tests.",
    )
    tables = Custom("tables", partial(_downloads, context), title="For R, SPSS and jamovi", caption=caption)
    return View("Export", f"These tables cover {people}.", [tables, methods], Provenance(n=people))


def _downloads(context: Context) -> html.Div:
    rows = []
    for name, (label, shape) in DATASETS.items():
        buttons = [
            download(kind, download_href(context, f"cohort.{kind.lower()}", table=name), f"{label} as {kind}")
            for kind in ("CSV", "xlsx")
        ]
        rows.append(
            html.Tr([html.Td(html.Strong(label)), html.Td(shape), html.Td(html.Div(buttons, className="tools"))])
        )
    return html.Div(html.Table(html.Tbody(rows)), className="table")


PAGE = Page("export", "Export", build)
