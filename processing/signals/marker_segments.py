"""Finds the markers of each body segment by their labels, whichever of the common marker sets a lab uses."""

import re
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from processing.recording import FloatArray, Recording, Signal
from processing.signals.arrays import frames_between, unseen_for_s

_LONGEST_FILLED_GAP_S = 0.1
# A marker that is seen for less than this share of the best-seen one's time would cost the segment those frames.
_WELL_SEEN = 0.9

_SIDE = re.compile(r"(?:(LEFT|RIGHT|L|R)[._ -]?(.+))")
_SIDE_LAST = re.compile(r"(.+)[._ -](LEFT|RIGHT|L|R)")
_BACK_OF_PELVIS = r"PSIS?|IPS|SACR\w*|V\.SACRAL|POSTERIOR_ILIAC_SPINE"
_KNEE = r"KNE\w*|KNEE\..*|FLE|FME|[LM]FE|[LM]EP\w*"
_ANKLE = r"ANK\w*|ANKLE\..*|FAL|TAM|MED|[LM]MA|[LM]?MAL\w*"
# For each segment, sets of labels from the most to the least rigid. The first with three markers is taken.
_SEGMENTS = {
    "foot": (
        r"FO[OALP]",
        r"HEE\w*|HEEL\..*|TOE\w*|TOE\..*|MT\w*|FM\d|FCC|CAL\w*|[DP][15]M|\w+_METATARSAL|(MID)?FOOT.*",
        _ANKLE,
    ),
    "shank": (r"TI[OALP]", r"SHANK.*|SH?K\d?|SH\d|SHI?N\d?|TIB\d?|TIA[PD]", rf"TUB|TTC?|HFB|FAX|{_ANKLE}|{_KNEE}"),
    "thigh": (r"FE[OALP]", r"THIGH.*|THI?\d?|THA[PD]", rf"FTC?|GTR?|TROCH\w*|{_KNEE}"),
    "lumbar": (r"PEL[OALP]", rf"ASIS?|IAS|ANTERIOR_ILIAC_SPINE|{_BACK_OF_PELVIS}", r"ILIAC.*|ICT?"),
}


@dataclass(frozen=True, eq=False)
class Segment:
    """On the cameras' clock. A frame in which any of its markers is missing holds NaN."""

    time_s: FloatArray
    markers_m: FloatArray  # frames × markers × 3
    # Where a sensor would be strapped.
    site_m: FloatArray
    rate_hz: float


def find_segment(recording: Recording, name: str, side: str) -> Segment | None:
    """`name` is that of the sensor which the segment carries. Plug-in Gait's own segments come before markers."""
    labelled = [(*_parse(signal.name), signal) for signal in recording.of_kind("position")]
    own = [(label, signal) for its_side, label, signal in labelled if name == "lumbar" or its_side == side]

    def matching(pattern: str) -> list[Signal]:
        return [signal for label, signal in own if re.fullmatch(pattern, label) and len(signal.time_s) > 3]

    bone, cluster, landmarks = (matching(pattern) for pattern in _SEGMENTS[name])
    is_bone = len(bone) == 4
    chosen = bone if is_bone else _well_seen(cluster if len(cluster) >= 3 else cluster + landmarks)
    if len(chosen) < 3:
        return None
    rate_hz = chosen[0].rate_hz
    first_s, last_s = min(each.time_s[0] for each in chosen), max(each.time_s[-1] for each in chosen)
    time_s = frames_between(first_s, last_s, rate_hz)
    # A bone's origin and proximal point are its two ends; its other points only show its axes.
    around = [signal for signal in chosen if not is_bone or signal.name[-1].upper() in "OP"]
    if name == "lumbar":
        around = _well_seen(matching(_BACK_OF_PELVIS), least=1) or around
    site_m = np.mean([_filled(signal, time_s) for signal in around], axis=0)
    return Segment(time_s, np.stack([_filled(signal, time_s) for signal in chosen], axis=1), site_m, rate_hz)


def _parse(label: str) -> tuple[str, str]:
    """A label's side, and the rest of it. Vicon puts the person's name before a colon."""
    label = label.rpartition(":")[2].strip().upper()
    if found := _SIDE_LAST.fullmatch(label):
        rest, side = found.groups()
    elif found := _SIDE.fullmatch(label):
        side, rest = found.groups()
    else:
        return "", label
    return "left" if side[0] == "L" else "right", rest


def _well_seen(markers: list[Signal], least: int = 3) -> list[Signal]:
    by_frames = sorted(markers, key=lambda signal: -len(signal.time_s))
    good = sum(len(signal.time_s) >= _WELL_SEEN * len(by_frames[0].time_s) for signal in by_frames)
    return by_frames[: max(good, least)]


def _filled(signal: Signal, time_s: FloatArray) -> FloatArray:
    seen = np.isfinite(signal.values).all(axis=1)
    seen_s, slack_s = signal.time_s[seen], 0.25 / signal.rate_hz
    if len(seen_s) == len(time_s):
        return signal.values[seen]
    if len(seen_s) < 2:
        return np.full((len(time_s), 3), np.nan)
    filled: FloatArray = CubicSpline(seen_s, signal.values[seen])(time_s)
    filled[unseen_for_s(time_s, seen_s, slack_s) > _LONGEST_FILLED_GAP_S] = np.nan
    return filled
