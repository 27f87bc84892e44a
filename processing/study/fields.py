"""Reads the cells that several tables share."""

import difflib
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager

from processing.errors import InputError
from processing.phrases import some
from processing.study.headers import column_name
from processing.study.sheets import Row, Sheet, quoted
from processing.study.words import LIMB_WORDS, OTHER_SIDE_WORDS, TASK_WORDS, squashed
from processing.vocabulary import ROLE_SIDES, SIDES, TASK_LABELS, TrialKey

OTHER_SIDE = {"left": "right", "right": "left"}
# Looking for the nearest id is slow, and after so many the cause is plain.
_MOST_HINTS = 50
_WHOLE_WITH_POINT = re.compile(r"(?<=\d)[.,]0$")
_PADDING = re.compile(r"[.,]0$|(?<![\d.,])0+(?=\d)|[ _-]|\.$")
_REDCAP_ARM = re.compile(r"_arm_\d+$")


@contextmanager
def checking(row: Row, table: str) -> Iterator[None]:
    """Notes a refused row and lets the rest of its table load."""
    try:
        yield
    except InputError as refusal:
        study = row.sheet.study
        fault = row.sheet.faults.get(row.index)
        study.refusals.append(row.refusal(fault) if fault else refusal)
        study.tables[table].add(row.written("participant"))


def participant_of(row: Row) -> str:
    if fault := row.sheet.faults.get(row.index):
        raise row.refusal(fault)
    return row.required("participant")


def choice(row: Row, column: str, meanings: Mapping[str, str]) -> str:
    """What the cell means, or empty."""
    text = row.text(column)
    if text and squashed(text) not in meanings:
        raise row.refusal(
            f"{column} is {quoted(text)}; it must be one of {', '.join(dict.fromkeys(meanings.values()))}"
        )
    return meanings[squashed(text)] if text else ""


def unpadded(name: str) -> str:
    """What is left of an id when case, spaces, punctuation and leading zeros are set aside."""
    return _PADDING.sub("", name.lower())


def warn_of_lookalikes(sheet: Sheet, what: str, names: Iterable[str], others: Iterable[str] = ()) -> None:
    seen = {unpadded(name): name for name in others}
    pairs = [f"{seen[key]!r} and {name!r}" for name in names if seen.setdefault(key := unpadded(name), name) != name]
    if pairs:
        sheet.warn(f"these {what} look alike, but are kept apart: {some(pairs)}")


def limb_of(side: str, injured_side: str) -> str:
    """Left or right for an injured or uninjured limb, where the injured side is known."""
    if side not in ROLE_SIDES or not injured_side:
        return side
    return injured_side if side == "injured" else OTHER_SIDE[injured_side]


class Keys:
    """Reads who and what each row of a sheet is about."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._study = sheet, sheet.study
        self._hints: dict[str, str] = {}
        self._visits = self._spellings("visit", sheet.cells["visit"], self._study.stored_visits)
        self._conditions = self._spellings("condition", sheet.texts("condition"))
        self._tasks = {text: self._task(text) for text in dict.fromkeys(sheet.texts("task"))}
        if "ND" in sheet.cells.get("side", ()) and "ND" not in sheet.texts("side"):
            sheet.warn("the side ND is read as blank. If it means non-dominant, write that out")

    def visit(self, row: Row) -> tuple[str, str]:
        participant = participant_of(row)
        if self._study.person(participant) is None:
            raise row.refusal(f"participant {quoted(participant)} {self._why_unknown(participant)}")
        return participant, self._visits[row.required("visit")]

    def trial(self, row: Row) -> TrialKey:
        participant, visit = self.visit(row)
        task, condition = self._tasks[row.text("task")], self._conditions.get(row.text("condition"), "")
        # pandas writes trial 1 as 1.0 once the column has a blank.
        trial = _WHOLE_WITH_POINT.sub("", row.text("trial"))
        return TrialKey(participant, visit, task, condition, self._side(row, participant), trial)

    def _side(self, row: Row, participant: str) -> str:
        word = squashed(row.text("side"))
        if word not in LIMB_WORDS and word in OTHER_SIDE_WORDS and word != "control":
            return ""
        side = choice(row, "side", LIMB_WORDS)
        if side in ("", *SIDES, *ROLE_SIDES):
            return side
        if not (dominant := self._study.side_of(participant, "dominant_side")):
            raise row.refusal(f"side is {quoted(row.text('side'))}, but {participant!r} has no dominant_side")
        return dominant if side == "dominant" else OTHER_SIDE[dominant]

    def _task(self, text: str) -> str:
        """A lab's own tasks are welcome wherever no analysis has to know them."""
        name = TASK_WORDS.get(squashed(text), column_name(text))
        if name not in TASK_LABELS and (near := difflib.get_close_matches(name, TASK_LABELS, n=1, cutoff=0.85)):
            self._sheet.warn(f"the task {quoted(text)} is kept apart from {near[0]}; mend it if that is what it means")
        return name

    def _spellings(self, what: str, written: Iterable[str], stored: Collection[str] = ()) -> dict[str, str]:
        """M6 and m6 are one visit, which is spelt as it was first or most often. So is REDCap's m6_arm_1."""
        known = self._study.spellings.setdefault(what, {name.lower(): name for name in sorted(stored)})
        before, chosen = list(known.values()), {}
        for text, _ in Counter(filter(None, written)).most_common():
            events = {column_name(name): name for name in before} if _REDCAP_ARM.search(text) else {}
            event = text.lower() not in known and events.get(_REDCAP_ARM.sub("", text))
            chosen[text] = text if text in stored else event or known.setdefault(text.lower(), text)
            if chosen[text] != text:
                self._sheet.warn(f"the {what} {quoted(text)} is taken to be {quoted(chosen[text])}")
        new = [name for name in dict.fromkeys(chosen.values()) if name not in before]
        warn_of_lookalikes(self._sheet, f"{what}s", new, before)
        return chosen

    def _why_unknown(self, participant: str) -> str:
        if participant in self._study.tables.get("participants", ()):
            return "was refused in the participants table"
        if participant not in self._hints and len(self._hints) < _MOST_HINTS:
            known = [*self._study.participants, *self._study.stored_people]
            alike = [name for name in known if unpadded(name) == unpadded(participant)]
            nearest = alike or difflib.get_close_matches(participant[:100], known, n=1, cutoff=0.4)
            remark = "; case and leading zeros count" if alike else ""
            self._hints[participant] = f" (the nearest is {nearest[0]!r}{remark})" if nearest else ""
        return f"is not in the participants table{self._hints.get(participant, '')}"
