"""Every measure described in every group, as for KOOS profiles, and the frame that all tables of measures share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from processing.cohort import accounting
from processing.cohort.catalogue import measure_label
from processing.cohort.cautions import cautions
from processing.cohort.design import Design, Wanted, design_all
from processing.cohort.index import Index, index_of
from processing.cohort.results import Provenance
from processing.cohort.samples import Sample, compared_metric, gather, is_sided, obstacle, scattered_reason, straighten
from processing.cohort.selection import Selection
from processing.cohort.wording import Routine, listing
from processing.errors import QuestionError
from processing.snapshot import Snapshot
from processing.stats.describe import describe


@dataclass(frozen=True, eq=False)
class MeasureTable:
    selection: Selection  # with the visit and levels that were used
    # Starts with metric, task, condition, label (no two measures share one), unit, better and origin; each
    # question names the rest.
    table: pd.DataFrame
    groups: dict[str, str]  # each level's label, in order
    left_out: pd.DataFrame  # participant, group, reason: those with no value on any measure
    provenance: Provenance
    notes: tuple[str, ...]


def summary_table(snapshot: Snapshot, selection: Selection, metrics: Wanted | None = None) -> MeasureTable:
    """A row for each measure and group: group, n, mean, sd, ci_low, ci_high, q1, median, q3, normality_p."""
    index = index_of(snapshot)
    design, samples, notes = usable_samples(index, design_all(index, replace(selection, covariates=()), metrics))
    parts = [pd.DataFrame({"group": each.group.name, **describe(each.values)._asdict()}) for each in samples]
    return measure_table(index, design, samples, pd.concat(parts).astype({"n": int}), notes)


def usable_samples(index: Index, design: Design) -> tuple[Design, list[Sample], list[str]]:
    """Drops the measures that nobody has, and with a note those that the selected limb does not suit."""
    samples, scattered = straighten(index, design, gather(index, design))
    reasons = []
    for measure, spread in zip(design.measures, scattered, strict=True):
        metric = index.metrics[measure.metric]
        reason = obstacle(index, design.selection, metric, is_sided(index, design, measure))
        reasons.append(scattered_reason(metric) if spread else reason)
    has_values = np.logical_or.reduce([np.isfinite(sample.values).any(axis=1) for sample in samples])
    kept = has_values & (np.array(reasons) == "")
    refusals = list(dict.fromkeys(filter(None, reasons)))
    if not kept.any():
        absent = accounting.left_out(index, design, samples)["reason"].value_counts().index[:3]
        why = f"Nobody in this selection has a value: {'; '.join(absent) or 'the groups are empty'}."
        raise QuestionError(refusals[0] if refusals else why)
    notes = []
    if refusals:
        labels = [index.metrics[each.metric].label for each, why in zip(design.measures, reasons, strict=True) if why]
        notes = [f"Not listed: {listing(list(dict.fromkeys(labels)))}. {refusals[0]}"]
    if absent_here := [
        each for each, has, why in zip(design.measures, has_values, reasons, strict=True) if not (has or why)
    ]:
        labels = [measure_label(index.metrics[each.metric], each) for each in absent_here]
        when = f" at visit {design.selection.visit}" if design.selection.visit else ""
        notes.append(Routine(f"Not listed, as nobody here has them{when}: {listing(labels, 2)}."))
    design = replace(design, measures=tuple(each for each, keep in zip(design.measures, kept, strict=True) if keep))
    return design, [replace(sample, values=sample.values[kept]) for sample in samples], notes


def measure_table(
    index: Index,
    design: Design,
    samples: Sequence[Sample],
    numbers: pd.DataFrame,
    notes: Sequence[str],
    otherwise: str = "",
) -> MeasureTable:
    """`numbers` is indexed by the measure's place in the design."""
    used, excluded = accounting.runs_behind(index, index.values, design.measures, samples, design.selection)
    source = accounting.provenance(index, used, excluded)
    names = []
    for measure, runs in zip(design.measures, used, strict=True):
        metric = compared_metric(index, design, measure)
        origin = ", ".join(accounting.origins(index, runs))
        names.append((*measure, measure_label(metric, measure), metric.unit, metric.better, origin))
    head = pd.DataFrame(names, columns=["metric", "task", "condition", "label", "unit", "better", "origin"])
    head["label"] = _distinct_labels(head)
    numbers = numbers.sort_index(kind="stable")
    table = pd.concat([part.reset_index(drop=True) for part in (head.iloc[numbers.index], numbers)], axis=1)
    return MeasureTable(
        design.selection,
        table,
        {group.name: group.label for group in design.groups},
        accounting.left_out(index, design, samples, otherwise),
        source,
        (*notes, *cautions(index, design, samples, source)),
    )


def _distinct_labels(head: pd.DataFrame) -> pd.Series:
    """Metrics may share a label, as a force in N and in body weights do. Their units, or names, tell them apart."""
    labels = head["label"]
    for part in ("unit", "metric"):
        labels = labels.where(~labels.duplicated(keep=False) | (head[part] == ""), head["label"] + ", " + head[part])
    return labels
