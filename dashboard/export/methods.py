"""A methods paragraph: how the stored results were computed, and which statistics some views used."""

import re
from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from dashboard.export.captions import is_filtered
from dashboard.provenance import method_lines
from dashboard.view import Note, Table, View
from processing.cohort.methods import CORRECTIONS, EFFECTS
from processing.cohort.wording import listing
from processing.exports.methods import processing_sentences, trial_sentences
from processing.phrases import mid_sentence
from processing.snapshot import Snapshot

_WAY = ["source", "method", "version"]
_NAMED = re.compile(r"Wilcoxon|Kruskal|Spearman|Pearson|Bland|Rayleigh|Watson|[A-Z]{2}")


def study_methods(snapshot: Snapshot, views: Sequence[View] = ()) -> str:
    """For every result in the store."""
    return _paragraph(snapshot, snapshot.runs, views)


def view_methods(snapshot: Snapshot, views: Sequence[View]) -> str:
    """For the results that these views rest on."""
    named = {line for view in views for line in view.provenance.methods}
    ways = snapshot.runs[_WAY].drop_duplicates()
    used = ways.loc[[method_lines(ways.loc[[run]])[0] in named for run in ways.index]]
    return _paragraph(snapshot, snapshot.runs.merge(used), views)


def _paragraph(snapshot: Snapshot, runs: pd.DataFrame, views: Sequence[View]) -> str:
    sentences = [*processing_sentences(runs, simulated=snapshot.simulated), *trial_sentences(runs)]
    processing = set(method_lines(snapshot.runs[_WAY].drop_duplicates()))
    answered = [view for view in views if view.answered]
    for statistics, subjects in _grouped(answered, _statistics).items():
        sentences.append(f"For {subjects}, {statistics}.")
    choices = _grouped(answered, lambda view: _choices(view, processing))
    for chosen, subjects in choices.items():
        sentences.append(f"The choices {'throughout' if len(choices) == 1 else f'for {subjects}'} were: {chosen}.")
    return " ".join(sentences)


def _grouped(views: Sequence[View], describe: Callable[[View], str]) -> dict[str, str]:
    """Each description, with the views that it is true of."""
    titles: dict[str, dict[str, None]] = {}
    for view in views:
        titles.setdefault(describe(view), {})[_in_words(view.title)] = None
    return {text: listing(list(own), len(own)) for text, own in titles.items() if text}


def _in_words(title: str) -> str:
    subject, *setting = title.split(" · ")
    return f"“{subject}” ({', '.join(map(mid_sentence, setting))})" if setting else f"“{subject}”"


def _statistics(view: View) -> str:
    """A view names its effect sizes and corrections where it shows them: in its headings and notes."""
    account = view.provenance
    tables = [block for block in view.blocks if isinstance(block, Table)]
    headings = " | ".join(column.label for table in tables for column in table.columns)
    effects = _named(headings, (effect.label for effect in EFFECTS.values()))
    notes = " ".join(block.text for block in view.blocks if isinstance(block, Note) and not block.title)
    corrections = _named(
        f"{headings} {view.finding} {notes}", (label for name, label in CORRECTIONS.items() if name != "none")
    )
    corrections = [label for label in corrections if label not in account.test]
    parts = [
        f"we used {_with_article(account.test)}" if account.test else "",
        f"effect sizes are {listing(effects)} with 95 % confidence intervals" if effects else "",
        f"p-values were corrected by the {listing(corrections)} method" if corrections else "",
    ]
    return "; ".join(filter(None, parts))


def _with_article(test: str) -> str:
    """A test that is called after someone keeps its capital."""
    first = test.split()[0]
    if first.endswith(("'s", "'")):
        return test
    return f"the {test}" if _NAMED.match(test) else f"the {mid_sentence(test)}"


def _choices(view: View, processing: set[str]) -> str:
    account = view.provenance
    choices = [line for line in account.methods if line not in processing]
    return "; ".join([*choices, *([f"filtered by {account.filters}"] if is_filtered(account) else [])])


def _named(text: str, labels: Iterable[str]) -> list[str]:
    longest_first = sorted(labels, key=len, reverse=True)
    return list(dict.fromkeys(re.findall("|".join(map(re.escape, longest_first)), text)))
