"""Tells the hops of a recording from the steps and shuffles around them."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from processing.analyses.base import Flag
from processing.analyses.foot import Track, track_swings
from processing.signals.arrays import magnitude
from processing.signals.imu import STILL_WINDOW_S, Imu, still_samples
from processing.signals.swings import Swing
from processing.signals.trajectory import Trajectory, horizontal_distance_m

HOP_COUNTS = {"single_hop": 1, "triple_hop": 3, "crossover_hop": 3}

_SHORTEST_FLIGHT_S = 0.06
_LEAST_LIFT_M = 0.02
# A hopping foot is near its highest in mid-flight. A walking foot is highest just after toe-off, and low by then.
_ARC_SHARE = 0.55
# Beside the largest hop of a trial, a movement this much smaller is a shuffle or a hop to regain balance.
_LEAST_SHARE_OF_LARGEST = 0.3
# A hop ends in a jolt. A foot that is lifted and put down does not.
_LEAST_IMPACT_M_S2 = 20.0
_NEARBY_S = 1.0
_NOTABLE_SHIFT_M = 0.08
_MOVING_M_S = 1.0
_BOUNCE_M = 0.04


@dataclass(frozen=True, eq=False)
class Hops:
    """`tracks` holds the hops of each stretch that has any: more than one means a gap between hops."""

    tracks: list[Track]
    flags: tuple[Flag, ...]

    @property
    def count(self) -> int:
        return sum(len(track.swings) for track in self.tracks)


def find_hops(foot: Imu) -> Hops:
    """The hops of a recording, however many there are, and any doubts about how they were done.

    A hop is a swing in which the foot flies in an arc and lands with a jolt, and which is not much smaller, in height
    or in length, than the largest such swing.
    """
    tracks = track_swings(foot)
    arcs = [{swing: size for swing in track.swings if (size := _arc_m(track.trajectory, swing))} for track in tracks]
    sizes = np.array([size for found in arcs for size in found.values()]).reshape(-1, 2)
    least = _LEAST_SHARE_OF_LARGEST * sizes.max(axis=0, initial=0.0)
    kept, flags = [], {}
    for track, found in zip(tracks, arcs, strict=True):
        if hops := [swing for swing, size in found.items() if np.all(size >= least)]:
            kept.append(Track(track.trajectory, hops))
            doubts = (*_stray_movement(track, hops, set(found)), *_cut_off(kept[-1]), *_bounce(kept[-1]))
            flags |= {flag.code: flag for flag in doubts}
    opening = _no_opening_stillness(foot, kept[0]) if kept else ()
    return Hops(kept, (*opening, *flags.values()))


def _arc_m(trajectory: Trajectory, swing: Swing) -> tuple[float, float] | None:
    """The height at mid-flight and the reach of a swing that is shaped like a hop."""
    imu = trajectory.imu
    height_m = trajectory.position[:, 2]
    lift_m = float(height_m[round(swing.mid_flight)] - height_m[swing.start])
    highest_m = height_m[int(swing.take_off) : int(swing.landing) + 1].max() - height_m[swing.start]
    flies = swing.landing - swing.take_off >= _SHORTEST_FLIGHT_S * imu.rate_hz
    jolts = magnitude(imu.acceleration[int(swing.mid_flight) : swing.end + 1]).max() >= _LEAST_IMPACT_M_S2
    if not (flies and jolts and lift_m >= max(_LEAST_LIFT_M, _ARC_SHARE * highest_m)):
        return None
    return lift_m, float(np.hypot(lift_m, horizontal_distance_m(trajectory, swing.start, swing.end)))


def _no_opening_stillness(foot: Imu, first: Track) -> tuple[Flag, ...]:
    take_off_s = first.trajectory.imu.time_at(first.swings[0].take_off)
    if still_samples(foot[: int(np.searchsorted(foot.time_s, take_off_s))]).any():
        return ()
    message = (
        f"There is no opening stillness: the foot is not still for {STILL_WINDOW_S:g} s before the first hop, so the "
        "sensor's drift is less well known."
    )
    return (Flag("no_stillness", message),)


def _stray_movement(track: Track, hops: list[Swing], arcs: set[Swing]) -> tuple[Flag, ...]:
    """What was left out, if it looked like a hop or came close enough to the hops to be part of the attempt."""
    imu, sentences = track.trajectory.imu, []
    nearby = _NEARBY_S * imu.rate_hz
    for swing in track.swings:
        shift_m = horizontal_distance_m(track.trajectory, swing.start, swing.end)
        near = hops[0].take_off - nearby < swing.landing and swing.take_off < hops[-1].landing + nearby
        if swing not in hops and (swing in arcs or (near and shift_m >= _NOTABLE_SHIFT_M)):
            kind = "small hop" if swing in arcs else "step"
            sentences.append(f"A {kind} of {shift_m:.2f} m at {imu.time_at(swing.take_off):.2f} s")
    if not sentences:
        return ()
    others = f", like {len(sentences) - 1} more," if len(sentences) > 1 else ""
    return (Flag("extra_movement", f"{sentences[0]}{others} was not counted as a hop. Check that the trial is valid."),)


def _cut_off(hops: Track) -> tuple[Flag, ...]:
    trajectory = hops.trajectory
    first, last = np.flatnonzero(trajectory.resting)[[0, -1]]
    speed, nearby = magnitude(trajectory.velocity), _NEARBY_S * trajectory.imu.rate_hz
    starts_moving = hops.swings[0].take_off - first < nearby and speed[: first + 1].max() > _MOVING_M_S
    ends_moving = last - hops.swings[-1].landing < nearby and speed[last:].max() > _MOVING_M_S
    if not (starts_moving or ends_moving):
        return ()
    message = f"The signal {'starts' if starts_moving else 'ends'} while the foot is moving, so a hop may be missing."
    return (Flag("cut_off", message),)


def _bounce(hops: Track) -> tuple[Flag, ...]:
    for swing in hops.swings:
        peaks, _ = find_peaks(hops.trajectory.position[swing.start : swing.end, 2], prominence=_BOUNCE_M)
        if len(peaks) > 1:
            at_s = hops.trajectory.imu.time_at(swing.take_off)
            message = f"The foot rises twice without resting in the hop at {at_s:.2f} s: it may be two hops."
            return (Flag("bounce", message),)
    return ()
