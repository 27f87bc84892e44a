"""Takes participant ids out of a View's text.

Pages show ids through `Context.shown_id`. This catches the ones that ride along in file names, flags and notes.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from dashboard.view import Block, Figure, Note, Provenance, Sentence, Table, View

Scrub = Callable[[str], str]

# The parts of a Plotly figure that can hold words, or must go on matching those that do.
_WORDED = frozenset(
    {"text", "hovertext", "hovertemplate", "texttemplate", "name", "legendgroup", "title", "label", "labels"}
    | {"x", "y", "x0", "y0", "x1", "y1", "theta", "ticktext", "tickvals", "categoryarray"}
)


def without_ids(view: View, scrub: Scrub) -> View:
    return replace(
        view,
        title=scrub(view.title),
        finding=scrub(view.finding),
        blocks=[_block(block, scrub) for block in view.blocks],
        provenance=_provenance(view.provenance, scrub),
        notices=tuple(map(scrub, view.notices)),
    )


def _block(block: Block, scrub: Scrub) -> Block:
    block = replace(block, title=scrub(block.title), caption=scrub(block.caption))
    match block:
        case Figure():
            return replace(block, figure=_figure_part(block.figure, scrub, worded=False))
        case Table():
            return _table(block, scrub)
        case Note() | Sentence():
            return replace(block, text=scrub(block.text))
    return block


def _table(table: Table, scrub: Scrub) -> Table:
    columns = [
        replace(column, label=scrub(column.label), keys={key: scrub(label) for key, label in column.fields.items()})
        for column in table.columns
    ]
    shown = {key for column in columns for key in column.fields}
    rows = [
        {key: scrub(cell) if key in shown and isinstance(cell, str) else cell for key, cell in row.items()}
        for row in table.rows
    ]
    return replace(table, columns=columns, rows=rows)


def _figure_part(part: Any, scrub: Scrub, *, worded: bool) -> Any:
    if isinstance(part, dict):
        return {key: _figure_part(value, scrub, worded=key in _WORDED) for key, value in part.items()}
    if isinstance(part, str):
        return scrub(part) if worded else part
    if isinstance(part, list | tuple) or (np.ndim(part) and np.asarray(part).dtype.kind in "OUT"):
        return [_figure_part(each, scrub, worded=worded) for each in part]
    return part


def _provenance(provenance: Provenance, scrub: Scrub) -> Provenance:
    return replace(
        provenance,
        n=scrub(provenance.n),
        left_out=tuple(sorted((scrub(who), scrub(reason)) for who, reason in provenance.left_out)),
        methods=tuple(map(scrub, provenance.methods)),
        filters=scrub(provenance.filters),
    )
