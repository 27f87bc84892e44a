"""Finds a study's columns and levels by the words that its own tables used for them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from processing.cohort.selection import FACTORS, Selection
from processing.cohort.where import narrowed
from processing.pipeline.holdings import kept_mappings
from processing.store import Store
from processing.study.headers import column_name, stored_name
from processing.study.koos_scores import score_named
from processing.study.words import LIMB_WORDS, SEX_WORDS, squashed

_CONDITION = re.compile(r"\s*([^<>=!]+?)\s*([<>=!]=?)(.*)")
_LEVEL_WORDS = {"sex": SEX_WORDS, "injured_side": LIMB_WORDS, "dominant_side": LIMB_WORDS}


class AsWritten:
    """Whatever is not found is passed on as it is, to be refused with the choices."""

    def __init__(self, store: Store) -> None:
        self._store, self.snapshot = store, store.snapshot()
        self._columns = {*FACTORS, *self.snapshot.participants.columns, *self.snapshot.visits.columns}

    def metric(self, written: str) -> str:
        """Or a numeric column, which can stand in for one as an outcome."""
        names = {*self.snapshot.metrics, *self._columns}
        candidates = (self._find(written, names), score_named(column_name(written)) or "")
        return next((name for name in candidates if name in names), written)

    def metrics(self, written: Sequence[str] | None) -> list[str] | None:
        return None if written is None else [self.metric(each) for each in written]

    def selection(self, selection: Selection, conditions: Sequence[str] | None) -> Selection:
        """In the store's names, and narrowed by conditions such as `Sex=F`."""
        return narrowed(self.snapshot, self._renamed(selection), [self._condition(each) for each in conditions or ()])

    def _renamed(self, selection: Selection) -> Selection:
        by = selection.by and self._find(selection.by, self._columns)
        covariates = tuple(self._find(name, self._columns) for name in selection.covariates)
        return replace(
            selection, by=by, covariates=covariates, levels=tuple(_level(by, each) for each in selection.levels)
        )

    def _condition(self, written: str) -> str:
        if not (match := _CONDITION.fullmatch(written)):
            return written
        column = self._find(match[1], self._columns)
        return column + match[2] + ",".join(_level(column, level) for level in match[3].split(","))

    def _find(self, written: str, names: Collection[str]) -> str:
        if (name := stored_name(written, names)) in names:
            return name
        for mapping in kept_mappings(self._store.database):
            meaning = mapping.by_column().get(column_name(written))
            # A column of one limb or visit is only a part of its measure.
            if meaning and not meaning.part:
                return stored_name(meaning.name or meaning.role, names)
        return written


def _level(column: str | None, written: str) -> str:
    return _LEVEL_WORDS[column].get(squashed(written), written) if column in _LEVEL_WORDS else written
