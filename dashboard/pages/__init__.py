"""The pages, one a file."""

from dashboard.address import Address
from dashboard.context import Context
from dashboard.page import Page
from dashboard.pages import (
    agreement,
    cohort,
    compare,
    coordination,
    data,
    decks,
    effects,
    export,
    kinetics,
    koos,
    lumbar,
    participant,
    recovery,
    waveforms,
)
from dashboard.view import View
from processing.pseudonyms import PREFIX, pseudonyms
from processing.store import Store

# In the order of the menu.
PAGES: tuple[Page, ...] = (
    cohort.PAGE,
    compare.PAGE,
    effects.PAGE,
    koos.PAGE,
    recovery.PAGE,
    waveforms.PAGE,
    agreement.PAGE,
    coordination.PAGE,
    lumbar.PAGE,
    kinetics.PAGE,
    participant.PAGE,
    decks.PAGE,
    export.PAGE,
    data.PAGE,
)


def _not_found(context: Context) -> View:
    return View("No such page", f"There is no page “{context.address.page}”. Choose one from the menu.", answered=False)


def open_page(store: Store, address: Address) -> tuple[Page, Context]:
    """The page at an address, and the context for its `view`. With no page named: the first, or Data if it is empty."""
    snapshot = store.snapshot()
    if (code := address.get("participant") or "").startswith(PREFIX):
        address = address.changed({"participant": pseudonyms(store, snapshot).ids.get(code, code)})
    name = address.page or (data.PAGE if snapshot.participants.empty else PAGES[0]).name
    page = next((page for page in PAGES if page.name == name), Page(name, "Not found", _not_found, about_cohort=False))
    return page, Context(store, snapshot, Address(name, address.parameters))


def open_view(store: Store, address: Address) -> View:
    """Any page's View, with no browser: for decks, exports, benchmarks and tests."""
    page, context = open_page(store, address)
    return page.view(context)
