"""Cuts a lab's own sheet into the participants, visits and measures tables, as its mapping says."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from processing.errors import InputError
from processing.phrases import some
from processing.study.folder import Tables
from processing.study.headers import body_column, column_name
from processing.study.mapping import AT_VISIT, MEASURE, PERSON, ColumnMapping, Meaning
from processing.study.sheets import Sheet, quoted
from processing.vocabulary import TrialKey

Columns = dict[str, Sequence[str]]


def tables_in_sheet(sheet: Sheet, mapping: ColumnMapping) -> Tables:
    """Their rows keep the sheet's lines, and are then checked like any study's."""
    mapping.check(sheet.file)
    meanings = mapping.by_column()
    if absent := [meaning.column for name, meaning in meanings.items() if name not in sheet.headers]:
        raise InputError(sheet.file, f"it has no column {some(absent)}, which the mapping names", sheet.header_line)
    if unmapped := [header for name, header in sheet.headers.items() if name not in meanings]:
        sheet.warn(f"the mapping says nothing of {some(unmapped)}, so that was passed over")
    keys: Columns = {
        meaning.role: sheet.cells[name] for name, meaning in meanings.items() if meaning.role in TrialKey._fields
    }
    renamed = {old.lower(): new for old, new in mapping.visits.items() if new}
    keys["visit"] = [renamed.get(visit.lower(), visit) for visit in keys.get("visit", [""] * len(sheet.lines))]
    _warn_of_separate_visits(sheet, keys)

    def having(role: str) -> list[Meaning]:
        return [meaning for meaning in mapping.columns if meaning.role == role]

    # A mass or height that changes is the person's too, as it was when first taken.
    named = {column_name(meaning.name) for meaning in having(PERSON)}
    bodies = {meaning.name: meaning for meaning in reversed(having(AT_VISIT)) if body_column(column_name(meaning.name))}
    first = [meaning for name, meaning in bodies.items() if column_name(name) not in named]
    tables = {"participants": partial(_participants, sheet, keys, having(PERSON), first)}
    if having(AT_VISIT):
        tables["visits"] = partial(_visits, sheet, keys, having(AT_VISIT))
    if having(MEASURE):
        tables["measures"] = partial(_stacked, sheet, keys, having(MEASURE))
    return tables


def _participants(sheet: Sheet, keys: Columns, details: Sequence[Meaning], bodies: Sequence[Meaning]) -> Sheet:
    meanings = [meaning._replace(visit="") for meaning in (*details, *bodies)]
    stacked = _stacked(sheet, {"participant": keys["participant"]}, meanings)
    return _merged(stacked, ["participant"], changing=[column_name(meaning.name) for meaning in bodies])


def _visits(sheet: Sheet, keys: Columns, details: Sequence[Meaning]) -> Sheet:
    stacked = _stacked(sheet, {name: keys[name] for name in ("participant", "visit")}, details)
    return _merged(stacked, ["participant", "visit"])


def _stacked(sheet: Sheet, keys: Columns, meanings: Sequence[Meaning]) -> Sheet:
    """The sheet's rows once for each limb, visit and trial that has columns of its own."""
    blocks: defaultdict[tuple[tuple[str, str], ...], Columns] = defaultdict(dict)
    headers = {name: name for name in keys}
    for meaning in meanings:
        name = column_name(meaning.name)
        blocks[tuple(meaning.part.items())][name] = sheet.cells[column_name(meaning.column)]
        headers |= {key: key for key in meaning.part} | {name: name if meaning.part else meaning.column}
    count = len(sheet.lines)
    cells: dict[str, list[str]] = {name: [] for name in headers}
    for part, block in (blocks or {(): {}}).items():
        stated = {name: [text] * count for name, text in part}
        for name, column in cells.items():
            column += stated.get(name) or block.get(name) or keys.get(name) or [""] * count
    starts = range(0, len(cells["participant"]), count or 1)
    faults = {start + index: fault for start in starts for index, fault in sheet.faults.items()}
    return _like(sheet, headers, cells, [*sheet.lines] * len(starts), faults)


def _merged(sheet: Sheet, keys: Sequence[str], changing: Sequence[str] = ()) -> Sheet:
    """One row for each key, with the first value that each column has for it."""
    groups: defaultdict[object, list[int]] = defaultdict(list)
    for index, key in enumerate(zip(*(sheet.cells[name] for name in keys), strict=True)):
        groups[index if index in sheet.faults or not all(key) else key].append(index)
    cells = {}
    for name, written in sheet.cells.items():
        texts = written if name in keys else sheet.texts(name)
        cells[name] = [written[next((index for index in group if texts[index]), group[0])] for group in groups.values()]
        differing = [
            sheet.cells["participant"][group[0]]
            for group in groups.values()
            if len({texts[index].lower() for index in group} - {""}) > 1
        ]
        if differing and name not in changing:
            sheet.warn(f"{sheet.headers[name]} differs between the rows of {some(differing)}. The first is used")
    firsts = [group[0] for group in groups.values()]
    faults = {place: sheet.faults[index] for place, index in enumerate(firsts) if index in sheet.faults}
    return _like(sheet, sheet.headers, cells, [sheet.lines[index] for index in firsts], faults)


def _like(
    sheet: Sheet, headers: dict[str, str], cells: Mapping[str, Sequence[str]], lines: list[int], faults: dict[int, str]
) -> Sheet:
    return replace(sheet, headers=headers, cells=dict(cells), lines=lines, faults=faults, whole=sheet.whole or sheet)


def _warn_of_separate_visits(sheet: Sheet, keys: Columns) -> None:
    """Controls are often entered under a visit of their own, where no comparison would find them."""
    people = defaultdict(set)
    for participant, visit in zip(keys["participant"], keys["visit"], strict=True):
        if visit:
            people[visit.lower()].add(participant)
    if len(people) > 1:
        counts = Counter(person for seen in people.values() for person in seen)
        seen_once = {person for person, count in counts.items() if count == 1}
        spelt = {visit.lower(): visit for visit in reversed(keys["visit"])}
        if apart := [quoted(spelt[visit]) for visit, seen in people.items() if seen <= seen_once]:
            sheet.warn(
                f"nobody at visit {some(apart)} has any other visit. To compare them with people at another, "
                "give both visits one name in the mapping"
            )
