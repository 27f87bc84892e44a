"""One person on many measures, in standard deviations from a reference group."""

import pandas as pd

from dashboard import formats
from dashboard.figures import theme
from dashboard.view import PlotlyFigure

_ROW_PX = 25


def standing_figure(table: pd.DataFrame, reference: str, reference_label: str) -> PlotlyFigure:
    """`table` is that of `cohort.person.standing`, and `reference` the prefix of the columns to use."""
    rows = table.to_dict("records")
    z = table[f"{reference}_z"].to_numpy(float)
    reach = max(3.0, 1.08 * float(abs(z).max()))
    points = {
        "type": "scatter",
        "mode": "markers",
        "x": z,
        "y": list(range(len(rows))),
        "marker": {
            "color": theme.INK,
            "size": 11,
            "symbol": [theme.origin_symbol(row["origin"]) for row in rows],
        },
        "customdata": [theme.point_link(metric=row["metric"]) for row in rows],
        "hovertext": [
            theme.hover(
                row["label"],
                formats.with_unit(formats.number(row["value"]), row["unit"]),
                f"{formats.words(reference_label)}: {formats.mean_sd(row[f'{reference}_mean'], row[f'{reference}_sd'])}"
                f" (n = {row[f'{reference}_n']})",
            )
            for row in rows
        ],
        "hoverinfo": "text",
    }
    band = {"type": "rect", "x0": -2, "x1": 2, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    return theme.figure(
        [points],
        height=len(rows) * _ROW_PX + 80,
        margin={"t": 4},
        shapes=[{**band, "line": {"width": 0}, "fillcolor": theme.translucent(theme.FAINT, 0.18)}],
        xaxis=theme.axis(
            f"Standard deviations from the mean of the {reference_label}",
            range=[-reach, reach],
            zeroline=True,
            zerolinecolor=theme.MUTED,
            fixedrange=True,
        ),
        yaxis={
            "range": [len(rows) - 0.5, -0.5],
            "tickvals": list(range(len(rows))),
            "ticktext": [theme.escape(row["label"]) for row in rows],
            "tickfont": {"color": theme.INK, "size": 14},
            "fixedrange": True,
        },
    )
