"""Finds a participant's id in text that people and programs wrote."""

import json
import re
from collections.abc import Iterable
from urllib.parse import parse_qsl, urlencode

ERASED = "[erased]"

# An id such as 12 or AB is also a number or a word, so in prose it counts only after one of the labels.
_AMBIGUOUS = re.compile(r"[1-9]\d{0,3}|[^\W\d_]{1,2}")
_LABEL = re.compile(r"(participant|subject|patient|athlete|\bid|#)s?\W*$", re.IGNORECASE)


class Mentions:
    def __init__(self, participant: str, others: Iterable[str]) -> None:
        self._participant = participant
        # P1 is not mentioned by P1-b, if that is someone else.
        self._lookalikes = {who for who in others if who != participant and participant.casefold() in who.casefold()}
        names = "|".join(map(re.escape, sorted((*self._lookalikes, participant), key=len, reverse=True)))
        self._word = re.compile(rf"(?<![^\W_])({names})(?![^\W_])", re.IGNORECASE)
        self.ambiguous = bool(_AMBIGUOUS.fullmatch(participant))

    def erase_in_prose(self, text: str) -> str:
        """Where it stands as a word of its own, as in P07_hop.csv."""

        def replacement(found: re.Match[str]) -> str:
            meant = not self.ambiguous or _LABEL.search(text, 0, found.start())
            return ERASED if meant and self._is_theirs(found) else found[0]

        return self._word.sub(replacement, text)

    def erase_in_cells(self, cells: str) -> str:
        """Someone else's row may name them, as a matched control does."""
        row = json.loads(cells)
        erased = {name: self.erase_in_prose(cell) if isinstance(cell, str) else cell for name, cell in row.items()}
        return cells if erased == row else json.dumps(erased)

    def erase_in_keys(self, text: str) -> str:
        """A preference may be a JSON object whose keys are the paths of imported files."""
        entries = json.loads(text)
        if not isinstance(entries, dict):
            return text
        erased = {self.erase_in_prose(name): entry for name, entry in entries.items()}
        return text if erased == entries else json.dumps(erased)

    def erase_in_address(self, address: str) -> str:
        page, _, query = address.partition("?")
        parameters = parse_qsl(query, keep_blank_values=True)
        erased = [
            (name, self._erase(value) if "participant" in name else self.erase_in_prose(value))
            for name, value in parameters
        ]
        return address if erased == parameters else f"{page}?{urlencode(erased)}"

    def _erase(self, text: str) -> str:
        return self._word.sub(lambda found: ERASED if self._is_theirs(found) else found[0], text)

    def _is_theirs(self, found: re.Match[str]) -> bool:
        return found[0] not in self._lookalikes and found[0].casefold() == self._participant.casefold()
