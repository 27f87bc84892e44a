"""What an import did."""

from collections import Counter
from dataclasses import dataclass, field

from processing.errors import InputError

_NOUNS = {
    "participants": "participants",
    "visits": "visits",
    "recordings": "recorded trials",
    "measures": "rows of measures",
    "koos": "KOOS forms",
    "curves": "sets of curves",
}


@dataclass
class ImportReport:
    """Each counter is by study table."""

    stored: Counter[str] = field(default_factory=Counter)
    unchanged: Counter[str] = field(default_factory=Counter)
    # In the store from this folder, but no longer in its tables: kept, and left out of every result.
    set_aside: Counter[str] = field(default_factory=Counter)
    reanalysed: int = 0
    flagged: int = 0
    refusals: list[InputError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def loaded_anything(self) -> bool:
        return self.stored.total() + self.unchanged.total() > 0

    def summary(self) -> list[str]:
        lines = [
            f"{noun[0].upper()}{noun[1:]}: {self.stored[table]} new or changed, {self.unchanged[table]} unchanged."
            for table, noun in _NOUNS.items()
            if self.stored[table] or self.unchanged[table]
        ]
        lines += [
            f"Set aside, as the folder no longer lists them: {count} {_NOUNS[table]}. List them again to restore them."
            for table, count in self.set_aside.items()
            if count
        ]
        if self.reanalysed:
            lines.append(f"Analysed again from their stored signals: {self.reanalysed} trials.")
        if self.flagged:
            lines.append(f"Flagged trials: {self.flagged}. The dashboard and `kneelab export metrics` say why.")
        if self.refusals:
            lines.append(f"Refused: {len(self.refusals)}. Whatever the store held for these is as it was.")
        return lines
