import numpy as np
import plotly.graph_objects as go
import pytest

from dashboard import formats
from dashboard.figures.thinning import break_at_gaps, thin
from dashboard.view import Figure

QUAD = "compare?metric=quad_nm_kg"


def test_thinning_keeps_single_sample_peaks_both_ends_and_gaps():
    time_s = np.delete(np.arange(500_001) / 1000, np.s_[300_000:300_010])
    y = np.random.default_rng(0).normal(size=len(time_s))
    y[[1234, 400_001]] = 50, -70
    x, kept = thin(*break_at_gaps(time_s, y, 1000), max_points=1000)
    assert len(x) <= 1003
    assert (x[0], x[-1]) == (0, 500)
    assert (x[np.nanargmax(kept)], np.nanmax(kept), np.nanmin(kept)) == (1.234, 50, -70)
    assert x[np.isnan(kept)] == pytest.approx([300])
    assert (np.diff(x) > 0).all()


@pytest.mark.parametrize("url", [QUAD, f"{QUAD}&by=limb", f"{QUAD}&by=visit", f"{QUAD}&by=", "participant"])
def test_figures_are_valid_plotly(view, url):
    figures = [block.figure for block in view(url).blocks if isinstance(block, Figure)]
    assert figures
    for figure in figures:
        go.Figure(figure)


@pytest.mark.parametrize("query", ["", "&by=visit", "&adjust=age"])
def test_the_difference_axis_has_its_zero_at_the_second_mean_and_the_same_scale(view, query):
    page = view(QUAD + query)
    layout = page.block("plot").figure["layout"]
    offsets = np.subtract(layout["yaxis"]["range"], layout["yaxis2"]["range"])
    assert offsets == pytest.approx([page.block("groups").rows[1]["mean"]] * 2)


def test_paired_lines_join_each_persons_own_two_values(view):
    page = view(f"{QUAD}&by=visit&in.group=ACLR")
    drawn = page.block("plot").figure["data"][0]["y"]
    values = page.block("values").raw().groupby("Participant").agg(tuple).iloc[:, 1]
    assert {tuple(pair[:2]) for pair in np.append(drawn, np.nan).reshape(-1, 3)} == set(values)
    assert len(values) == 11


def test_a_group_keeps_its_colour_under_filters_in_another_order_and_on_another_page(view):
    def colour_of(url, block, who):
        traces = view(url).block(block).figure["data"]
        return next(trace["marker"]["color"] for trace in traces if f"participant={who}" in trace.get("customdata", ()))

    colour = colour_of(QUAD, "plot", "C01")
    assert colour != colour_of(QUAD, "plot", "A01")
    assert colour == colour_of(f"{QUAD}&in.group=Control", "plot", "C01")
    assert colour == colour_of(f"{QUAD}&level=Control&level=ACLR", "plot", "C01")
    assert colour == colour_of("participant?metric=quad_nm_kg", "cohort", "C01")


def test_a_point_leads_to_its_own_visit(view):
    links = [
        trace["customdata"] for trace in view(f"{QUAD}&by=visit").block("plot").figure["data"] if "customdata" in trace
    ]
    assert [each[0] for each in links] == ["participant=A01&visit=M6", "participant=A01&visit=M12"]


def test_users_text_is_escaped_in_figures(view):
    figure = repr(view(f"{QUAD}&by=club").block("plot").figure)
    assert "&lt;img" in figure
    assert "<img" not in figure


def test_formats():
    assert formats.mean_sd(24.13671, 7.79923) == "24.14 ± 7.80"
    assert formats.mean_sd(1.5, np.nan) == "1.50"
    assert formats.effect(-0.001, np.nan, np.nan) == "0.00"
    assert [formats.p_value(p) for p in (1e-9, 0.0496, 0.5, np.nan)] == ["< 0.001", "0.0496", "0.500", "–"]
    assert [formats.number(value) for value in (0.00012345, -1234.5678, np.nan)] == ["0.000123", "−1235", "–"]
