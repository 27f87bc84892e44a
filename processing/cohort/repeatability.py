"""ICC, SEM and minimal detectable change, from the repeated trials of one visit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from processing.cohort.design import Wanted, design_all, ungrouped
from processing.cohort.index import SLOTS, Entries, Index, Keep, index_of
from processing.cohort.limbs import Units, by_role
from processing.cohort.samples import keep_of
from processing.cohort.selection import Selection
from processing.cohort.summaries import MeasureTable, measure_table, usable_samples
from processing.cohort.wording import Routine
from processing.snapshot import Snapshot
from processing.stats.arrays import Floats
from processing.stats.reliability import reliability

WITHIN_VISIT = "It comes from trials of one visit, so it leaves out day-to-day variation and is a lower bound."
_FEWEST_PEOPLE = 3
_MOST_TRIALS = 20


class Repeatability(NamedTuple):
    """Of a single trial."""

    n: int = 0
    trials: int = 0
    icc: float = np.nan  # ICC(2,1)
    icc_low: float = np.nan
    icc_high: float = np.nan
    sem: float = np.nan
    mdc: float = np.nan
    note: str = ""


def repeatability_table(snapshot: Snapshot, selection: Selection, metrics: Wanted | None = None) -> MeasureTable:
    """A row for each measure, with the fields of `Repeatability`."""
    index = index_of(snapshot)
    selection = replace(ungrouped(selection), covariates=())
    design, (sample,), notes = usable_samples(index, design_all(index, selection, metrics))
    rows = [repeatability(index, index.values[each], sample.units, keep_of(selection)) for each in design.measures]
    notes = [Routine(f"The minimal detectable change is that of a single trial. {WITHIN_VISIT}"), *notes]
    return measure_table(index, design, [sample], pd.DataFrame(rows), notes)


def repeatability(index: Index, entries: Entries, units: Units, keep: Keep) -> Repeatability:
    """Takes the first k trials of everyone who has that many, k being the most that at least half of those with
    repeated trials have."""
    if entries.metric.circular:
        return Repeatability(note="An ICC does not hold for directions.")
    trials = _by_trial(index, entries, units, keep)
    counts = np.isfinite(trials).cumprod(axis=0).sum(axis=0)
    repeated = np.sort(counts[counts > 1])
    if len(repeated) < _FEWEST_PEOPLE:
        return Repeatability(note=f"Fewer than {_FEWEST_PEOPLE} people have repeated trials.")
    k = int(repeated[min(len(repeated) // 2, len(repeated) - _FEWEST_PEOPLE)])
    found = reliability(trials[:k, counts >= k])
    icc, low, high = map(float, found.agreement)
    note = "The values do not vary." if np.isnan(icc) else ""
    return Repeatability(int((counts >= k).sum()), k, icc, low, high, float(found.sem), float(found.mdc), note)


def _by_trial(index: Index, entries: Entries, units: Units, keep: Keep) -> Floats:
    """Trials × units. Trials are counted within each limb, so their labels need not match between limbs."""
    place = np.full(len(index.rows), -1)
    place[units.rows] = np.arange(len(units.rows))
    slot, row = np.divmod(entries.cell, len(index.rows))
    taken = np.flatnonzero((place[row] >= 0) & index.kept[keep][entries.run])
    taken = taken[np.lexsort((index.run_trial[entries.run[taken]], entries.cell[taken]))]
    turn = np.arange(len(taken)) - np.searchsorted(entries.cell[taken], entries.cell[taken])
    taken, turn = taken[turn < _MOST_TRIALS], turn[turn < _MOST_TRIALS]
    by_slot = np.full((turn.max(initial=0) + 1, len(SLOTS), len(units.rows)), np.nan)
    by_slot[turn, slot[taken], place[row[taken]]] = entries.data[taken]
    by_slot = by_slot[:, :, place[units.rows]]
    # A mean of two limbs must not turn into one limb when the other runs out of trials.
    read = np.isfinite(by_slot) & units.slots(entries.sided)
    return np.where((read == read[0]).all(axis=1), by_role(by_slot, units, entries.metric, entries.sided), np.nan)
