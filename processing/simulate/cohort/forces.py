"""Some people's first walk and triple hops cross force plates, which gives the models something to learn from."""

from dataclasses import replace

import numpy as np

from processing.recording import Recording
from processing.simulate.body import Motion
from processing.simulate.cohort import hops, walking
from processing.simulate.cohort.files import VisitFiles
from processing.simulate.cohort.people import VISIT_MONTHS, Visit
from processing.simulate.imu import FORMAT, USUAL_DEVICE, Device, record_imus
from processing.simulate.laboratory import record_force, record_knee_load
from processing.vocabulary import SIDES

# Every second person of each group, up to this number.
_LAST_NUMBER = 15
_PLATE_NOISE_N = 1.0


def add_force_plates(visit: Visit, files: VisitFiles) -> None:
    """They also wear a thigh sensor, which the thesis's models need."""
    number = int(visit.person.id[1:])
    if visit.name != next(iter(VISIT_MONTHS)) or number % 2 == 0 or number > _LAST_NUMBER:
        return
    rng, walk = visit.chance("force plates"), walking.simulate_trial(visit)
    triple_hop = hops.PROTOCOL[0]._replace(sensors=())
    for side in SIDES:
        # The plates lie in the middle of the walkway, and the first and last steps miss them.
        seen_s = walk.truth[side].take_off_s[[1, -2]] + 0.2
        files.add_trial("walk", side, 1, _laboratory(walk.motion, side, walking.RATE_HZ, USUAL_DEVICE, rng, *seen_s))
        for trial in range(1, triple_hop.trials + 1):
            if not hops.planned_mishap(visit, triple_hop.task, side, trial):
                motion = hops.simulate_trial(visit, triple_hop, side, trial).motion
                files.add_trial(triple_hop.task, side, trial, _laboratory(motion, side, hops.RATE_HZ, hops.DEVICE, rng))


def _laboratory(
    motion: Motion,
    side: str,
    rate_hz: float,
    device: Device,
    rng: np.random.Generator,
    first_s: float = 0.0,
    last_s: float = np.inf,
) -> dict[str, Recording]:
    (force,) = record_force(motion, side, rate_hz).signals
    loads = (
        replace(force, values=rng.normal(force.values, _PLATE_NOISE_N)),
        *record_knee_load(motion, side, rate_hz).signals,
    )
    seen = (first_s <= force.time_s) & (force.time_s <= last_s)
    plate = Recording(
        FORMAT, tuple(replace(each, time_s=each.time_s[seen], values=each.values[seen]) for each in loads)
    )
    return {"force": plate, **record_imus(motion, ["thigh"], side, rate_hz, device, int(rng.integers(2**63)))}
