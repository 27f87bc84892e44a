"""Figures on their way out. The viewer's browser draws them (assets/downloads.js), so the server needs none."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from plotly.io.json import to_json_plotly

from dashboard.export.captions import brief_lines, still_caption
from dashboard.view import Figure, Note, PlotlyFigure, View

# The width of a figure on a laptop's screen, which is what figures are laid out for.
FULL_WIDTH_PX, HALF_WIDTH_PX, USUAL_HEIGHT_PX = 1060, 720, 500
MARKS_LINE_PX, _AROUND_ROWS_PX = 16, 80
# These lead back to the dashboard, by participants' ids.
_LINKS = ("customdata", "ids", "meta", "uid", "uirevision", "datarevision", "selectionrevision")


@dataclass(frozen=True, eq=False)
class Picture:
    """The sizes are the plot's; the lines above and below add to them."""

    figure: PlotlyFigure
    width_px: int
    height_px: int
    marks: Sequence[str] = ()
    above: Sequence[str] = ()  # the first is a title
    below: Sequence[str] = ()

    @cached_property
    def key(self) -> str:
        """Changes with the data, so that a slide cannot be given the picture of an earlier answer."""
        return hashlib.sha256(as_json(self._content()).encode()).hexdigest()[:24]

    def order(self) -> dict[str, Any]:
        """What the browser needs in order to draw it."""
        return {"key": self.key, **self._content()}

    def _content(self) -> dict[str, Any]:
        sizes = {"width": self.width_px, "height": self.height_px}
        return {"figure": self.figure, **sizes, "marks": self.marks, "above": self.above, "below": self.below}


def as_json(content: object) -> str:
    """With <, > and / escaped, so that it is safe inside a script element too."""
    return str(to_json_plotly(content))


def detached(figure: PlotlyFigure) -> PlotlyFigure:
    """Without its links and its size."""
    data = [{name: value for name, value in trace.items() if name not in _LINKS} for trace in figure["data"]]
    layout = {name: value for name, value in figure["layout"].items() if name not in (*_LINKS, "height", "width")}
    return {"data": data, "layout": layout}


def own_height_px(block: Figure) -> int | None:
    height = block.figure["layout"].get("height")
    return int(height) if isinstance(height, int | float) else None


def in_parts(block: Figure, most_px: float) -> list[Figure]:
    """A tall figure with a labelled row at each whole number, such as a forest plot, as several with fewer rows."""
    layout, height = block.figure["layout"], own_height_px(block) or 0
    axes = {name: axis for name, axis in layout.items() if name.startswith("yaxis")}
    rows = len(layout.get("yaxis", {}).get("tickvals", ()))
    by_rows = all(list(axis.get("tickvals", ())) == list(range(rows)) and "range" in axis for axis in axes.values())
    if height <= most_px or rows < 2 or not by_rows:
        return [block]
    row_px = (height - _AROUND_ROWS_PX) / rows
    runs = np.array_split(np.arange(rows), min(math.ceil(rows * row_px / (most_px - _AROUND_ROWS_PX)), rows))
    downwards = layout["yaxis"]["range"][0] > layout["yaxis"]["range"][1]
    parts = []
    for place, run in enumerate(runs if downwards else reversed(runs), 1):
        ends = sorted((int(run[0]) - 0.5, int(run[-1]) + 0.5), reverse=downwards)
        changes = {name: {**axis, "range": ends} for name, axis in axes.items()}
        part = {**layout, **changes, "height": round(len(run) * row_px + _AROUND_ROWS_PX)}
        title = f"{block.title} ({place} of {len(runs)})" if block.title else f"Part {place} of {len(runs)}"
        parts.append(replace(block, figure={**block.figure, "layout": part}, title=title))
    return parts


def standalone(view: View, block: Figure) -> Picture:
    """With everything that a reader needs, since it may be pasted anywhere."""
    cautions = [each.text for each in view.blocks if isinstance(each, Note) and each.tone == "warning"]
    account = [f"{label}: {text}" for label, text in brief_lines(replace(view.provenance, marks=()))]
    return Picture(
        detached(block.figure),
        FULL_WIDTH_PX if block.width == "full" else HALF_WIDTH_PX,
        own_height_px(block) or USUAL_HEIGHT_PX,
        view.provenance.marks,
        above=[line for line in (view.title, block.title) if line],
        below=[line for line in (still_caption(block.caption), *view.notices, *cautions, *account) if line],
    )
