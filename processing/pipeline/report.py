"""What an import did, or would do."""

import re
from collections import Counter
from dataclasses import dataclass, field

from processing.errors import InputError
from processing.phrases import sentence_case

NOUNS = {
    "participants": "participants",
    "visits": "visits",
    "recordings": "recorded trials",
    "measures": "rows of measures",
    "koos": "KOOS forms",
    "curves": "sets of curves",
}
_PLURAL = r"s\b"


def _counted(count: int, table: str) -> str:
    return f"{count} {re.sub(_PLURAL, '', NOUNS[table], count=1) if count == 1 else NOUNS[table]}"


@dataclass
class ImportReport:
    """Each counter but `formats` is by study table."""

    stored: Counter[str] = field(default_factory=Counter)
    # Those of the stored rows that took the place of an earlier version.
    replaced: Counter[str] = field(default_factory=Counter)
    unchanged: Counter[str] = field(default_factory=Counter)
    # In the store from this folder, but no longer in its tables: kept, and left out of every result.
    set_aside: Counter[str] = field(default_factory=Counter)
    # From a rehearsal: how many signal files are in each format.
    formats: Counter[str] = field(default_factory=Counter)
    reanalysed: int = 0
    flagged: int = 0
    refusals: list[InputError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def count(self, table: str, *, was_listed: bool, same: bool) -> None:
        (self.unchanged if was_listed and same else self.stored)[table] += 1
        self.replaced[table] += was_listed and not same

    @property
    def loaded_anything(self) -> bool:
        return self.stored.total() + self.unchanged.total() > 0

    @property
    def changed_anything(self) -> bool:
        return self.stored.total() + self.set_aside.total() + self.reanalysed > 0

    def summary(self) -> list[str]:
        lines = [
            f"{sentence_case(noun)}: {self.stored[table] - self.replaced[table]} new, "
            f"{self.replaced[table]} changed, {self.unchanged[table]} unchanged."
            for table, noun in NOUNS.items()
            if self.stored[table] or self.unchanged[table]
        ]
        lines += [
            f"Set aside, as the study no longer lists them: {_counted(count, table)}. List them again to restore them."
            for table, count in self.set_aside.items()
            if count
        ]
        lines += self.remarks()
        if self.refusals:
            lines.append(f"Refused: {len(self.refusals)}. Whatever the store held for these is as it was.")
        return lines

    def remarks(self) -> list[str]:
        lines = []
        if self.formats:
            lines.append(f"Signal files: {', '.join(f'{count} {name}' for name, count in self.formats.items())}.")
        if self.reanalysed:
            lines.append(f"Analysed again from their stored signals: {self.reanalysed} trials.")
        if self.flagged:
            lines.append(f"Flagged trials: {self.flagged}. The Cohort page and the metrics export say why.")
        return lines

    def in_brief(self) -> str:
        """For the log: counts alone, since a message may name a participant."""
        parts = [_counted(self.stored[table], table) for table in NOUNS if self.stored[table]]
        others = {"set aside": self.set_aside.total(), "analysed again": self.reanalysed, "refused": len(self.refusals)}
        stored = f"stored {', '.join(parts)}" if parts else "stored nothing new"
        return "; ".join([stored, *(f"{count} {fate}" for fate, count in others.items() if count)])
