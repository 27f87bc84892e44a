"""Cohort: who is in the study, who has which data, and which trials need a look."""

import pandas as pd

from dashboard import formats
from dashboard.context import Context
from dashboard.figures.availability import availability_figure
from dashboard.page import Page
from dashboard.provenance import describe_trial, notes, trial_parameters
from dashboard.selection import ask_columns
from dashboard.view import Block, Column, Figure, Note, Provenance, Table, View, Width, records
from processing.cohort import overview
from processing.cohort.selection import Selection
from processing.vocabulary import TrialKey

# Beyond this a person is narrower than a few pixels.
_MOST_DRAWN = 250
_MOST_LISTED = 2000
_COUNTS = ("usable", "flagged", "unusable", "excluded")


def build(context: Context) -> View:
    snapshot = context.snapshot
    selection = ask_columns(context)
    described = overview.participant_table(snapshot, selection)
    selection = overview.within_levels(selection)
    available, doubtful = overview.availability(snapshot, selection), overview.trials_to_check(snapshot, selection)
    sizes = described[described["column"] == ""]
    blocks = [
        _participants(described),
        *_coverage(context, available),
        *notes(context, overview.notes(snapshot, selection)),
        *_availability(context, selection, available),
        *_trials(context, doubtful),
    ]
    n = "; ".join(f"{group} {size}" for group, size in zip(sizes["group"], sizes["n"], strict=True))
    return View("Cohort", _finding(sizes, available, doubtful), blocks, Provenance(n=n))


def _finding(sizes: pd.DataFrame, available: pd.DataFrame, doubtful: pd.DataFrame) -> str:
    groups = ", ".join([f"{group}: {size}" for group, size in zip(sizes["group"], sizes["n"], strict=True)])
    people = formats.counted(int(sizes["n"].sum()), "participant") + (f" ({groups})" if len(sizes) > 1 else "")
    if available.empty:
        return f"{people}, with no data yet."
    waiting = len(doubtful[doubtful["excluded"] == ""].drop_duplicates(list(TrialKey._fields)))
    look = f"{formats.counted(waiting, 'trial')} {'needs' if waiting == 1 else 'need'}" if waiting else "no trial needs"
    return f"{people}, seen at {formats.counted(available['visit'].nunique(), 'visit')}; {look} a look."


def _participants(described: pd.DataFrame) -> Table:
    groups = list(described["group"].unique())
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for cell in records(described):
        name = f"{cell['label']}: {cell['level']}" if cell["level"] else cell["label"]
        partly_blank = cell["missing"] and cell["text"] != formats.MISSING
        text = f"{cell['text']} [{cell['missing']}]" if partly_blank else cell["text"]
        rows.setdefault((cell["column"], cell["level"]), {"name": name})[str(groups.index(cell["group"]))] = text
    columns = [Column("Characteristic", "name"), *(Column(name, str(place), str) for place, name in enumerate(groups))]
    blanks = (
        " In brackets, how many cells are blank."
        if any("[" in "".join(list(row.values())[1:]) for row in rows.values())
        else ""
    )
    caption = f"Mean ± SD, or n (%) of those with a value.{blanks}"
    width: Width = "half" if len(groups) <= 3 else "full"
    return Table("participants", columns, list(rows.values()), title="Participants", caption=caption, width=width)


def _coverage(context: Context, available: pd.DataFrame) -> list[Block]:
    if available.empty:
        return [Note("no-data", "Add recordings, measures or KOOS to the study folder, and import it again.")]
    people = available[available["usable"] > 0].groupby(["data", "visit"]).size().to_dict()
    attended = set(available["visit"].unique())
    visits = [visit for visit in context.snapshot.visit_order if visit in attended]
    rows = [
        {"data": kind, **{str(place): people.get((kind, visit), 0) for place, visit in enumerate(visits)}}
        for kind in overview.data_kinds(available)
    ]
    columns = [
        Column("Data", "data"),
        *(Column(f"Visit {visit}", str(place), formats.count) for place, visit in enumerate(visits)),
    ]
    caption = "Participants with at least one usable value."
    return [Table("coverage", columns, rows, title="Data at each visit", caption=caption, width="half")]


def _availability(context: Context, selection: Selection, available: pd.DataFrame) -> list[Block]:
    if available.empty:
        return []
    people, title = overview.participants(context.snapshot, selection), "Who has what"
    if len(people) > _MOST_DRAWN:
        return [Note("availability", f"Filter to {_MOST_DRAWN} people or fewer to see each one's data.", title=title)]
    kinds, visits = pd.Index(overview.data_kinds(available)), pd.Index(context.snapshot.visit_order)
    places = {
        "kind": kinds.get_indexer(pd.Index(available["data"])),
        "turn": visits.get_indexer(pd.Index(available["visit"])),
    }
    figure = availability_figure(available.assign(**places).sort_values(list(places)), people, context.shown_id)
    rows = [{**row, "who": context.shown_id(row["participant"])} for row in records(available)]
    columns = [Column("Participant", "who"), Column("Visit", "visit"), Column("Data", "data")]
    columns += [Column(f"{formats.words(name)} trials", name, formats.count) for name in _COUNTS]
    caption = "A column for each participant; a gap is data that they lack. Click a cell to open them."
    return [
        Figure("availability", figure, context.link("participant"), title=title, caption=caption),
        Table("availability-table", columns, rows, sortable=True, title=f"{title}, in numbers", folded=True),
    ]


def _trials(context: Context, doubtful: pd.DataFrame) -> list[Block]:
    if doubtful.empty:
        return []
    person, rows = context.link("participant"), []
    for row in records(doubtful.sort_values(["excluded", "has_value"], kind="stable").head(_MOST_LISTED)):
        key = TrialKey(*(row[name] for name in TrialKey._fields))
        state = "Excluded" if row["excluded"] else "Flagged" if row["has_value"] else "No value"
        link = person.changed({**trial_parameters(key), "visit": key.visit, "task": key.task or None})
        why = row["excluded"] or row["flags"]
        rows.append(
            {
                "who": context.shown_id(key.participant),
                "trial": describe_trial(key),
                "state": state,
                "why": why,
                "link": link,
            }
        )
    columns = [Column("Participant", "who"), Column("Trial", "trial"), Column("State", "state"), Column("Why", "why")]
    more = f" These are the first {_MOST_LISTED} of {len(doubtful)}; filter to see the rest." * (
        len(doubtful) > _MOST_LISTED
    )
    caption = f"A flagged trial counts until you exclude it. Click a row to see its signals.{more}"
    return [Table("trials", columns, rows, sortable=True, title="Trials that need a look", caption=caption)]


PAGE = Page("cohort", "Cohort", build)
