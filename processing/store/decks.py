"""Named decks of pinned views. Each change reads and writes in one transaction, so two editors lose nothing."""

import json
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import lru_cache

from db import decks as rows
from db.database import Connection, Database
from processing.errors import KneelabError

MAX_NAME_CHARACTERS, MAX_TITLE_CHARACTERS, MAX_NOTE_CHARACTERS = 80, 160, 2000


def _new_id() -> str:
    return secrets.token_hex(5)


@dataclass(frozen=True)
class Seen:
    """A view's data when it was pinned, or last looked over."""

    digest: str
    n: str
    revision: int
    time: datetime = field(default_factory=lambda: datetime.now(UTC))


@dataclass(frozen=True)
class Pin:
    title: str
    note: str
    address: str
    blocks: tuple[str, ...]
    participant: str  # empty unless the view is about one person
    seen: Seen
    id: str = field(default_factory=_new_id)


@dataclass(frozen=True)
class Deck:
    name: str
    pins: tuple[Pin, ...] = ()
    id: str = field(default_factory=_new_id)


def all_decks(database: Database) -> tuple[Deck, ...]:
    return _cached(database, database.stamp())


def deck_named(database: Database, name: str) -> Deck:
    decks = all_decks(database)
    if deck := _named(decks, name):
        return deck
    known = f"Choose from: {', '.join(repr(each.name) for each in decks)}." if decks else "This store has none."
    raise KneelabError(f"There is no deck {name!r}. {known}")


def locate(decks: Sequence[Deck], pin_id: str) -> tuple[Deck, int]:
    """A pin's deck and its place there."""
    for deck in decks:
        for place, pin in enumerate(deck.pins):
            if pin.id == pin_id:
                return deck, place
    raise KneelabError("This slide is no longer in any deck.")


def add_pins(database: Database, deck_name: str, pins: Sequence[Pin]) -> Deck:
    """At the end of the deck, which is made if it is new."""
    with database.writing(changes_data=False) as connection:
        deck = _named(_load(connection), deck_name) or Deck(_one_line(deck_name))
        return _save(connection, replace(deck, pins=(*deck.pins, *pins)))


def change_pin(database: Database, pin_id: str, change: Callable[[Pin], Pin | None]) -> None:
    """A change that gives None removes the pin."""
    with database.writing(changes_data=False) as connection:
        deck, place = locate(_load(connection), pin_id)
        pins = (*deck.pins[:place], change(deck.pins[place]), *deck.pins[place + 1 :])
        _save(connection, replace(deck, pins=tuple(pin for pin in pins if pin)))


def move_pin(database: Database, pin_id: str, to: int) -> None:
    with database.writing(changes_data=False) as connection:
        deck, place = locate(_load(connection), pin_id)
        pins = list(deck.pins)
        pins.insert(max(to, 0), pins.pop(place))
        _save(connection, replace(deck, pins=tuple(pins)))


def rename_deck(database: Database, deck_id: str, name: str) -> None:
    with database.writing(changes_data=False) as connection:
        decks = {deck.id: deck for deck in _load(connection)}
        if (deck := decks.pop(deck_id, None)) is None:
            raise KneelabError("This deck has been deleted.")
        if _named(list(decks.values()), name):
            raise KneelabError(f"Another deck is called “{_one_line(name)}”.")
        _save(connection, replace(deck, name=_one_line(name)))


def delete_deck(database: Database, deck_id: str) -> None:
    with database.writing(changes_data=False) as connection:
        rows.delete_deck(connection, deck_id)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _named(decks: Sequence[Deck], name: str) -> Deck | None:
    return next((deck for deck in decks if deck.name.casefold() == _one_line(name).casefold()), None)


@lru_cache(maxsize=4)
def _cached(database: Database, stamp: object) -> tuple[Deck, ...]:
    """So that stepping through slides does not wait for the file."""
    with database.reading() as connection:
        return _load(connection)


def _load(connection: Connection) -> tuple[Deck, ...]:
    pins = rows.pins(connection)
    return tuple(
        Deck(name, tuple(_pin(row) for row in pins if row.deck_id == deck_id), deck_id)
        for deck_id, name in rows.decks(connection)
    )


def _pin(row: rows.PinRow) -> Pin:
    seen = Seen(row.digest, row.n, row.revision, row.seen.replace(tzinfo=UTC))
    return Pin(row.title, row.note, row.address, tuple(json.loads(row.blocks)), row.participant, seen, row.pin_id)


def _save(connection: Connection, deck: Deck) -> Deck:
    _require_text("The deck's name", deck.name, MAX_NAME_CHARACTERS)
    rows.put_deck(connection, deck.id, deck.name, [_row(deck, place, pin) for place, pin in enumerate(deck.pins)])
    # A file's time can be too coarse to tell two quick writes apart.
    _cached.cache_clear()
    return deck


def _row(deck: Deck, place: int, pin: Pin) -> rows.PinRow:
    title, note, seen = _one_line(pin.title), pin.note.strip(), pin.seen
    _require_text("The title", title, MAX_TITLE_CHARACTERS)
    if note:
        _require_text("The note", note, MAX_NOTE_CHARACTERS)
    data = (seen.digest, seen.n, seen.revision, seen.time.replace(tzinfo=None))
    return rows.PinRow(pin.id, deck.id, place, title, note, pin.address, json.dumps(pin.blocks), pin.participant, *data)


def _require_text(what: str, text: str, most: int) -> None:
    if not text:
        raise KneelabError(f"{what} is empty.")
    if len(text) > most:
        raise KneelabError(f"{what} has {len(text)} characters, and there is room for {most}.")
