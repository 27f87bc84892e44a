"""Decks: the pinned views, to reorder, present and export."""

from functools import partial
from typing import Any

from dash import dcc, html

from dashboard import formats
from dashboard.access import may_edit
from dashboard.address import Address
from dashboard.components.links import link
from dashboard.components.toolbar import action, download, download_href
from dashboard.context import HIDE_IDS, Context
from dashboard.decks import editing
from dashboard.decks.presenting import slide_address
from dashboard.decks.slides import change_of
from dashboard.page import Page
from dashboard.view import Custom, View
from processing.store.decks import Deck, all_decks


def build(context: Context) -> View:
    decks = {deck.id: deck for deck in all_decks(context.store.database)}
    if not decks:
        return View(
            "No decks yet", "Find a view that is worth showing, and press Pin at its top right.", answered=False
        )
    names = {deck.id: context.shown_text(deck.name) for deck in decks.values()}
    deck = decks[context.form.choice("deck", "Deck", names)]
    changes = [change_of(context, pin) for pin in deck.pins]
    finding = f"{deck.name}: {formats.counted(len(deck.pins), 'slide')}."
    if changed := sum(map(bool, changes)):
        finding += f" The data behind {changed} has changed."
    return View("Decks", finding, [Custom("deck", partial(_deck, context, deck, changes))])


def _deck(context: Context, deck: Deck, changes: list[str]) -> html.Div:
    slides = html.Ol([_slide(context, deck, place, change) for place, change in enumerate(changes)], id="slides")
    empty = html.P("Press Pin at the top right of any view to add it here.", className="caption")
    parts = [_deck_tools(context, deck), slides] if deck.pins else [empty]
    return html.Div([*parts, _deck_settings(context, deck) if may_edit() else None])


def _deck_tools(context: Context, deck: Deck) -> html.Div:
    href = partial(download_href, context, deck=deck.id)
    tools = [
        link("Present", slide_address(context, deck.pins[0]), "tool primary present"),
        download("PowerPoint", href("deck.pptx"), "Figures as pictures; titles and tables editable", "pptx"),
        download("HTML", href("deck.html"), "One file with live figures, which opens offline"),
        download("Methods", href("methods.txt"), "A methods paragraph for these views"),
    ]
    return html.Div(tools, className="tools")


def _slide(context: Context, deck: Deck, place: int, change: str) -> html.Li:
    pin, editable = deck.pins[place], may_edit()
    accept = action("Mark as seen", "Take today's data as the pin's own", do="accept", pin=pin.id) if editable else None
    text = [
        link(context.shown_text(pin.title), slide_address(context, pin), "present title"),
        html.P(context.shown_text(pin.note), className="note") if pin.note else None,
        html.P([change, " ", accept], className="note warning") if change else None,
    ]
    page = Address.parse(pin.address).changed({HIDE_IDS: context.address.get(HIDE_IDS)})
    tools: list[Any] = [link("Open", page, "tool")]
    if editable:
        tools += [
            action("Edit", "Change the title, the note or the parts; or remove it", do="edit", pin=pin.id),
            action("↑", "Move up", disabled=place == 0, do="move", pin=pin.id, to=place - 1),
            action("↓", "Move down", disabled=place == len(deck.pins) - 1, do="move", pin=pin.id, to=place + 1),
        ]
    attributes: dict[str, Any] = {"data-pin": pin.id, "draggable": str(editable).lower()}
    return html.Li([html.Div(text), html.Div(tools, className="tools")], **attributes)


def _deck_settings(context: Context, deck: Deck) -> html.Details:
    parts = [
        html.Label(
            ["Name ", dcc.Input(id={"type": "deck-name", "deck": deck.id}, value=context.shown_text(deck.name))]
        ),
        action("Rename", "Give the deck this name", do="rename", deck=deck.id),
        action(
            f"Delete it, with its {formats.counted(len(deck.pins), 'slide')}",
            "There is no undo",
            do="delete",
            deck=deck.id,
        ),
    ]
    summary = html.Summary("Rename or delete this deck")
    return html.Details([summary, html.Div(parts, className="tools")], className="options", key=deck.id)


PAGE = Page("decks", "Decks", build, editing.register_callbacks, about_cohort=False)
