"""The manual's links lead somewhere, and its worked example works."""

import re
import sys
from types import ModuleType

import numpy as np
import pytest

from processing.analyses.base import Trial
from processing.analyses.runner import run_analysis
from processing.recording import GRAVITY_M_S2, Recording, Signal
from tests.validation.reference import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_between_pages_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_worked_example_of_an_analysis_finds_a_known_peak(monkeypatch):
    manual = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    example = ModuleType("shock")
    monkeypatch.setitem(sys.modules, "shock", example)
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], vars(example))

    time_s = np.arange(600) / 200
    pulse = np.exp(-(((time_s - 1.5) / 0.02) ** 2))
    acceleration = np.outer(1 + 6 * pulse, [0, 0.6, 0.8]) * GRAVITY_M_S2
    signals = (
        Signal("acc", "acceleration", time_s, acceleration, 200),
        Signal("gyr", "angular_velocity", time_s, np.outer(0.01 + pulse, [1, 0, 0]), 200),
    )
    trial = Trial("run", "left", {"shank": Recording("test", signals)})
    assert run_analysis(example.SHOCK, trial, example.SHOCK.defaults).values[0].value == pytest.approx(7)
