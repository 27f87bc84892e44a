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
    ("cohort?by=group", ("participants", "coverage"), "Who took part?", "Nobody here exists: the cohort is simulated."),
    (
        f"compare?{_HOP}&visit=M6&by=group",
        ("plot", "groups", "test"),
        "Does the injured leg hop less far at six months?",
        "Does it hold for women alone? While presenting, F opens the filters.",
    ),
    ("effects?measures=hops&visit=M6", ("forest",), "Which hop measures set the groups apart?", ""),
    (f"recovery?view=course&{_HOP}", ("course",), "Does the gap close by twelve months?", ""),
    (
        f"recovery?view=symmetry&{_HOP}&visit=M12",
        ("symmetry", "limbs"),
        "Who reaches 90 % symmetry, and why?",
        "A weak uninjured leg can make two poor legs look symmetric.",
    ),
    ("koos?measures=hops&visit=M6", ("heat-map",), "Do hop measures go with what people report?", ""),
    ("waveforms?curve=knee_flexion_deg&visit=M6", ("curves",), "Is the injured knee stiffer in walking?", ""),
    (f"participant?participant=A01&{_HOP}&visit=M6", ("signal-foot",), "Where does one person's number come from?", ""),
)


def add_demo_deck(store: Store) -> None:
    pins: list[Pin] = []
    for url, blocks, title, note in SLIDES:
        # A very small cohort cannot answer every question.
        with suppress(KneelabError):
            pins.append(new_pin(store, Address.parse(url), title, note, blocks))
    add_pins(store.database, NAME, pins)
