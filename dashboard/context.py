"""What a page is given. One is made for each request and then dropped."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from dashboard.address import Address, ParameterValue
from dashboard.colours import colours
from dashboard.controls import Form
from dashboard.figures import theme
from dashboard.filters import Filters, is_filter, read_filters
from processing.pseudonyms import Pseudonyms, pseudonyms
from processing.snapshot import Snapshot
from processing.store import Store

HIDE_IDS, SLIDE = "hide_ids", "slide"
# With the filters, these follow the viewer from page to page.
SHARED_PARAMETERS = frozenset(
    {"metric", "task", "condition", "visit", "limb", "by", "level"}
    | {"summary", "flagged", "adjust", "control_limb", "control_visit", "measures"}
    | {HIDE_IDS, SLIDE}
)


@dataclass(frozen=True, eq=False)
class Context:
    store: Store
    snapshot: Snapshot  # use this one throughout: the store's may change during the request
    address: Address
    _colours: dict[str | None, dict[str, str]] = field(default_factory=dict, init=False)

    @cached_property
    def form(self) -> Form:
        return Form(self.address)

    @cached_property
    def filters(self) -> Filters:
        return read_filters(self.snapshot, self.address)

    def link(self, page: str, **parameters: ParameterValue) -> Address:
        """Another page, with the selection carried along."""
        carried = self.address.keeping(lambda name: name in SHARED_PARAMETERS or is_filter(name))
        return Address(page, carried.parameters).changed(parameters)

    def here(self, **parameters: ParameterValue) -> Address:
        return self.address.changed(parameters)

    @property
    def hides_ids(self) -> bool:
        return self.address.get(HIDE_IDS) == "yes"

    @cached_property
    def pseudonyms(self) -> Pseudonyms | None:
        """None unless ids are hidden."""
        return pseudonyms(self.store, self.snapshot) if self.hides_ids else None

    def shown_text(self, text: str) -> str:
        """For free text that may name someone. `Page.view` puts all of a View's text through here."""
        return self.pseudonyms.scrub(text) if self.pseudonyms else text

    def shown_id(self, participant: str) -> str:
        """Every participant id that a person gets to see comes through here."""
        return self.pseudonyms.code(participant) if self.pseudonyms else participant

    def shown_note(self, note: str) -> str:
        """The engine names people in a list that ends a note, after a colon."""
        head, colon, names = note.removesuffix(".").rpartition(": ")
        if not colon or not note.endswith("."):
            return note
        people = self.snapshot.participants.index
        parts = (self.shown_id(part) if part in people else part for part in re.split("(, | and )", names))
        return f"{head}: {''.join(parts)}."

    def colour(self, by: str | None, level: str) -> str:
        if by not in self._colours:
            self._colours[by] = colours(self.snapshot, by)
        return self._colours[by].get(level, theme.MUTED)
