"""Codes that stand in for participant ids, and the removal of ids from free text."""

import hmac
import html
import re
from collections.abc import Collection, Iterable
from functools import lru_cache

import pandas as pd

from db.decks import pseudonym_key
from processing.snapshot import Snapshot
from processing.store import Store

PREFIX = "anon-"
# Without vowels, no code spells a word.
_LETTERS = "bcdfghjkmnpqrstvwxz"
_SHORTEST_CODE = 4
_LIKE_ANY_TEXT = re.compile(r"(0|[1-9]\d*)([.,]\d+)?|[^\W\d_]{1,2}")
_INTRODUCTION = r"(?:participant|subject|patient|person|athlete|id)s?[\s:#_=-]{0,3}"
_NOT_INSIDE_A_WORD, _NOT_BEFORE_MORE = r"(?<![^\W_])(?<!\d[.,])", r"(?![^\W_])(?!\.\d)"


class Pseudonyms:
    """A person's code is a keyed hash of their id: the same in every export, and of no use without the store."""

    def __init__(self, ids: Collection[str], secret: str, other_words: Iterable[str] = ()) -> None:
        """`other_words` are names that the study gives to something else too, such as a visit."""
        self.codes = _codes(ids, secret)
        self.ids = {code: name for name, code in self.codes.items()}
        self._by_spelling = {
            spelling: code
            for name, code in self.codes.items()
            for spelling in (name.lower(), html.escape(name.lower(), quote=False))
        }
        taken = {word.lower() for word in other_words}
        distinct = [name for name in self._by_spelling if name not in taken and not _LIKE_ANY_TEXT.fullmatch(name)]
        self._pattern = re.compile(
            f"{_NOT_INSIDE_A_WORD}(?:(?P<lead>{_INTRODUCTION})(?P<named>{_any_of(self._by_spelling)})"
            f"|(?P<bare>{_any_of(distinct)})){_NOT_BEFORE_MORE}",
            re.IGNORECASE,
        )

    def code(self, participant: str) -> str:
        return self.codes.get(participant, f"{PREFIX}unlisted")

    def scrub(self, text: str) -> str:
        """Replaces the ids in a text.

        An id such as 12, SD or M6 could as well be a count, a statistic or a visit, and replacing that would falsify
        the text. It is replaced only after a word like "participant".
        """
        return self._pattern.sub(self._replacement, text)

    def scrub_table(self, table: pd.DataFrame) -> pd.DataFrame:
        """In the order of the codes, since the order of the rows would give the ids away."""
        hidden = table.copy()
        for name in table.select_dtypes(exclude=["number", "bool", "datetime"]):
            change = self.code if name == "participant" else self.scrub
            cells = table[name].astype(object)
            hidden[name] = cells.map({cell: change(str(cell)) for cell in cells.dropna().unique()})
        return hidden.sort_values("participant", kind="stable", ignore_index=True) if "participant" in table else hidden

    def _replacement(self, match: re.Match[str]) -> str:
        name = match["named"] or match["bare"]
        return (match["lead"] or "") + (self.codes.get(name) or self._by_spelling.get(name.lower(), self.code(name)))


@lru_cache(maxsize=1)
def pseudonyms(store: Store, snapshot: Snapshot) -> Pseudonyms:
    with store.database.reading() as connection:
        secret = pseudonym_key(connection)
    groups = snapshot.participants.get("group", pd.Series()).dropna().astype("str")
    settings = {*snapshot.visit_order, *snapshot.runs["condition"].unique(), *snapshot.runs["trial"].unique()}
    return Pseudonyms(list(snapshot.participants.index), secret, {*groups, *settings})


def _codes(ids: Collection[str], secret: str) -> dict[str, str]:
    """Codes that would be alike are all made longer, so that no code ever passes from one person to another."""
    waiting = {
        name: "".join(_LETTERS[byte % len(_LETTERS)] for byte in hmac.digest(secret.encode(), name.encode(), "sha256"))
        for name in ids
    }
    codes, length = {}, _SHORTEST_CODE
    while waiting:
        shared = pd.Index([letters[:length] for letters in waiting.values()]).duplicated(keep=False)
        for name, clashes in zip(list(waiting), shared, strict=True):
            if not clashes:
                codes[name] = PREFIX + waiting.pop(name)[:length]
        length += 1
    return codes


def _any_of(words: Iterable[str]) -> str:
    return "|".join(map(re.escape, sorted(words, key=len, reverse=True))) or "(?!)"
