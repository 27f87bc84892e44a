"""Puts a study's visits in the order in which they took place."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations

import pandas as pd

_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def order_visits(visits: pd.DataFrame, listings: Iterable[Sequence[str]]) -> tuple[str, ...]:
    """By each person's dates where there are any; else by number (M0, M6, M12); else as the tables list them.

    Each listing is one person's visits in the order of one table.
    """
    names = sorted(set(visits["visit"]), key=natural_key)
    dated = visits.dropna(subset="date").sort_values("date", kind="stable")
    by_date = _precedence(_grouped(dated["participant"], dated["visit"]))
    numbered = len({_NUMBER.sub("#", name) for name in names}) == 1
    by_listing = _precedence([names] if numbered else listings)

    def follows(later: str, earlier: str) -> bool:
        margin = by_date[earlier, later] - by_date[later, earlier]
        return (margin or by_listing[earlier, later] - by_listing[later, earlier]) > 0

    ordered: list[str] = []
    while names:
        ordered.append(min(names, key=lambda name: sum(follows(name, other) for other in names)))
        names.remove(ordered[-1])
    return tuple(ordered)


def listings_of(rows: pd.DataFrame) -> list[list[str]]:
    """Each person's visits in each table, from rows with study_table, participant, visit and position."""
    firsts = rows.sort_values("position", kind="stable").drop_duplicates(["study_table", "participant", "visit"])
    return _grouped(zip(firsts["study_table"], firsts["participant"], strict=True), firsts["visit"])


def natural_key(text: str) -> tuple[list[str], list[float]]:
    """Sorts P2 before P10."""
    return _NUMBER.split(text), [float(number) for number in _NUMBER.findall(text)]


def _grouped(owners: Iterable[object], visits: Iterable[str]) -> list[list[str]]:
    groups: dict[object, list[str]] = {}
    for owner, visit in zip(owners, visits, strict=True):
        groups.setdefault(owner, []).append(visit)
    return list(groups.values())


def _precedence(sequences: Iterable[Sequence[str]]) -> Counter[tuple[str, str]]:
    return Counter(pair for sequence in sequences for pair in combinations(sequence, 2))
