"""Takes uploads as a stream, and hands out template tables. The browser's half is assets/upload.js."""

import io
from collections.abc import Callable
from typing import Any

from dash import Dash
from flask import Response, jsonify, request, send_file

from dashboard.access import NotAllowedError, require_editor
from dashboard.data import jobs
from processing.errors import KneelabError
from processing.limits import MEGABYTE
from processing.pipeline.uploads import begin_upload, discard_stale, find_upload
from processing.store import Store
from processing.study.templates import HEADERS, template, zipped_templates

ALL_TEMPLATES = "study.zip"
_LARGEST_MANIFEST_BYTES = 50 * MEGABYTE


def register_routes(app: Dash, store: Store) -> None:
    def announce() -> Response:
        return _as_editor(lambda: {"token": begin_upload(store.path, _manifest()).token})

    def receive(token: str) -> Response:
        return _as_editor(lambda: {"complete": _receive(store, token)})

    prefix = app.config.routes_pathname_prefix
    app.server.add_url_rule(f"{prefix}_uploads", "announce_upload", announce, methods=["POST"])
    app.server.add_url_rule(f"{prefix}_uploads/<token>", "receive_upload", receive, methods=["PUT"])
    app.server.add_url_rule(f"{prefix}templates/<name>", "template", _template)
    discard_stale(store.path)


def _as_editor(act: Callable[[], dict[str, Any]]) -> Response:
    try:
        require_editor()
        return jsonify(act())
    except (KneelabError, OSError) as error:
        return Response(str(error), 403 if isinstance(error, NotAllowedError) else 400, mimetype="text/plain")


def _manifest() -> list[tuple[str, int]]:
    request.max_content_length = _LARGEST_MANIFEST_BYTES
    try:
        return [(str(name), int(size)) for name, size in request.get_json(silent=True)]  # type: ignore[union-attr]
    except (TypeError, ValueError, OverflowError) as error:
        raise KneelabError("An upload begins with a JSON list of its files, each as [name, size].") from error


def _receive(store: Store, token: str) -> bool:
    upload = find_upload(store.path, token)
    if complete := upload.receive(request.args.get("offset", 0, type=int), request.stream):
        jobs.start(store, upload, jobs.Job())
    return complete


def _template(name: str) -> Response:
    table = name.removesuffix(".csv")
    if name != ALL_TEMPLATES and table not in HEADERS:
        return Response("There is no such template.", 404, mimetype="text/plain")
    content = zipped_templates() if name == ALL_TEMPLATES else template(table).encode()
    return send_file(io.BytesIO(content), as_attachment=True, download_name=name)
