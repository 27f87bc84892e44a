"""Every trial's values and cycles, as they are stored."""

import numpy as np
import pandas as pd

from processing.snapshot import KEY_COLUMNS, Snapshot
from processing.store import Store

_NOTES = ["flags", "origin", "method", "excluded"]
METRIC_COLUMNS = [*KEY_COLUMNS, "metric", "value", "unit", *_NOTES]
_CYCLE_NUMBERS = ["start_s", "take_off_s", "landing_s", "end_s", "distance_m"]
CYCLE_COLUMNS = ["participant", "visit", "task", "side", "trial", *_CYCLE_NUMBERS, "condition", *_NOTES]


def metrics_table(snapshot: Snapshot) -> pd.DataFrame:
    """A row for each value. A flagged trial with no value has one row, blank, so that it does not vanish."""
    runs, values = annotated_runs(snapshot), snapshot.values
    has_value = np.bincount(values["run"], minlength=len(runs)) > 0
    unusable = runs[~has_value & (runs["flags"] != "")]
    blanks = pd.DataFrame({"run": unusable.index, "side": unusable["side"], "metric": unusable["headline"]})
    rows = pd.concat([values.astype({"side": "str", "metric": "str"}), blanks]).sort_values("run", kind="stable")
    units = {name: metric.unit for name, metric in snapshot.metrics.items()}
    table = rows.join(runs.drop(columns="side"), on="run").reset_index(drop=True)
    return table.assign(unit=table["metric"].map(units).fillna(""))[METRIC_COLUMNS]


def cycles_table(store: Store) -> pd.DataFrame:
    runs = annotated_runs(store.snapshot()).rename(columns={"side": "trial_side"})
    keys = ["participant", "visit", "task", "condition", "trial_side", "trial", "source"]
    return store.cycles().astype(dict.fromkeys(keys, "str")).merge(runs, on=keys)[CYCLE_COLUMNS]


def annotated_runs(snapshot: Snapshot) -> pd.DataFrame:
    runs = snapshot.runs.astype(dict.fromkeys([*KEY_COLUMNS, "source", "settings", "headline", *_NOTES], "str"))
    simulated = runs["participant"].map(snapshot.participants["simulated"]).astype(bool)
    simulated_origin = ("simulated, " + runs["origin"]).mask(runs["origin"] == "measured", "simulated")
    method = runs["source"] + " " + runs["method"] + " v" + runs["version"].astype("str")
    exclusion = (" Excluded: " + runs["excluded"]).where(runs["excluded"] != "", "")
    return runs.assign(
        origin=runs["origin"].mask(simulated, simulated_origin),
        method=method.where(runs["method"] != "", runs["source"]),
        flags=(runs["flags"] + exclusion).str.strip(),
    )
