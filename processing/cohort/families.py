"""Sets of measures that are asked about together, such as every hop measure."""

from collections.abc import Callable
from typing import NamedTuple

from processing.analyses import ANALYSES
from processing.cohort import catalogue
from processing.cohort.catalogue import MetricEntry
from processing.cohort.selection import Measure
from processing.phrases import words
from processing.snapshot import Snapshot
from processing.vocabulary import TASK_LABELS

ALL, HOPS, SCORES = "all", "hops", "scores"
_TABLE_LABELS = {"measures": "Entered by the lab", "koos": "KOOS", "curves": "From the curves table"}


class Family(NamedTuple):
    label: str
    kind: str  # a heading in a list of families
    measures: tuple[Measure, ...]


def source_label(source: str) -> str:
    labels = {analysis.name: analysis.label for analysis in ANALYSES} | _TABLE_LABELS
    return labels.get(source) or words(source)


def families(snapshot: Snapshot) -> dict[str, Family]:
    """All measures, all hops, each task, and each analysis. A family that is empty, or is everything, is left out."""
    entries = catalogue.metrics(snapshot)

    def family(label: str, kind: str, belongs: Callable[[MetricEntry, Measure], bool]) -> Family:
        return Family(label, kind, tuple(each for entry in entries for each in entry.measures if belongs(entry, each)))

    def of_task(task: str) -> Family:
        return family(TASK_LABELS.get(task, task), "By task", lambda _, each: each.task == task)

    def of_source(source: str) -> Family:
        return family(source_label(source), "By source", lambda entry, _: entry.source == source)

    everything = family("All measures", "", lambda *_: True)
    tasks = dict.fromkeys([*TASK_LABELS, *(task for entry in entries for task in entry.tasks if task)])
    found = {
        HOPS: family("Every hop measure", "", lambda _, each: "hop" in (each.task or each.metric).split("_")),
        SCORES: family("Questionnaires and scores", "", lambda entry, each: not entry.sided and not each.task),
        **{f"task.{task}": of_task(task) for task in tasks},
        **{f"source.{source}": of_source(source) for source in dict.fromkeys(entry.source for entry in entries)},
    }
    narrower = {name: each for name, each in found.items() if 0 < len(each.measures) < len(everything.measures)}
    return {ALL: everything, **narrower}
