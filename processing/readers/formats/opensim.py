"""OpenSim and OpenCap .mot and .sto: coordinates, inverse dynamics, ground reactions and IMU orientations."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.readers.anatomy import angle_name, flexion_sign
from processing.readers.clocks import Clocks
from processing.readers.columns import Series
from processing.readers.contents import Clock, Contents
from processing.readers.grid import Block, Grid
from processing.readers.laboratory import add_series
from processing.recording import SignalKind

_END = re.compile(r"\W*endheader\W*", re.IGNORECASE)
_COORDINATE = re.compile(
    r"(pelvis|hip|knee|ankle|subtalar|mtp|lumbar|arm|elbow|wrist|neck)"
    r"_(angle|tilt|list|rotation|rot|flexion|flex|adduction|add|extension|bending|dev)(_[lr])?|pro_sup_[lr]"
)
_GROUND = re.compile(
    r"(?P<before>.*?)(?P<what>force|torque|moment)(?P<after>.*?)_(?P<part>[vpm]?)(?P<axis>[xyz])(?P<end>_\w+)?"
)
_DERIVATIVES = re.compile(r"\A\W*(name\W+)?(speeds|velocities|accelerations)\b", re.IGNORECASE)
# In radians, no joint angle gets here; in degrees, any movement does.
_MOST_RADIANS = 3.2


def recognises(grid: Grid) -> bool:
    return any(_END.fullmatch(line) for line in grid.lines[:100])


def read(grid: Grid, rate_hz: float | None) -> Contents:
    contents = Contents(grid.file, "opensim")
    end = next(index for index, line in enumerate(grid.lines) if _END.fullmatch(line))
    header = "\n".join(grid.lines[:end])
    if _DERIVATIVES.match(header):
        raise contents.refusal("it holds the coordinates' speeds or accelerations; give the file of their values")
    quaternions = re.search(r"DataType\W+Quaternion", header, re.IGNORECASE) is not None
    names, block = _table(contents, grid, end + 1, quaternions)
    if names[0].lower() != "time":
        raise contents.refusal("its first column is not time", end + 2)
    clock = Clocks(contents, block, given_hz=rate_hz).from_stamps(block.numbers(0, "time"), "time", 1.0)
    if claim := re.search(r"^\W*(?:nRows|datarows)\W+(\d{1,12})", header, re.IGNORECASE | re.MULTILINE):
        contents.check_count(int(claim[1]), len(block.values))

    if quaternions:
        series = [
            Series("orientation", "orientation", clock, block.values[:, place : place + 4], names[place])
            for place in range(1, len(names), 4)
        ]
    else:
        # A file of states names each column by its path: /jointset/knee_r/knee_angle_r/value.
        names = [name.removesuffix("/value").rpartition("/")[2].lower() for name in names]
        series = _angles(contents, header, names, block, clock)
        series += _pelvis(names, block, clock) + _loads(contents, names, block, clock) + _ground(names, block, clock)
    add_series(contents, series, usual_up="+y")
    return contents


def _table(contents: Contents, grid: Grid, start: int, quaternions: bool) -> tuple[list[str], Block]:
    text = grid.text[sum(map(len, grid.lines[:start])) + start :]
    if quaternions:
        text = text.replace(",", "\t")
    # Writers mix tabs and spaces, but never leave a cell empty.
    rest = Grid(grid.file, re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text)), start + 1)
    if not (filled := rest.filled()):
        raise contents.refusal("it has nothing after its header")
    names = rest.cells(filled[0])
    if quaternions:
        names = names[:1] + [name for name in names[1:] for _ in range(4)]
    return names, rest.block(filled[0] + 1, len(names))


def _angles(contents: Contents, header: str, names: Sequence[str], block: Block, clock: Clock) -> list[Series]:
    columns = {name: block.numbers(place, name) for place, name in enumerate(names) if _COORDINATE.fullmatch(name)}
    if not columns:
        return []
    largest = max(np.abs(np.nan_to_num(values)).max() for values in columns.values())
    factor = 1.0 if _in_degrees(contents, header, largest) else np.degrees(1.0)
    series = []
    for column, values in columns.items():
        name, sign = angle_name(column.split("_")) or (column, 1)
        # OpenSim's pelvis tilts backwards when positive.
        sign = -1 if column == "pelvis_tilt" else sign
        if sign < 0:
            contents.note(f"{column} is positive in extension; its sign was changed.")
        series.append(Series(name, "angle", clock, sign * factor * values, details={"label": column}))
    return _with_flexion_positive(contents, series, names)


def _in_degrees(contents: Contents, header: str, largest: float) -> bool:
    stated = re.search(r"inDegrees\W+(yes|no)|Angles are in (degrees|radians)", header, re.IGNORECASE)
    in_degrees = (stated[1] or stated[2]).lower() in ("yes", "degrees") if stated else None
    if in_degrees is False and largest > 4 * _MOST_RADIANS:
        contents.doubt("The header says that angles are in radians, but they are too large; they were read as degrees.")
        return True
    if in_degrees is None and largest < _MOST_RADIANS:
        contents.doubt("The header gives no unit for angles. All are small, so they were read as radians.")
        return False
    if in_degrees and 0 < largest < _MOST_RADIANS:
        contents.doubt(f"The header says that angles are in degrees, but none passes {largest:.2g}. Are they radians?")
    return in_degrees is not False


def _with_flexion_positive(contents: Contents, series: list[Series], names: Sequence[str]) -> list[Series]:
    """Knee flexion is negative in gait2392 and positive in Rajagopal's model. Both knees of one model agree."""
    knees = [one for one in series if one.name.endswith("knee_sagittal")]
    if not knees:
        return series
    sign = flexion_sign(np.concatenate([knee.values for knee in knees]))
    # Only the models with positive flexion have the patella's coordinate.
    if sign == 0 and not any(name.endswith("_beta") for name in names):
        contents.doubt("The knee bends too little to show which sign the model gives to flexion; it was left as it is.")
    if sign < 0:
        contents.note("Knee flexion is negative in this model; its sign was changed.")
    return [replace(one, values=-one.values) if sign < 0 and one in knees else one for one in series]


def _pelvis(names: Sequence[str], block: Block, clock: Clock) -> list[Series]:
    axes = [f"pelvis_t{axis}" for axis in "xyz"]
    if not set(axes) <= set(names):
        return []
    return [Series("pelvis", "position", clock, np.column_stack([block.numbers(names.index(n), n) for n in axes]))]


def _loads(contents: Contents, names: Sequence[str], block: Block, clock: Clock) -> list[Series]:
    """Inverse dynamics, under its own names, since the file does not show which way its model's knee turns."""
    series = []
    for place, name in enumerate(names):
        if name.endswith(("_moment", "_force")):
            kind: SignalKind = "moment" if name.endswith("_moment") else "force"
            series.append(Series(name, kind, clock, block.numbers(place, name)))
    if any(one.name.startswith("knee") for one in series):
        contents.cautions.append(
            "Knee moments keep their model's sign: positive is extension in gait2392 and flexion in Rajagopal's."
        )
    return series


def _ground(names: Sequence[str], block: Block, clock: Clock) -> list[Series]:
    """`l_ground_force_vx`, `ground_force_2_px`, `ground_torque_r_z`. Old files give both feet the same names."""
    seen: Counter[str] = Counter()
    vectors: dict[tuple[str, str], dict[str, int]] = {}
    for place, name in enumerate(names):
        if (match := _GROUND.fullmatch(name)) is None:
            continue
        seen[name] += 1
        words = f"{match['before']}_{match['after']}_{match['end'] or ''}".split("_")
        plate = " ".join([word for word in words if word not in ("", "ground")] + [f"#{seen[name]}"] * (seen[name] > 1))
        part = "force_moment" if match["what"] != "force" or match["part"] == "m" else "force"
        vectors.setdefault((plate, "cop" if match["part"] == "p" else part), {})[match["axis"]] = place
    kinds: dict[str, SignalKind] = {"force": "force", "cop": "position", "force_moment": "moment"}
    return [
        Series(
            part, kinds[part], clock, np.column_stack([block.numbers(axes[a], names[axes[a]]) for a in "xyz"]), plate
        )
        for (plate, part), axes in vectors.items()
        if len(axes) == 3
    ]
