"""An in-memory copy of a store's result tables. Every question about the cohort is answered from one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from processing.analyses.base import Metric
from processing.recording import FloatArray

KEY_COLUMNS = ["participant", "visit", "task", "condition", "side", "trial"]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Shared between viewers, so never changed. It hashes by identity, which makes it a cache key.

    Key columns are text, and empty where they do not apply. A *run* is what one source (an analysis, a model, or the
    `measures`, `koos` or `curves` table) made of one trial; the other tables point to it by its row number, `run`.
    """

    revision: int
    # Indexed by participant. `injured_side`, `dominant_side` ("left", "right" or missing) and `simulated` (bool) are
    # always there, then the study's own columns: float where every cell is a number, else text.
    participants: pd.DataFrame
    # participant, visit, date (NaT if unknown), then the study's own columns. A row for each visit that was listed
    # or has data.
    visits: pd.DataFrame
    visit_order: tuple[str, ...]
    # KEY_COLUMNS, source, method, version, settings (JSON), origin ("measured", "estimated" or "virtual"; see also
    # the participant's `simulated`), recorded (raw signals are stored), flags (their sentences; empty if none),
    # headline (the metric to list if the run gave no value), excluded (the reason; empty if it counts).
    runs: pd.DataFrame
    # run, side (categorical), metric (categorical), value (finite). This side, not the run's, is the value's limb.
    # In order of run.
    values: pd.DataFrame
    # run, side, variable; row i goes with `curve_points[i]`, which has 101 points.
    curves: pd.DataFrame
    curve_points: FloatArray
    # Every metric and curve variable, in display order.
    metrics: Mapping[str, Metric]
    # What a reader should know of how the tables were put together.
    notes: tuple[str, ...] = ()

    @property
    def simulated(self) -> bool:
        return bool(self.participants["simulated"].any())

    def values_of(self, runs: Sequence[int]) -> pd.DataFrame:
        """The rows of `values` that belong to a few runs, found without reading the rest."""
        every = self.values["run"].to_numpy()
        wanted = np.unique(np.array(runs, every.dtype))
        spans = map(range, every.searchsorted(wanted), every.searchsorted(wanted, "right"))
        return self.values.iloc[[row for span in spans for row in span]]
