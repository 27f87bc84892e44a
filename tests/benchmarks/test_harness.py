"""The benchmark is no part of the tests, but it must go on running. Its parts raise where two sides disagree."""

import importlib

from tests.benchmarks import report
from tests.benchmarks.measuring import Section, Target
from tests.benchmarks.registry import make_registry, write_store
from tests.benchmarks.sections.pages import bare_times


def test_every_section_imports():
    assert all(
        callable(importlib.import_module(f"tests.benchmarks.sections.{name}").section) for name in report.SECTIONS
    )


def test_every_page_agrees_with_its_bare_query(tmp_path):
    registry = make_registry(24)
    assert "Effect sizes" in bare_times(registry, write_store(registry, tmp_path / "toy.duckdb"), min_ages=(15, 18))


def test_a_cause_is_shown_only_for_a_miss():
    targets = [Target("Quick", "", "", True, "Never seen."), Target("Slow", "", "", False, "Too much work.")]
    page = report.page([Section("Title", "", targets)])
    assert "**Slow.** Too much work." in page
    assert "Never seen." not in page
