"""HTML files that need nothing else: no server, and no internet."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from dashboard.decks.slides import Slide
from dashboard.export.captions import still_caption
from dashboard.export.pictures import as_json, detached, own_height_px
from dashboard.figures import theme


def deck_html(title: str, slides: Sequence[Slide]) -> str:
    return rendered(
        "deck.html",
        title=title,
        slides=slides,
        plotly=get_plotlyjs(),
        figure_json=lambda block: as_json(detached(block.figure)),
        own_height_px=own_height_px,
        still_caption=still_caption,
    )


def made_on() -> str:
    today = date.today()
    return f"Made with kneelab {version('kneelab')} on {today.day} {today:%B %Y}"


def rendered(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(values, font=theme.FONT, made_on=made_on())


@cache
def _templates() -> Environment:
    loader = PackageLoader("dashboard.export")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
