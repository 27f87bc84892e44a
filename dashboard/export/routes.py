"""The files under `download/`. Each request names the view that it was made from, in `view`, and is logged."""

import io
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from dash import Dash
from flask import Response, request, send_file

from dashboard.access import record
from dashboard.address import Address
from dashboard.context import Context
from dashboard.decks.slides import Slide, opened, slides_of
from dashboard.export.captions import block_stem, file_stem
from dashboard.export.datasets import ask_trials, dataset
from dashboard.export.methods import view_methods
from dashboard.export.pictures import as_json, standalone
from dashboard.export.report import report_html
from dashboard.export.slide_layout import lay_out, pictures_of
from dashboard.export.tables import csv_bytes, table_csv, table_xlsx
from dashboard.export.web import deck_html, made_on
from dashboard.page import in_page_terms
from dashboard.pages import open_page
from dashboard.view import Block, Figure, Table, View
from processing.errors import KneelabError
from processing.store import Store
from processing.store.decks import all_decks

_MEDIA_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "json": "application/json",
    "txt": "text/plain",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pptx": "application/vnd.openxmlformats-officedocument.presentationml.presentation",
}


class _File(NamedTuple):
    stem: str
    content: bytes


def register_routes(app: Dash, store: Store) -> None:
    def download(name: str) -> Response:
        if name not in _FILES:
            return Response("There is no such download.", 404, mimetype="text/plain")
        _, context = open_page(store, Address.parse(request.args.get("view", "")))
        kind = name.rpartition(".")[2]
        try:
            file = _FILES[name](context, kind)
        except KneelabError as error:
            return Response(context.shown_text(in_page_terms(error)), 400, mimetype="text/plain")
        _record(context, name)
        return send_file(
            io.BytesIO(file.content),
            _MEDIA_TYPES[kind],
            as_attachment=name != "report.html",
            download_name=f"{file.stem}.{kind}",
        )

    path = f"{app.config.routes_pathname_prefix}download/<name>"
    app.server.add_url_rule(path, "download", download, methods=["GET", "POST"])


def _record(context: Context, name: str) -> None:
    if name == "pictures.json":
        return  # The first half of a PowerPoint export.
    decks = [deck.name for deck in all_decks(context.store.database) if deck.id == request.args.get("deck")]
    who = context.address.get("participant")
    subject = [*decks, request.args.get("block"), request.args.get("table"), who and f"participant {who}"]
    parts = [f"{name} from {context.address.page}", *subject, "ids hidden" if context.hides_ids else ""]
    record(context.store, "export", ", ".join(filter(None, parts)))


def _block(context: Context) -> tuple[View, Block | None]:
    _, view = opened(context.store, context.address)
    return view, view.block(request.args.get("block", ""))


def _figure(context: Context, kind: str) -> _File:
    view, block = _block(context)
    if not isinstance(block, Figure):
        raise KneelabError("This view no longer has that figure. Reload the page.")
    return _File(block_stem(view, block), as_json(standalone(view, block).order()).encode())


def _table(context: Context, kind: str) -> _File:
    view, block = _block(context)
    if not isinstance(block, Table):
        raise KneelabError("This view no longer has that table. Reload the page.")
    return _File(block_stem(view, block), (table_csv if kind == "csv" else table_xlsx)(view, block))


def _cohort(context: Context, kind: str) -> _File:
    name = request.args.get("table", "")
    data = dataset(context.snapshot, name, ask_trials(context), context.filters.description, context.pseudonyms)
    return _File(file_stem("cohort", name), csv_bytes(data.table) if kind == "csv" else data.workbook())


def _slides(context: Context) -> tuple[str, list[Slide]]:
    deck = next((each for each in all_decks(context.store.database) if each.id == request.args.get("deck")), None)
    if deck is None:
        raise KneelabError("This deck has been deleted.")
    return context.shown_text(deck.name), slides_of(context.store, deck, hide_ids=context.hides_ids)


def _deck_html(context: Context, kind: str) -> _File:
    title, slides = _slides(context)
    return _File(file_stem(title), deck_html(title, slides).encode())


def _deck_pictures(context: Context, kind: str) -> _File:
    pictures = {picture.key: picture.order() for picture in pictures_of(lay_out(_slides(context)[1]))}
    return _File("pictures", as_json(list(pictures.values())).encode())


def _deck_powerpoint(context: Context, kind: str) -> _File:
    """The request brings the pictures that `pictures.json` asked the browser for."""
    from dashboard.export.powerpoint import powerpoint

    title, slides = _slides(context)
    marks = dict.fromkeys(mark for slide in slides for mark in slide.view.provenance.marks)
    pictures = {key: file.read() for key, file in request.files.items()}
    return _File(file_stem(title), powerpoint(title, "\n".join((made_on(), *marks)), lay_out(slides), pictures))


def _methods(context: Context, kind: str) -> _File:
    if "deck" in request.args:
        views = [slide.whole for slide in _slides(context)[1]]
    else:
        views = [opened(context.store, context.address)[1]]
    return _File("methods", f"{context.shown_text(view_methods(context.snapshot, views))}\n".encode())


def _report(context: Context, kind: str) -> _File:
    """For the person and the visit on the Participant page, whether its URL names them or they are its defaults."""
    _, view = opened(context.store, context.address)
    chosen = view.choices
    if "participant" not in chosen:
        raise KneelabError("Choose a participant first.")
    who = chosen["participant"]
    selection = replace(
        ask_trials(context), visit=chosen.get("visit"), control_visit=chosen.get("control_visit") or None
    )
    page = report_html(context.snapshot, who, selection, context.filters.description, context.pseudonyms)
    return _File(file_stem("report", context.shown_id(who)), page.encode())


_FILES: dict[str, Callable[[Context, str], _File]] = {
    "figure.json": _figure,
    "table.csv": _table,
    "table.xlsx": _table,
    "cohort.csv": _cohort,
    "cohort.xlsx": _cohort,
    "deck.html": _deck_html,
    "pictures.json": _deck_pictures,
    "deck.pptx": _deck_powerpoint,
    "methods.txt": _methods,
    "report.html": _report,
}
