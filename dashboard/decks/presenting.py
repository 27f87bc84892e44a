"""Presenting is any page with `slide=<pin>` in its URL.

The page's own filters and controls therefore keep working, and they change the URL and never the pin.
"""

import json
from dataclasses import replace
from typing import Any, NamedTuple

from dash import html

from dashboard.address import Address
from dashboard.components.links import link
from dashboard.components.toolbar import hide_ids_switch
from dashboard.context import HIDE_IDS, SLIDE, Context
from dashboard.decks.slides import narrowed, question_of, slide_of
from dashboard.export.captions import is_filtered
from dashboard.view import Note, View
from processing.errors import KneelabError
from processing.store.decks import Deck, Pin, all_decks, locate


class Presented(NamedTuple):
    view: View
    bar: list[Any] | None = None  # in place of the menu


def slide_address(context: Context, pin: Pin) -> Address:
    return Address.parse(pin.address).changed({SLIDE: pin.id, HIDE_IDS: context.address.get(HIDE_IDS)})


def deck_address(context: Context, deck: Deck) -> Address:
    return Address("decks").changed({"deck": deck.id, HIDE_IDS: context.address.get(HIDE_IDS)})


def presented(context: Context, view: View) -> Presented:
    """The view as it is, unless its address names a slide."""
    if not (pin_id := context.address.get(SLIDE)):
        return Presented(view)
    try:
        deck, place = locate(all_decks(context.store.database), pin_id)
    except KneelabError as error:
        return Presented(replace(view, notices=(str(error), *view.notices)))
    pin = deck.pins[place]
    pinned = Address.parse(pin.address)
    if pinned.page == context.address.page and set(pinned.parameters) == set(question_of(context.address).parameters):
        slide = slide_of(context, view, pin)
        blocks = [*([Note("speaker-note", slide.note)] if slide.note else []), *slide.view.blocks]
        notices = tuple(filter(None, (slide.change, *view.notices)))
        shown = replace(slide.view, title=slide.title, blocks=blocks, notices=notices)
        return Presented(shown, _bar(context, deck, place, view, departed=False))
    # The pin's title and note may not be true of the room's question, so they give way.
    shown = narrowed(view, pin.blocks) if pinned.page == context.address.page else view
    return Presented(shown, _bar(context, deck, place, view, departed=True))


def _bar(context: Context, deck: Deck, place: int, view: View, *, departed: bool) -> list[Any]:
    addresses = [slide_address(context, pin) for pin in deck.pins]
    account = view.provenance
    facts = [
        "" if departed else view.title,
        f"Filters: {account.filters}" if is_filtered(account) else "",
        f"n: {account.n}" if account.n else "",
    ]
    slides: dict[str, Any] = {"data-slides": json.dumps([address.href for address in addresses])}
    parts = [
        _key("‹", "ArrowLeft", "Previous slide", disabled=place == 0),
        html.Span(f"{place + 1} / {len(addresses)}", id="slide-number"),
        _key("›", "ArrowRight", "Next slide", disabled=place == len(addresses) - 1),
        link("Back to the pinned view", addresses[place], "mark") if departed else None,
        html.Span("  |  ".join(filter(None, facts)), className="facts"),
        _key("Filters", "f", "Filters and controls (F)"),
        hide_ids_switch(context),
        _key("Full screen", "Enter", "Full screen (Enter)"),
        link("End", deck_address(context, deck), "tool end"),
    ]
    return [html.Div(parts, id="presenting", **slides)]


def _key(label: str, key: str, meaning: str, *, disabled: bool = False) -> html.Button:
    """Does what the key does."""
    attributes: dict[str, Any] = {"data-key": key, "aria-label": meaning}
    return html.Button(label, title=meaning, disabled=disabled, className="tool", **attributes)
