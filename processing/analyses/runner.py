"""Runs an analysis with the checks that every analysis shares."""

from collections.abc import Iterator, Set
from dataclasses import replace
from typing import Any

from processing.analyses import ANALYSES
from processing.analyses.base import Analysis, Flag, Result, Trial, UnusableTrial


def applicable(task: str, sensors: Set[str]) -> list[Analysis[Any]]:
    return [analysis for analysis in ANALYSES if analysis.applies(task, sensors)]


def run_analysis(analysis: Analysis[Any], trial: Trial, settings: Any) -> Result:
    """Never raises: one trial that defeats an analysis must not stop a study's import."""
    try:
        result = analysis.run(trial, settings)
    except UnusableTrial as unusable:
        result = Result(flags=(unusable.flag,))
    except Exception as error:
        message = f"The analysis failed on this trial ({type(error).__name__}: {error}), so it has no value."
        result = Result(flags=(Flag("analysis_failed", message),))
    flags = (*result.flags, *_implausible(result), *file_warnings(trial))
    return replace(result, flags=tuple(dict.fromkeys(flags)))


def file_warnings(trial: Trial) -> Iterator[Flag]:
    for sensor, recording in trial.recordings.items():
        for warning in recording.warnings:
            yield Flag("file_warning", f"In the {sensor} file: {warning}")


def _implausible(result: Result) -> Iterator[Flag]:
    for value in result.values:
        metric = value.metric
        if metric.plausible is None:
            continue
        low, high = metric.plausible
        if value.value < low or value.value > high:
            amount = f"{value.value:.3g} {metric.unit}".strip()
            yield Flag(
                "implausible", f"{metric.label} is implausible: {amount}, where {low:g} to {high:g} is expected."
            )
