"""Sets of measures that are asked about together, such as every hop measure."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from processing.analyses import ANALYSES
from processing.cohort import catalogue
from processing.cohort.catalogue import MetricEntry
from processing.cohort.selection import Measure
from processing.phrases import words
from processing.snapshot import Snapshot
from processing.vocabulary import TASK_LABELS

ALL, HOPS, ALL_HOPS, SCORES = "all", "hops", "all_hops", "scores"
FEWEST_HOP_MEASURES = 3
_PERFORMANCE = ("hop", "measures")
_MAIN_ANALYSES = ("hop", "gait", "coordination", "emg", "lumbar", "chair_stand")
_SHORT_LIST = 30
_TABLE_LABELS = {"measures": "Entered by the lab", "koos": "KOOS", "curves": "From the curves table"}


class Family(NamedTuple):
    label: str
    kind: str  # a heading in a list of families
    measures: tuple[Measure, ...]


def source_label(source: str) -> str:
    labels = {analysis.name: analysis.label for analysis in ANALYSES} | _TABLE_LABELS
    return labels.get(source) or words(source)


def headings(entries: Collection[MetricEntry]) -> dict[str, str]:
    """Each metric's heading in a list, in order. A long list opens with the main measures and the study's tables."""
    sources = {entry.metric.name: source_label(entry.source) for entry in entries}
    if len(entries) <= _SHORT_LIST:
        return sources
    main = [each.headline.name for each in ANALYSES if each.name in _MAIN_ANALYSES and each.headline.name in sources]
    tables = [entry.metric.name for entry in entries if entry.source in _TABLE_LABELS]
    return {name: "Main measures" if name in main else sources[name] for name in (*main, *tables, *sources)}


def families(snapshot: Snapshot) -> dict[str, Family]:
    """All measures, all hops, each task, and each analysis. A family that is empty, or is everything, is left out."""
    entries = catalogue.metrics(snapshot)

    def family(label: str, kind: str, belongs: Callable[[MetricEntry, Measure], bool]) -> Family:
        return Family(label, kind, tuple(each for entry in entries for each in entry.measures if belongs(entry, each)))

    def of_task(task: str) -> Family:
        return family(TASK_LABELS.get(task, task), "By task", lambda _, each: each.task == task)

    def of_source(source: str) -> Family:
        return family(source_label(source), "By source", lambda entry, _: entry.source == source)

    def is_hop(_: MetricEntry, measure: Measure) -> bool:
        return "hop" in (measure.task or measure.metric).split("_")

    def is_performance(entry: MetricEntry, measure: Measure) -> bool:
        """Forces, cameras and the lumbar sensor would bury the distances and times; the count of hops is a check."""
        return is_hop(entry, measure) and entry.source in _PERFORMANCE and measure.metric != "hop_count"

    every_hop = family("Every hop measure", "", is_hop)
    plain = family("Hop performance", "", is_performance)
    apart = FEWEST_HOP_MEASURES <= len(plain.measures) < len(every_hop.measures)
    everything = family("All measures", "", lambda *_: True)
    tasks = dict.fromkeys([*TASK_LABELS, *(task for entry in entries for task in entry.tasks if task)])
    found = {
        **({HOPS: plain, ALL_HOPS: every_hop} if apart else {HOPS: every_hop}),
        SCORES: family("Questionnaires and scores", "", lambda entry, each: not entry.sided and not each.task),
        **{f"task.{task}": of_task(task) for task in tasks},
        **{f"source.{source}": of_source(source) for source in dict.fromkeys(entry.source for entry in entries)},
    }
    narrower = {name: each for name, each in found.items() if 0 < len(each.measures) < len(everything.measures)}
    return {ALL: everything, **narrower}
