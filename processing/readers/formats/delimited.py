"""kneelab's plain signal CSV, and any other delimited file whose headings name quantities and units."""

from collections import Counter
from collections.abc import Sequence

from processing.readers.columns import Column, is_clock, understood
from processing.readers.contents import Contents
from processing.readers.grid import Grid
from processing.readers.headings import Heading
from processing.readers.plain import plain_meaning
from processing.readers.tabular import find_headings, finish, read_table


def read(grid: Grid, rate_hz: float | None) -> Contents:
    contents = Contents(grid.file, "delimited")
    above = grid.filled(0, grid.data_start)
    if not above:
        raise contents.refusal("it has no header that names its columns" if grid.filled() else "it is empty")
    if grid.data_start == len(grid.lines):
        raise contents.refusal("it holds no rows of numbers")
    headings = [Heading(cell.lstrip("# ")) for cell in grid.cells(above[-1])]
    if plain := _plain_columns(headings):
        contents.format = "plain_csv"
        _require_whole_vectors(contents, plain, above[-1] + 1)
        return finish(contents, read_table(contents, grid, headings, rate_hz, columns=plain))
    return finish(contents, read_table(contents, grid, find_headings(grid), rate_hz))


def _plain_columns(headings: Sequence[Heading]) -> list[Column]:
    """Empty if the file has another clock than `time_s`: then its `acc_x` promises no unit."""
    own = {
        place: Column(place, heading, meaning)
        for place, heading in enumerate(headings)
        if (meaning := plain_meaning(heading.text))
    }
    others = [column for column in understood(headings) if column.place not in own]
    if any(map(is_clock, own.values())):
        others = [column for column in others if not is_clock(column)]
    if all(map(is_clock, own.values())) or any(column.meaning.quantity == "time" for column in others):
        return []
    return sorted([*own.values(), *others], key=lambda column: column.place)


def _require_whole_vectors(contents: Contents, columns: Sequence[Column], line: int) -> None:
    """A vertical force may stand alone."""
    names = Counter("_".join(column.heading.text.lower().split()) for column in columns)
    name, count = names.most_common(1)[0]
    if count > 1:
        raise contents.refusal(f"the column {name} appears twice", line)
    for name in names:
        if (meaning := plain_meaning(name)) and meaning.axis:
            missing = [name[:-1] + axis for axis in "xyz" if name[:-1] + axis not in names]
            if missing and (name, len(missing)) != ("force_z", 2):
                raise contents.refusal(f"the column {missing[0]} is missing", line)
