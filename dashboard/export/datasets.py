"""The cohort's wide, tidy and symmetry tables, as the Export page and the command line give them."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from dashboard import formats
from dashboard.context import Context
from dashboard.export.tables import accounted_workbook
from dashboard.page import SIMULATED
from dashboard.provenance import marks, method_lines
from dashboard.view import Provenance
from processing.cohort.selection import SUMMARIES, Selection, require_choice
from processing.exports.limbs import scope_of, symmetry_table, tidy_table
from processing.exports.wide import USUAL_LIMBS, wide_table
from processing.pseudonyms import Pseudonyms
from processing.snapshot import Snapshot

DATASETS = {
    "wide": ("Wide", "A row for each participant and visit; a column for each measure and limb."),
    "across": ("Wide, visits across", "A row for each participant, for repeated measures in SPSS and jamovi."),
    "tidy": ("Tidy", "A row for each limb's value, with the group and the limb's role."),
    "symmetry": ("Symmetry", "A row for each symmetry index, beside the values of both limbs."),
}


@dataclass(frozen=True, eq=False)
class Dataset:
    table: pd.DataFrame
    codebook: pd.DataFrame | None
    provenance: Provenance

    def workbook(self) -> bytes:
        codebook = {} if self.codebook is None else {"Codebook": self.codebook}
        return accounted_workbook({"Data": self.table, **codebook}, self.provenance)


def ask_trials(context: Context) -> Selection:
    summary = context.form.choice("summary", "Trials", SUMMARIES)
    flagged = context.form.switch("flagged", "Include flagged trials", default=True)
    return Selection(context.filters.rules, summary=summary, include_flagged=flagged)


def dataset(
    snapshot: Snapshot,
    name: str,
    selection: Selection,
    filters: str,
    hidden: Pseudonyms | None = None,
    limbs: Sequence[str] | None = None,
) -> Dataset:
    """`name` is a key of DATASETS, and `filters` describes the selection's."""
    require_choice("table", name, DATASETS)
    scope, codebook = scope_of(snapshot, selection), None
    if name in ("wide", "across"):
        table, codebook = wide_table(scope, limbs or USUAL_LIMBS, visits_across=name == "across")
        codebook.loc[len(codebook)] = dict.fromkeys(codebook.columns, "") | {
            "variable": "filters",
            "label": "The filters that chose the rows",
            "n": len(table),
        }
    else:
        table = tidy_table(scope) if name == "tidy" else symmetry_table(scope)
    table = pd.concat([table, pd.Series(filters, table.index, name="filters")], axis="columns")
    runs = snapshot.runs.iloc[scope.used_runs(scope.measures)]
    provenance = Provenance(
        n=f"{formats.counted(table['participant'].nunique(), 'participant')}, {formats.counted(len(table), 'row')}",
        methods=(*method_lines(runs), scope.summary, "trials excluded by hand left out"),
        marks=(*([SIMULATED] if snapshot.simulated else []), *marks(runs["origin"])),
        filters=hidden.scrub(filters) if hidden else filters,
    )
    return Dataset(hidden.scrub_table(table) if hidden else table, codebook, provenance)
