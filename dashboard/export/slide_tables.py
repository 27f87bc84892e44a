"""Fits a table to the width of a slide."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from dashboard.export.measuring import clipped, height_in, width_in, wrap
from dashboard.view import Table

CELL_SIDE_IN, CELL_TOP_IN = 0.1, 0.045
_SIZES_PT = (16, 14, 12, 11)
_MOST_ROWS_IN_LARGE_TYPE = 8
_WRAPPED_COLUMN_IN, _MOST_SPARE_IN = 1.5, 1.0
_MOST_LINES_IN_A_CELL = 6


@dataclass(frozen=True)
class Grid:
    """The first row is the heading."""

    rows: Sequence[Sequence[str]]
    widths_in: Sequence[float]
    heights_in: Sequence[float]
    numeric: Sequence[bool]
    size_pt: int

    @property
    def height_in(self) -> float:
        return sum(self.heights_in)

    def rows_within(self, room_in: float) -> int:
        """Not counting the heading."""
        used = 0.0
        for count, height in enumerate(self.heights_in):
            if (used := used + height) > room_in:
                return max(count - 1, 0)
        return len(self.rows) - 1

    def part(self, rows: slice) -> "Grid":
        return replace(
            self,
            rows=[self.rows[0], *self.rows[1:][rows]],
            heights_in=[self.heights_in[0], *self.heights_in[1:][rows]],
        )


def grids(table: Table, room_in: float) -> Iterator[Grid]:
    """One, unless there are too many columns: then several, each of which repeats the first column."""
    columns = list(zip([column.label for column in table.columns], *table.shown(), strict=True))
    sizes = _SIZES_PT[len(table.rows) > _MOST_ROWS_IN_LARGE_TYPE :]
    size = next(
        (size for size in sizes if sum(_needed(cells, size, wrapped=False) for cells in columns) <= room_in),
        _SIZES_PT[-1],
    )
    least = [_needed(cells, size, wrapped=True) for cells in columns]
    groups = [[0]]
    for place in range(1, len(columns)):
        if sum(least[each] for each in groups[-1]) + least[place] > room_in:
            groups.append([0])
        groups[-1].append(place)
    for group in groups if columns else ():
        rows = zip(*(columns[place] for place in group), strict=True)
        # The columns that spill over are often remarks, which few rows have.
        kept = [row for number, row in enumerate(rows) if group is groups[0] or not number or any(row[1:])]
        own = list(zip(*kept, strict=True))
        widths = _shared_out(own, [_needed(cells, size, wrapped=True) for cells in own], size, room_in)
        yield _grid(own, widths, [table.columns[each].numeric for each in group], size)


def _needed(cells: Sequence[str], size_pt: int, *, wrapped: bool) -> float:
    """A heading may always wrap."""
    heading = max(width_in(word, size_pt, bold=True) for word in cells[0].split() or [""])
    heading = max(heading, width_in(cells[0], size_pt, bold=True) / 2.5)
    widest = max(heading, *(width_in(line, size_pt) for cell in cells[1:] for line in cell.splitlines()), 0)
    return (min(widest, _WRAPPED_COLUMN_IN) if wrapped else widest) + 2.5 * CELL_SIDE_IN


def _shared_out(columns: Sequence[Sequence[str]], least: Sequence[float], size_pt: int, room_in: float) -> list[float]:
    """Spare room goes first to the columns that would otherwise wrap."""
    wanted = [min(_needed(cells, size_pt, wrapped=False), room_in) for cells in columns]
    if sum(wanted) <= room_in:
        return [width + min((room_in - sum(wanted)) / len(wanted), _MOST_SPARE_IN) for width in wanted]
    share = (room_in - sum(least)) / (sum(wanted) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]


def _grid(columns: Sequence[Sequence[str]], widths: Sequence[float], numeric: Sequence[bool], size_pt: int) -> Grid:
    rows, heights = [], []
    for number, row in enumerate(zip(*columns, strict=True)):
        cells = [
            wrap(cell, width - 2 * CELL_SIDE_IN, size_pt, bold=not number)
            for cell, width in zip(row, widths, strict=True)
        ]
        rows.append([clipped(lines, _MOST_LINES_IN_A_CELL) for lines in cells])
        heights.append(height_in(min(max(map(len, cells)), _MOST_LINES_IN_A_CELL), size_pt) + 2 * CELL_TOP_IN)
    return Grid(rows, widths, heights, numeric, size_pt)
