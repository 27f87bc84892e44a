"""Proposes a mapping for a lab's own sheet, from its headers and its cells. The user has the last word."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

from processing.study.headers import body_column, column_name, own_columns
from processing.study.koos import is_koos_column
from processing.study.koos_scores import item_named
from processing.study.mapping import AT_VISIT, IGNORE, MEASURE, PERSON, ColumnMapping, Meaning
from processing.study.measures import NOT_MEASURED
from processing.study.metric_names import SYMMETRY_WORDS, split_unit
from processing.study.sheets import Sheet
from processing.study.words import LIMB_WORDS, squashed
from processing.text import parse_number
from processing.vocabulary import SIDES, TrialKey

_ONLY_VISIT = "1"
_MOST_LISTED_VISITS = 30
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_BRACKETED = re.compile(r"([(\[].*)")
_VISIT_IN_NAME = re.compile(
    r"(?:^|_)(baseline|(?:pre|post)(?:_?op)?|(?:m|t|v|w|wk|week|month|visit)_?\d{1,2}"
    r"|\d{1,2}_?(?:m|mo|mos|months?|w|wk|weeks?|y|yr|years?))(?=_|$)"
)
_TRIAL_IN_NAME = re.compile(r"(?:^|_)([a-z]+)_?([1-9])(?=_|$)")
_TRIAL_WORDS = ("trial", "rep", "attempt")
_LIKE_A_NUMBER = re.compile(r"[-+−]?[\d.,' ]{0,30}\d([eE][-+]?\d+)?")
_ID = re.compile(r"(^|_)(id|subject|participant|patient|code)(_|$)")
_GROUP = re.compile(r"cohorte?|groupe|gruppe|grupo|grp|study_group")
_DESCRIBES_PERSON = re.compile(
    r"(^|_)(age|bmi|sex|gender|grade|graft|site|sport|level|type|status|since|surgery|surgeon|year|id)(_|$)"
)
_IDENTIFYING = re.compile(r"((first|last|full|patient|sur)_?)?name|e_?mail|(tele)?phone|address|dob|.*birth.*|mrn")
# So many columns named like p1 or sp5 are a KOOS form, even without its name.
_ITEMS_OF_A_FORM = 9
_ALWAYS_PERSON = ("group", "sex", "injured_side", "dominant_side")


def propose_mapping(sheet: Sheet, kept: ColumnMapping | None = None) -> ColumnMapping:
    """The columns that `kept` knows keep the meaning that it gave them."""
    keys = _key_columns(sheet)
    meanings = {column: Meaning(sheet.headers[column], role) for role, column in keys.items()}
    rest = [column for column in sheet.headers if column not in meanings]
    fixed = _fixed_details(sheet, rest)
    repeated = _repeated_measures(sheet, [column for column in rest if column not in fixed], "visit" in keys)
    is_form = sum(bool(item_named(column)) for column in rest) >= _ITEMS_OF_A_FORM
    for column in rest:
        if column in repeated:
            meanings[column] = repeated[column]
        elif is_koos_column(column) and ("koos" in column or (is_form and item_named(column))):
            meanings[column] = Meaning(sheet.headers[column], MEASURE, column if "koos" in column else f"koos_{column}")
        else:
            name = fixed.get(column, column)
            meanings[column] = Meaning(sheet.headers[column], _role(sheet, column, name, keys), name)
    known = kept.by_column() if kept else {}
    columns = tuple(known.get(name, meanings[name])._replace(column=header) for name, header in sheet.headers.items())
    return ColumnMapping(columns, _visits(sheet, columns, kept.visits if kept else {}))


def _visits(sheet: Sheet, columns: tuple[Meaning, ...], kept: Mapping[str, str]) -> dict[str, str]:
    written = [sheet.cells[column_name(meaning.column)] for meaning in columns if meaning.role == "visit"]
    if not written:
        return {"": kept.get("") or next((meaning.visit for meaning in columns if meaning.visit), _ONLY_VISIT)}
    commonest: dict[str, str] = {}
    for visit, _ in Counter(filter(None, written[0])).most_common(_MOST_LISTED_VISITS):
        commonest.setdefault(visit.lower(), visit)
    return {visit: visit for visit in dict.fromkeys(written[0]) if visit in commonest.values()} | dict(kept)


def _words(header: str) -> str:
    """`LKneeWidth (mm)` becomes `l_knee_width_mm`."""
    name, *rest = _BRACKETED.split(header, maxsplit=1)
    return column_name(" ".join([_CAMEL_HUMP.sub(" ", name), *rest]))


def _own(sheet: Sheet, columns: list[str], wanted: tuple[str, ...]) -> dict[str, str]:
    found = own_columns([sheet.headers[column] for column in columns], wanted)
    return {name: column_name(header) for name, header in found.items()}


def _key_columns(sheet: Sheet) -> dict[str, str]:
    """By role. A side column is the row's limb only if a visit has rows for both; else it is the injured side."""
    keys = _own(sheet, list(sheet.headers), TrialKey._fields)
    if "participant" not in keys:
        named = [column for column, header in sheet.headers.items() if _ID.search(_words(header))]
        first, cells = next(iter(sheet.cells.items()))
        is_label = all(cell and parse_number(cell.replace(",", ".")) is None for cell in cells)
        if found := named or ([first] if is_label and len(set(cells)) > 2 else []):
            keys["participant"] = found[0]
    for role, within in (("side", ("participant", "visit")), ("condition", ("participant",))):
        if role in keys and not _varies(sheet, keys[role], [keys[key] for key in within if key in keys]):
            del keys[role]
    return {role: column for role, column in keys.items() if any(sheet.cells[column])}


def _varies(sheet: Sheet, column: str, within: list[str]) -> bool:
    """Whether rows that agree in the columns `within` have two different values."""
    rows = zip(*(sheet.cells[key] for key in within), sheet.texts(column), strict=True)
    filled = {row for row in rows if row[-1]}
    return bool(within) and len(filled) > len({row[:-1] for row in filled})


def _fixed_details(sheet: Sheet, columns: list[str]) -> dict[str, str]:
    """The columns that hold one of kneelab's own details, with its name."""
    found = _own(sheet, columns, (*_ALWAYS_PERSON, "date"))
    for column in columns:
        if _GROUP.fullmatch(column):
            found.setdefault("group", column)
        elif column == "gender":
            found.setdefault("sex", column)
        elif {LIMB_WORDS.get(squashed(text)) for text in set(sheet.texts(column)[:1000])} >= set(SIDES):
            if "dom" in column:
                found.setdefault("dominant_side", column)
            elif re.search("side|leg|limb|knee|inj", column):
                found.setdefault("injured_side", column)
    return {column: name for name, column in found.items()}


def _repeated_measures(sheet: Sheet, columns: list[str], has_visits: bool) -> dict[str, Meaning]:
    """Columns whose names differ only by a limb, visit or trial. One alone is no proof: `r` need not be right."""
    numeric = [column for column in columns if _has_numbers(sheet, column)]
    trials = {column: _trial_reading(_words(sheet.headers[column])) for column in numeric}
    repeats = Counter(name for name, _ in set(trials.values()))
    trials = {
        column: (name, trial) if repeats[name] > 1 else (_words(sheet.headers[column]), "")
        for column, (name, trial) in trials.items()
    }
    readings = {column: _limb_readings(name) for column, (name, _) in trials.items()}
    sides = defaultdict(set)
    for name, side in (reading for found in readings.values() for reading in found):
        sides[name].add(side)
    limbs = {
        column: next((reading for reading in found if len(sides[reading[0]]) > 1), (trials[column][0], ""))
        for column, found in readings.items()
    }
    timed = {} if has_visits else {column: _visit_reading(name) for column, (name, _) in limbs.items()}
    visits = defaultdict(set)
    for name, visit in timed.values():
        visits[name].add(visit)
    repeated = {visit for found in visits.values() if len(found - {""}) > 1 for visit in found if visit}
    meanings = {}
    for column, (name, side) in limbs.items():
        name, visit = timed[column] if column in timed and timed[column][1] in repeated else (name, "")
        if side or visit or trials[column][1]:
            role = AT_VISIT if body_column(name) and not side else MEASURE
            meanings[column] = Meaning(sheet.headers[column], role, name, side, visit, trials[column][1])
    return meanings


def _trial_reading(name: str) -> tuple[str, str]:
    """A bare number is a trial only straight after a limb: `hop_1` may as well be the first hop of three."""
    for match in _TRIAL_IN_NAME.finditer(name):
        word, number = match.groups()
        if word in LIMB_WORDS:
            return name[: match.end(1)] + name[match.end() :], number
        if word in _TRIAL_WORDS and (rest := (name[: match.start()] + name[match.end() :]).strip("_")):
            return rest, number
    return name, ""


def _limb_readings(name: str) -> list[tuple[str, str]]:
    """Each way to take a limb out of a name. Two words go first, so that `non_dom` is not read as `dom`."""
    words = name.split("_")
    readings = []
    for count in (2, 1):
        for start in range(len(words) - count + 1):
            side = LIMB_WORDS.get("".join(words[start : start + count]))
            before, after = words[:start], words[start + count :]
            if side and (before or after) and before[-1:] not in (["non"], ["un"]):
                readings.append(("_".join([*before, *after]), side))
    return readings


def _visit_reading(name: str) -> tuple[str, str]:
    """The last such word is the visit, as in `hop_6m_time_12m`."""
    matches = list(_VISIT_IN_NAME.finditer(name))
    rest = (name[: matches[-1].start()] + name[matches[-1].end() :]).strip("_") if matches else ""
    return (rest, matches[-1][1]) if rest else (name, "")


def _has_numbers(sheet: Sheet, column: str) -> bool:
    """Judged by look alone, so that no question about decimals stands in the way of a proposal."""
    filled = [text for text in sheet.texts(column) if text][:200]
    return bool(filled) and 2 * sum(bool(_LIKE_A_NUMBER.fullmatch(text)) for text in filled) >= len(filled)


def _role(sheet: Sheet, column: str, name: str, keys: Mapping[str, str]) -> str:
    if name in _ALWAYS_PERSON:
        return PERSON
    is_bookkeeping = NOT_MEASURED.fullmatch(name) and "date" not in name
    if is_bookkeeping or _IDENTIFYING.fullmatch(name) or not any(sheet.texts(column)):
        return IGNORE
    describes = body_column(name) or "date" in name.split("_") or _describes_person(name)
    if _has_numbers(sheet, column) and not describes:
        return MEASURE
    person = [keys["participant"]] if "participant" in keys else []
    return AT_VISIT if name == "date" or _varies(sheet, column, person) else PERSON


def _describes_person(name: str) -> bool:
    has_unit = split_unit(name)[1] not in ("", "kg_m2")
    return bool(_DESCRIBES_PERSON.search(name)) and not has_unit and not SYMMETRY_WORDS.search(name)
