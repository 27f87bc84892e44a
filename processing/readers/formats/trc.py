"""Marker trajectories in a .trc file, as Motion Analysis, OpenSim and OpenCap write them."""

import numpy as np

from processing.readers.clocks import Clocks
from processing.readers.columns import Series
from processing.readers.contents import Contents
from processing.readers.frames import length_factor
from processing.readers.grid import Grid
from processing.readers.laboratory import add_series
from processing.text import parse_number


def recognises(grid: Grid) -> bool:
    return any(line.lstrip(' "').lower().startswith("pathfiletype") for line in grid.lines[:10])


def read(grid: Grid, rate_hz: float | None) -> Contents:
    contents = Contents(grid.file, "trc")
    filled = grid.filled()
    starts = [grid.cells(index)[0].lower() for index in filled[:15]]
    if "datarate" not in starts or "frame#" not in starts:
        raise contents.refusal("it begins as a .trc file, but lacks the line of DataRate or of Frame#")
    keys, names = starts.index("datarate"), starts.index("frame#")
    if len(filled) < max(keys, names) + 3:
        raise contents.refusal("it has fewer than two samples")
    about = dict(zip(map(str.lower, grid.cells(filled[keys])), grid.cells(filled[keys + 1]), strict=False))
    labels = [label for label in grid.cells(filled[names])[2:] if label]
    axes = [axis for axis in grid.cells(filled[names + 1]) if axis]
    block = grid.block(filled[names + 2], 2 + max(3 * len(labels), len(axes)), ragged=grid.separator != " ")

    stated_hz, claimed = (parse_number(about.get(key, "").replace(",", ".")) for key in ("datarate", "numframes"))
    clocks = Clocks(contents, block, stated_hz if stated_hz and stated_hz > 0 else None, rate_hz)
    clock = clocks.from_stamps(block.numbers(1, "Time"), "Time", 1.0)
    if claimed is not None:
        contents.check_count(int(claimed), len(block.values))

    paths = [
        np.column_stack([block.numbers(2 + 3 * number + axis, label) for axis in range(3)])
        for number, label in enumerate(labels)
    ]
    paths = [np.where((path == 0).all(axis=1, keepdims=True), np.nan, path) for path in paths]
    metres = length_factor(contents, about.get("units", ""), paths)
    series = [
        Series(label.rpartition(":")[2], "position", clock, path * metres, label.rpartition(":")[0])
        for label, path in zip(labels, paths, strict=True)
    ]
    add_series(contents, series, usual_up="+y")
    return contents
