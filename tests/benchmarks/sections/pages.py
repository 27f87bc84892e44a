"""A change of filter on every cohort page: against a bare query, with ten times the people, and in the browser."""

import statistics
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dashboard.address import Address
from dashboard.pages import open_view
from processing.store import Store
from tests.benchmarks.bare_pages import cases
from tests.benchmarks.bare_queries import Cohort, in_memory
from tests.benchmarks.measuring import Section, Target, duration, size, timed
from tests.benchmarks.painting import click_to_paint_s, viewing
from tests.benchmarks.registry import CURVES, FLAGGED_SHARE, make_registry, write_store
from tests.benchmarks.serving import FILTER, served
from tests.validation.reference import table

SMALL, LARGE = 500, 5000
# Each leaves out a few more of the youngest, so no two requests are about the same people.
MIN_AGES = (15.1, 15.2, 15.3, 15.4, 15.5, 15.6)
_ALWAYS_ALLOWED_S, _PAINT_S = 0.1, 0.3


@dataclass
class Run:
    """One server. The dictionaries are by the page's label."""

    values: int
    start_s: float = 0
    peak_bytes: int = 0
    first_s: dict = field(default_factory=dict)
    response_s: dict = field(default_factory=dict)
    size_bytes: dict = field(default_factory=dict)


def section():
    with tempfile.TemporaryDirectory() as folder:
        registry = make_registry(SMALL)
        store = write_store(registry, Path(folder, "small.duckdb"))
        bare_s, small = bare_times(registry, store), serve_all(registry, store)
        with served(store) as server, viewing(server.url) as (viewer, chromium):
            paint_s = {case.label: click_to_paint_s(viewer, case.url) for case in cases(registry.people)}
        many = make_registry(LARGE)
        large = serve_all(many, write_store(many, Path(folder, "large.duckdb")))
    markdown = _filter_change(cases(registry.people), small, bare_s, paint_s, chromium) + _scaling(small, large)
    return Section("Pages", markdown, _targets(small, large, bare_s, paint_s))


def bare_times(registry, store_path, min_ages=MIN_AGES):
    """Also checks each page's numbers against the bare ones."""
    connection, store, times_s = in_memory(registry), Store(store_path), {}
    for case in cases(registry.people):
        cohorts = [Cohort(connection, len(registry.people), age) for age in min_ages]
        runs = [timed(lambda case=case, cohort=cohort: case.bare(cohort)) for cohort in cohorts]
        view = open_view(store, Address.parse(f"{case.url}&{FILTER}={min_ages[-1]}"))
        np.testing.assert_allclose(case.shown(view), runs[-1].result[0], rtol=1e-6, atol=1e-12, err_msg=case.label)
        times_s[case.label] = statistics.median(run.seconds for run in runs[1:])
    return times_s


def serve_all(registry, store):
    run = Run(len(registry.values))
    with served(store) as server:
        for case in cases(registry.people):
            first, *later = (server.draw(case.url, age) for age in MIN_AGES)
            run.first_s[case.label], run.size_bytes[case.label] = first.seconds, later[-1].size_bytes
            run.response_s[case.label] = statistics.median(answer.seconds for answer in later)
        run.start_s, run.peak_bytes = server.start_s, server.peak_bytes()
    return run


def _allowed_s(bare_s):
    return max(3 * bare_s, _ALWAYS_ALLOWED_S)


def _on_every_page(work, wanted, met, span, cause):
    missed = [label for label, holds in met.items() if not holds]
    measured = f"{len(met) - len(missed)} of {len(met)} views; {span}"
    return Target(work, wanted, measured, not missed, f"Missed by {'; '.join(missed)}. {cause}")


def _span(times_s):
    return f"{duration(min(times_s.values()))} to {duration(max(times_s.values()))}"


def _targets(small, large, bare_s, paint_s):
    growth = {label: large.response_s[label] / seconds for label, seconds in small.response_s.items()}
    return [
        _on_every_page(
            f"Filter change to response, {SMALL} people",
            "within 3× the bare query and arithmetic, or 100 ms",
            {label: seconds <= _allowed_s(bare_s[label]) for label, seconds in small.response_s.items()},
            _span(small.response_s),
            "Besides its main numbers, a page traces each value to its trials, says who was left out, and builds and "
            "encodes its figures and tables. The bare side does none of that.",
        ),
        _on_every_page(
            f"Click to paint, {SMALL} people",
            "under 300 ms (an aim)",
            {label: seconds < _PAINT_S for label, seconds in paint_s.items()},
            _span(paint_s),
            "After the server has answered, the browser runs Dash's renderer and redraws each Plotly figure and grid, "
            "here with no graphics card.",
        ),
        _on_every_page(
            f"Filter change, {LARGE:,} people",
            f"at most 12× the time at {SMALL}",
            {label: times <= 12 for label, times in growth.items()},
            f"{min(growth.values()):.1f}× to {max(growth.values()):.1f}×",
            "Their work grows in step with the people, and the larger arrays fit the processor's caches less well.",
        ),
        Target(
            f"Server's memory, {LARGE:,} people",
            "under 2 GB",
            size(large.peak_bytes),
            large.peak_bytes < 2e9,
            "The server keeps every value and curve in memory, both as stored and arranged by measure.",
        ),
    ]


def _filter_change(pages, small, bare_s, paint_s, chromium):
    rows = [
        (
            case.label,
            case.arithmetic,
            *(duration(times_s[case.label]) for times_s in (bare_s, small.response_s)),
            duration(_allowed_s(bare_s[case.label])),
            duration(paint_s[case.label]),
        )
        for case in pages
    ]
    return f"""The data is **synthetic**: random numbers for people in two equal groups, with 3 visits, 200 metrics and
{len(CURVES)} curves. Most metrics have two trials of each limb, {100 * FLAGGED_SHARE:.0f} % of trials are flagged, and
no value is missing. There are no raw signals. Pages that can show many metrics are asked for all that suit them.

### A change of filter, {SMALL} people

*Response* runs from sending the browser's request to a real server on loopback until the last byte is back. Each
request has a lower limit on age that is new to that page, and the figure is the median of {len(MIN_AGES) - 1} after a
first. kneelab caches no answers. It does keep what no filter changes: the results in memory, each limb's summary of its
trials, and its random draws.

*Bare* is a query on an in-memory DuckDB table and the NumPy arithmetic for the page's main numbers, which are checked
against the page's to six digits. It leaves out the rest, such as Compare's robustness analyses and Recovery's model.

*Click to paint* runs from a click on an option of the Site filter to the frame after the page's last change, in
headless Chromium {chromium.split(".")[0]} at 1366 × 768 without a graphics card, on the server's own cores. It is the
median of three clicks after a first; each adds an eighth of the people, and the last has all.

{table(("View", "Bare arithmetic", "Bare", "Response", "Allowed", "Click to paint"), rows)}

"""


def _scaling(small, large):
    rows = [
        (
            label,
            duration(large.response_s[label]),
            f"{large.response_s[label] / seconds:.1f}×",
            " / ".join(duration(run.first_s[label]) for run in (small, large)),
            " / ".join(size(run.size_bytes[label]) for run in (small, large)),
        )
        for label, seconds in small.response_s.items()
    ]
    servers = [
        (f"{count:,}", f"{run.values:,}", duration(run.start_s), size(run.peak_bytes))
        for count, run in ((SMALL, small), (LARGE, large))
    ]
    both = f"{SMALL} / {LARGE:,}"
    return f"""### {LARGE:,} people

The views are opened in this order on a fresh server, so a first request pays for whatever no earlier one needed.

{table(("View", "Response", f"Against {SMALL}", f"First request, {both}", f"Size, {both}"), rows)}

{table(("People", "Values", "Server's start, with loading", "Peak memory"), servers)}
"""
