"""A whole table of effects or correlations in a sentence or two."""

from collections.abc import Sequence

import pandas as pd

from processing.cohort import wording
from processing.cohort.methods import CORRECTIONS, EFFECTS
from processing.cohort.summaries import MeasureTable
from processing.phrases import counted
from processing.stats.arrays import ALPHA


def clear(table: pd.DataFrame) -> "pd.Series[bool]":
    """The rows whose corrected p is below 5 %."""
    return table["p_adjusted"] < ALPHA


def of_effects(result: MeasureTable, correction: str) -> str:
    table = result.table[result.table["p"].notna()]
    if table.empty:
        return f"No measure could be tested. {result.table['note'].iloc[0]}"
    first, second = (wording.in_sentence(name, label) for name, label in result.groups.items())
    adjusted = _adjusted(result.selection.covariates) if (table["test"] == "ancova").any() else ""
    found = table[clear(table)]
    verb = "differed" if len(found) else "clearly differed"
    finding = f"{_share(len(found), len(table))} {verb} between {first} and {second}{adjusted} {_after(correction)}"
    if found["effect"].notna().any():
        row = found.iloc[int(found["effect"].abs().fillna(0).to_numpy().argmax())]
        size = f"{EFFECTS[row['effect_name']].symbol} = {wording.number(row['effect'])}"
        finding += f"{'; the largest effect among them was in' if len(found) > 1 else ':'} {row['label']}, {size}"
    return f"{finding}."


def of_correlations(
    table: pd.DataFrame, unadjusted: pd.DataFrame, covariates: Sequence[str], symbol: str, correction: str
) -> str:
    """Both tables hold the rows of one outcome, and are the same without covariates."""
    outcome, tested = table["outcome_label"].iloc[0], table[table["r"].notna()]
    if tested.empty:
        return f"Nothing could be correlated with {outcome}. {table['note'].iloc[0]}"
    before, after = (set(each.loc[clear(each), "label"]) for each in (unadjusted, table))
    verb = "went" if before else "clearly went"
    finding = f"{_share(len(before), int(unadjusted['r'].count()))} {verb} with {outcome} {_after(correction)}"
    if covariates:
        survivors = "all" if before <= after else len(before & after) or "none"
        kept = f"{survivors} of them still did" if before else ""
        gained = f"{len(after - before)} {'more ' if before else ''}did" if after - before else ""
        outcomes = " and ".join(filter(None, (kept, gained))) or "still none did"
        finding += f"; adjusted for {wording.listing(covariates)}, {outcomes}"
    # By p, since the largest r is often that of a measure which few people have.
    row = tested.iloc[int(tested["p"].to_numpy().argmin())]
    partial = "partial " if covariates else ""
    return f"{finding}. The clearest was {row['label']}, {partial}{symbol} = {wording.number(row['r'])}."


def _share(count: int, total: int) -> str:
    return f"{count or 'None'} of {counted(total, 'measure')}"


def _adjusted(covariates: Sequence[str]) -> str:
    return f", adjusted for {wording.listing(covariates)},"


def _after(correction: str) -> str:
    return "with no correction of p" if correction == "none" else f"after {CORRECTIONS[correction]} correction"
