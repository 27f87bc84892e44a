"""What some people also do at their first visit: a chair stand, a long walk, and hops before cameras and a plate."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.recording import Recording, Signal
from processing.simulate.balance import record_held_landing
from processing.simulate.chair import Pace, simulate_chair_stand
from processing.simulate.cohort import hops
from processing.simulate.cohort.files import VisitFiles
from processing.simulate.cohort.people import Visit
from processing.simulate.imu import FORMAT
from processing.simulate.laboratory import record_markers
from processing.simulate.walk import Gait, simulate_walk
from processing.vocabulary import SIDES

_VISIT = "M6"
_CAMERA_RATE_HZ = 100.0
_CAMERA_NOISE_M = 0.0003
_FOOT_MARKERS = ("heel", "second_metatarsal", "fifth_metatarsal", "foot_sensor")
_WALK_MARKERS = ("heel", "second_metatarsal", "ankle", "knee", "trochanter", "iliac_spine")
_CORRIDOR_STRIDES = 34
# The cameras cover only a part of the corridor.
_IN_VIEW_S = (10.0, 18.5)


def add_chair_stand(visit: Visit, files: VisitFiles) -> None:
    """Every second person stands for 30 s, the slower the weaker their legs; every eighth wears a marker."""
    if not _takes_part(visit, every=2):
        return
    rng, weakness = visit.chance("chair stand"), float(np.mean(list(visit.deficit.values())))
    cycle_s = 1.45 * (1 - 0.07 * visit.person.athleticism) * (1 + 1.3 * weakness) * rng.normal(1, 0.05)
    pace = Pace(*cycle_s * np.array([0.43, 0.03, 0.46, 0.08]))
    reaches = [1.0] * round(30 / cycle_s)
    test = simulate_chair_stand(seed=int(rng.integers(2**63)), reaches=reaches, pace=pace, rate_hz=50, body=visit.body)
    cameras = {"mocap": _filmed(test.marker(50).signals, rng)} if _takes_part(visit, every=8) else {}
    files.add_trial("chair_stand", "", 1, test.recordings | cameras)


def add_laboratory_hops(visit: Visit, files: VisitFiles) -> None:
    """For every fourth person, cameras film the first triple hop, and the single hop lands on a force plate."""
    if not _takes_part(visit, every=4):
        return
    tests = {test.task: test._replace(sensors=()) for test in hops.PROTOCOL}
    for side in SIDES:
        rng = visit.chance(f"laboratory hops {side}")
        markers = record_markers(hops.simulate_trial(visit, tests["triple_hop"], side, 1).motion, side, _CAMERA_RATE_HZ)
        on_foot = [marker for marker in markers.signals if marker.name.endswith(_FOOT_MARKERS)]
        files.add_trial("triple_hop", side, 1, {"mocap": _filmed(on_foot, rng)})
        motion = hops.simulate_trial(visit, tests["single_hop"], side, 1).motion
        settling_s = visit.traits("balance").uniform(0.7, 1.0) * (1 + 3 * max(visit.deficit[side], 0))
        force = record_held_landing(motion, side, hops.RATE_HZ, seed=int(rng.integers(2**63)), settling_s=settling_s)
        files.add_trial("single_hop", side, 1, {"force": force})


def add_corridor_walk(visit: Visit, files: VisitFiles) -> None:
    """Every fourth person walks far enough for a Lyapunov exponent. A weak leg makes the steps less alike."""
    if not _takes_part(visit, every=4):
        return
    traits, rng = visit.traits("corridor"), visit.chance("corridor")
    variability = traits.uniform(0.012, 0.018) * (1 + 2 * max(visit.deficit.values()))
    gait = Gait(traits.uniform(0.76, 0.86), traits.uniform(0.5, 0.56), variability)
    seed = int(rng.integers(2**63))
    walk = simulate_walk(seed=seed, strides=_CORRIDOR_STRIDES, sensors=["lumbar"], body=visit.body, gait=gait)
    markers = [marker for side in SIDES for marker in record_markers(walk.motion, side, _CAMERA_RATE_HZ).signals]
    seen = slice(*np.searchsorted(markers[0].time_s, _IN_VIEW_S))
    in_view = [
        replace(marker, time_s=marker.time_s[seen], values=marker.values[seen])
        for marker in markers
        if marker.name.endswith(_WALK_MARKERS)
    ]
    files.add_trial("walk", "", 1, walk.recordings["left"] | {"mocap": _filmed(in_view, rng)}, "corridor")


def _takes_part(visit: Visit, every: int) -> bool:
    """Counted in blocks of eight, shifted by one each time, so that the subset has both sexes and all ages."""
    block, place = divmod(int(visit.person.id[1:]) - 1, 8)
    return visit.name == _VISIT and (block + place) % every == 0


def _filmed(markers: Sequence[Signal], rng: np.random.Generator) -> Recording:
    """With the cameras' noise, and named as the plain CSV names a marker's columns."""
    noisy = (
        replace(each, name=f"{each.name}_pos", values=rng.normal(each.values, _CAMERA_NOISE_M)) for each in markers
    )
    return Recording(FORMAT, tuple(noisy))
