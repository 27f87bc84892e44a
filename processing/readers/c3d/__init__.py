"""C3D: markers, force plates, model outputs, analog channels and events."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from processing.readers.c3d.analogs import sensor_series, true_analogs
from processing.readers.c3d.header import check_header
from processing.readers.c3d.loading import C3d, load_c3d
from processing.readers.c3d.platforms import Platform, read_platforms
from processing.readers.c3d.points import read_points
from processing.readers.contents import Clock, Contents
from processing.readers.events import named_event
from processing.readers.frames import TO_Z_UP, nearest_axis, turn_to_z_up, up_from_markers
from processing.readers.imus import checked_imus
from processing.readers.laboratory import add_plate, add_series
from processing.readers.model_outputs import add_model_outputs
from processing.recording import FloatArray

_WORD = 65_536


def read_c3d(path: Path) -> Contents:
    fewest_frames = check_header(path)
    c3d = load_c3d(path)
    contents = Contents(path.name, "c3d")
    point_clock, analog_clock = _clocks(contents, c3d)
    frames = round(len(analog_clock.time_s) * point_clock.rate_hz / analog_clock.rate_hz) or len(point_clock.time_s)
    if frames < fewest_frames:
        contents.doubt(f"Only the first {frames:,} of about {fewest_frames:,} frames could be read; split the trial.")
    markers, outputs, metres = read_points(contents, c3d)
    analogs = true_analogs(c3d)
    platforms = read_platforms(contents, c3d, analogs, metres)
    to_z_up = turn_to_z_up(contents, _up(contents, c3d, markers, platforms))

    for plate in platforms:
        vectors = (plate.force_n, plate.centre_of_pressure_m, plate.free_moment_nm)
        force_n, centre_m, moment_nm = (vector @ to_z_up for vector in vectors)
        add_plate(contents, plate.name, analog_clock, force_n, centre_m, moment_nm)
    for (subject, label), path_m in markers.items():
        contents.add(label, "position", point_clock, path_m @ to_z_up, device=subject)
    add_model_outputs(contents, outputs, point_clock, to_z_up)
    taken = {int(channel) for plate in platforms for channel in plate.channels}
    add_series(contents, checked_imus(contents, sensor_series(contents, c3d, analogs, taken, analog_clock)))
    _add_events(contents, c3d)
    return contents


def _clocks(contents: Contents, c3d: C3d) -> tuple[Clock, Clock]:
    """Frame 1 is at 0 s, which is the clock that events are on."""
    rate_hz = float(f"{c3d.point_rate_hz:.7g}")  # stored in single precision
    if not 0 < rate_hz < np.inf:
        raise contents.refusal(f"it is damaged: its frame rate is {rate_hz:g}")
    first = c3d.first_frame
    # The header's frame numbers stop at 65,535; Vicon continues them here, as a low and a high word.
    words = c3d.numbers("TRIAL:ACTUAL_START_FIELD") % _WORD
    if len(words) == 2 and words[1] > 0:
        first = int(words[0] + _WORD * words[1]) - 1
    frames, samples = c3d.points.shape[1], c3d.analogs.shape[1]
    stated = c3d.numbers("ANALOG:RATE")
    per_frame = samples / frames if frames else (stated[0] / rate_hz if len(stated) else 1)
    per_frame = max(1, round(per_frame))
    analog_rate_hz = rate_hz * per_frame
    return (
        Clock((first + np.arange(frames)) / rate_hz, rate_hz),
        Clock((first * per_frame + np.arange(samples)) / analog_rate_hz, analog_rate_hz),
    )


def _up(
    contents: Contents, c3d: C3d, markers_m: Mapping[tuple[str, str], FloatArray], platforms: Sequence[Platform]
) -> str:
    """The body tells best and a plate next. POINT:Y_SCREEN comes last, since writers leave it at its default."""
    if up := up_from_markers({label: path for (_, label), path in markers_m.items()}):
        level = [nearest_axis(plate.normal) for plate in platforms]
        # Someone lying down has their legs along the floor.
        return up if not level or up[1] in (axis[1] for axis in level) else "+" + level[0][1]
    if platforms:
        return "+" + nearest_axis(platforms[0].normal)[1]
    declared = c3d.text("POINT:Y_SCREEN").lower()
    up = declared if declared in TO_Z_UP else "+z"
    if markers_m:
        contents.cautions.append(f"Neither a force plate nor the markers show which way is up; {up} was taken.")
    return up


def _add_events(contents: Contents, c3d: C3d) -> None:
    labels, contexts = c3d.texts("EVENT:LABELS"), c3d.texts("EVENT:CONTEXTS")
    times = c3d.numbers("EVENT:TIMES")
    used = c3d.numbers("EVENT:USED")
    count = min(len(labels), len(times) // 2, int(used[0]) if len(used) else len(labels))
    contexts += [""] * count
    # A time is a pair: minutes, then seconds.
    listed = [(labels[i], contexts[i], 60 * times[2 * i] + float(f"{times[2 * i + 1]:.7g}")) for i in range(count)]
    listed = listed or [(label, "", time_s) for label, time_s in c3d.header_events if label.strip("\0 ")]
    events = {named_event(label, context, float(time_s)) for label, context, time_s in listed if np.isfinite(time_s)}
    contents.events += sorted(events, key=lambda event: (event.time_s, event.name, event.side))
