"""Figures on their way out. The viewer's browser draws them (assets/downloads.js), so the server needs none."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from plotly.io.json import to_json_plotly

from dashboard.export.captions import brief_lines, still_caption
from dashboard.view import Figure, Note, PlotlyFigure, View

# The width of a figure on a laptop's screen, which is what figures are laid out for.
FULL_WIDTH_PX, HALF_WIDTH_PX, USUAL_HEIGHT_PX = 1060, 720, 500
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


def standalone(view: View, block: Figure) -> Picture:
    """With everything that a reader needs, since it may be pasted anywhere."""
    cautions = [each.text for each in view.blocks if isinstance(each, Note) and each.tone == "warning"]
    account = [f"{label}: {text}" for label, text in brief_lines(view.provenance)]
    return Picture(
        detached(block.figure),
        FULL_WIDTH_PX if block.width == "full" else HALF_WIDTH_PX,
        own_height_px(block) or USUAL_HEIGHT_PX,
        view.provenance.marks,
        above=[line for line in (view.title, block.title) if line],
        below=[line for line in (still_caption(block.caption), *view.notices, *cautions, *account) if line],
    )
