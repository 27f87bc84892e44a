"""Writes the answers of `compare`, `effects` and `correlate`."""

import json
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict

import pandas as pd

from dashboard.commands.common import aligned, say
from dashboard.export.spreadsheets import write_csv
from dashboard.formats import p_value
from processing.cohort.compare import Comparison
from processing.cohort.methods import EFFECTS
from processing.cohort.summaries import MeasureTable
from processing.cohort.wording import decimals_for, listing, number, origin_text

Lines = list[list[str]]


def write_comparison(result: Comparison, as_json: bool) -> None:
    if as_json:
        write_json(
            {
                "groups": [asdict(group) for group in result.groups],
                "test": result.test.name,
                "p": result.test.p,
                "effect": asdict(result.effect),
                "statistic": result.test.statistic,
                "df": result.test.df,
                "reason": result.test.reason,
                "paired": result.paired,
                "difference": result.difference and asdict(result.difference),
                "pairs": result.pairs,
                "metric": result.metric.name,
                "unit": result.metric.unit,
                "sentence": result.sentence,
                **_account(result),
            }
        )
    else:
        print(f"{result.finding}\n")
        write_lines(_group_lines(result))
        if len(result.pairs):
            write_lines(_pair_lines(result))
        print(f"{result.sentence}\n\n{result.test.label}: {result.test.reason}")
    _say_notes(result)


def write_table(result: MeasureTable, readable: Callable[[MeasureTable], Lines], form: str) -> None:
    if form == "json":
        write_json({"rows": result.table, **_account(result)})
    elif form == "csv":
        write_csv(result.table, sys.stdout)
    else:
        write_lines(readable(result))
        visit = f"Visit {result.selection.visit}." if result.selection.visit else ""
        adjusted = f" Adjusted for {listing(result.selection.covariates)}." if result.selection.covariates else ""
        print(f"{visit}{adjusted}{origin_text(result.provenance.origins)}".strip())
        for note, labels in result.table[result.table["note"] != ""].groupby("note")["label"]:
            say(f"Note: {listing(list(labels.unique()))}: {note}")
    _say_notes(result)


def effect_lines(result: MeasureTable) -> Lines:
    lines = [["Measure", "Unit", *result.groups.values(), "Effect (95 % CI)", "Test", "p", "Adjusted p"]]
    for row in result.table.to_dict("records"):
        decimals = decimals_for(row["sd_a"], row["sd_b"], row["mean_a"])
        groups = [f"{_mean_sd(row[f'mean_{x}'], row[f'sd_{x}'], decimals)} (n = {row[f'n_{x}']})" for x in "ab"]
        effect = (
            f"{EFFECTS[row['effect_name']].symbol} {_interval(row['effect'], row['effect_low'], row['effect_high'])}"
        )
        lines.append(
            [row["label"], row["unit"], *groups, effect, row["test"], p_value(row["p"]), p_value(row["p_adjusted"])]
        )
    return lines


def correlation_lines(result: MeasureTable) -> Lines:
    lines = [["Measure", "Outcome", "n", "Correlation (95 % CI)", "Strength", "p", "Adjusted p"]]
    for row in result.table.to_dict("records"):
        r = _interval(row["r"], row["r_low"], row["r_high"], 3)
        names = [row["label"], row["outcome_label"]]
        lines.append([*names, str(row["n"]), r, row["strength"], p_value(row["p"]), p_value(row["p_adjusted"])])
    return lines


def _group_lines(result: Comparison) -> Lines:
    decimals = decimals_for(*(group.sd for group in result.groups), result.groups[0].mean)
    unit = f" ({result.metric.unit})" if result.metric.unit else ""
    lines = [["Group", "n", f"Mean ± SD{unit}", "95 % CI", "Median (IQR)"]]
    for group in result.groups:
        ci = " to ".join(number(limit, decimals) for limit in group.ci)
        median = _interval(group.median, *group.quartiles, decimals)
        lines.append([group.label, str(group.n), _mean_sd(group.mean, group.sd, decimals), ci, median])
    return lines


def _pair_lines(result: Comparison) -> Lines:
    lines = [["Pair", "Test", "Effect (95 % CI)", "p", "Bonferroni p"]]
    for row in result.pairs.to_dict("records"):
        effect = (
            f"{EFFECTS[row['effect_name']].symbol} {_interval(row['effect'], row['effect_low'], row['effect_high'])}"
        )
        lines.append([f"{row['a']} − {row['b']}", row["test"], effect, p_value(row["p"]), p_value(row["p_adjusted"])])
    return lines


def _mean_sd(mean: float, sd: float, decimals: int) -> str:
    return f"{number(mean, decimals)} ± {number(sd, decimals)}"


def _interval(value: float, low: float, high: float, decimals: int = 2) -> str:
    limits = f" ({number(low, decimals)} to {number(high, decimals)})" if math.isfinite(low) else ""
    return number(value, decimals) + limits


def write_lines(lines: Sequence[Sequence[str]]) -> None:
    print(*aligned(lines, ruled=True), "", sep="\n")


def _account(result: Comparison | MeasureTable) -> dict[str, object]:
    chosen = ("by", "levels", "task", "condition", "visit", "limb", "summary", "covariates")
    return {
        "selection": {name: getattr(result.selection, name) for name in chosen},
        "origins": result.provenance.origins,
        "methods": result.provenance.methods,
        "left_out": result.left_out,
        "flagged": result.provenance.flagged,
        "excluded": result.provenance.excluded,
        "notes": result.notes,
    }


def _say_notes(result: Comparison | MeasureTable) -> None:
    for note in result.notes:
        say(f"Note: {note}")
    for (group, reason), people in result.left_out.groupby(["group", "reason"], sort=False)["participant"]:
        say(f"Left out{f' of {group}' if group else ''} ({reason}): {listing(list(people))}.")


def write_json(answer: dict[str, object]) -> None:
    print(json.dumps(_plain(answer), indent=2, allow_nan=False))


def _plain(value: object) -> object:
    """JSON has no NaN, so a number that could not be computed is null."""
    if isinstance(value, pd.DataFrame):
        return _plain(value.to_dict("records"))
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
