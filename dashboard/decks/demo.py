"""The deck that the demo comes with. Its titles ask questions, since the answers depend on the cohort's size."""

from contextlib import suppress

from dashboard.address import Address
from dashboard.decks.slides import new_pin
from processing.errors import KneelabError
from processing.store import Store
from processing.store.decks import Pin, add_pins

NAME = "Demo lab meeting"
_HOP = "metric=total_distance_m&task=triple_hop"
# The address, the blocks to show, the title and the note.
SLIDES = (
    (
        f"compare?{_HOP}&visit=M6&by=group",
        ("plot", "groups", "test"),
        "Does the injured leg hop less far at six months?",
        "Press F and filter by sex to see whether it holds for women alone.",
    ),
    (
        "participant?participant=A01&visit=M6",
        ("cohort", "trials", "signal-foot"),
        "Where does one person's number come from?",
        "",
    ),
)


def add_demo_deck(store: Store) -> None:
    pins: list[Pin] = []
    for url, blocks, title, note in SLIDES:
        # A very small cohort cannot answer every question.
        with suppress(KneelabError):
            pins.append(new_pin(store, Address.parse(url), title, note, blocks))
    add_pins(store.database, NAME, pins)
