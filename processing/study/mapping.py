"""Says what each column of a lab's own sheet is. It is kept in the store, and can be edited as a JSON file."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from processing.errors import InputError
from processing.study.headers import column_name
from processing.vocabulary import TrialKey

PERSON, AT_VISIT, MEASURE, IGNORE = "person_detail", "visit_detail", "measure", "ignore"
ROLES = (*TrialKey._fields, PERSON, AT_VISIT, MEASURE, IGNORE)
_NAMED_ROLES = (PERSON, AT_VISIT, MEASURE)
LIMBS = ("", "left", "right", "injured", "uninjured", "dominant", "non_dominant")


class Meaning(NamedTuple):
    column: str  # its header
    role: str
    # For a detail or a measure: its name, which ends in the unit that the sheet has it in.
    name: str = ""
    # Where the column holds only one limb, visit or trial of it.
    side: str = ""
    visit: str = ""
    trial: str = ""

    @property
    def part(self) -> dict[str, str]:
        """Those of its side, visit and trial that it states, and that its role can have."""
        possible = {MEASURE: ("side", "visit", "trial"), AT_VISIT: ("visit",)}.get(self.role, ())
        return {key: getattr(self, key) for key in possible if getattr(self, key)}


@dataclass(frozen=True)
class ColumnMapping:
    columns: tuple[Meaning, ...]
    # A visit as the sheet has it -> its name in the store. The empty one names the visit of a sheet that has none.
    visits: Mapping[str, str] = field(default_factory=dict)

    def as_data(self) -> dict[str, Any]:
        return {"columns": [meaning._asdict() for meaning in self.columns], "visits": dict(self.visits)}

    def as_json(self) -> str:
        """A line for each column, to be edited by hand."""
        lines = ",\n".join(f"    {json.dumps(meaning._asdict(), ensure_ascii=False)}" for meaning in self.columns)
        return (
            f'{{\n  "visits": {json.dumps(dict(self.visits), ensure_ascii=False)},\n  "columns": [\n{lines}\n  ]\n}}\n'
        )

    def by_column(self) -> dict[str, Meaning]:
        return {column_name(meaning.column): meaning for meaning in self.columns}

    def check(self, file: str) -> None:
        roles = Counter(meaning.role for meaning in self.columns)
        if not roles["participant"]:
            advice = "give one that role in the mapping. If this is a signal file, list it in a recordings table"
            raise InputError(file, f"no column is known to be the participant; {advice}")
        for role in TrialKey._fields:
            if roles[role] > 1:
                raise InputError(file, f"the mapping gives {roles[role]} columns the role {role}; only one can have it")
        seen: dict[object, str] = {}
        for meaning in (meaning for meaning in self.columns if meaning.role in _NAMED_ROLES):
            column, name = meaning.column, column_name(meaning.name)
            if name in ("", *(TrialKey._fields if meaning.role == MEASURE else ("participant", "visit"))):
                raise InputError(file, f"the mapping must give {column} a name of its own, and not {name!r}")
            if seen.setdefault(place := (meaning.role, name, *meaning.part.items()), column) != column:
                raise InputError(file, f"the mapping makes {seen[place]} and {column} the same thing; rename one")


def mapping_from_json(text: str, file: str) -> ColumnMapping:
    try:
        return mapping_from_data(json.loads(text), file)
    except (ValueError, RecursionError) as error:
        raise InputError(file, f"it is not valid JSON ({error})") from error


def mapping_from_data(data: Any, file: str) -> ColumnMapping:
    try:
        columns = tuple(Meaning(**{key: _text(cell) for key, cell in entry.items()}) for entry in data["columns"])
        visits = {_text(old): _text(new) for old, new in data.get("visits", {}).items()}
    except (TypeError, KeyError, AttributeError) as error:
        cause = 'a mapping has "columns", each with a column and a role, and perhaps a name, side, visit and trial'
        raise InputError(file, cause) from error
    for meaning in columns:
        for what, chosen, choices in (("role", meaning.role, ROLES), ("side", meaning.side, LIMBS)):
            if chosen not in choices:
                options = ", ".join(filter(None, choices))
                raise InputError(file, f"the {what} of {meaning.column} is {chosen!r}; it must be one of {options}")
    named = (
        each._replace(name=each.name or column_name(each.column)) if each.role in _NAMED_ROLES else each
        for each in columns
    )
    return ColumnMapping(tuple(named), visits)


def _text(cell: object) -> str:
    return "" if cell is None else str(cell).strip()
