"""Some people's first walk and triple hops cross force plates, which gives the models something to learn from."""

from dataclasses import replace

import numpy as np

from processing.recording import Recording
from processing.simulate.body import Motion
from processing.simulate.cohort import hops, walking
from processing.simulate.cohort.files import VisitFiles
from processing.simulate.cohort.people import VISIT_MONTHS, Visit
from processing.simulate.imu import FORMAT
from processing.simulate.laboratory import record_force, record_knee_load
from processing.vocabulary import SIDES

# Every second person of each group, up to this number.
_LAST_NUMBER = 15
_PLATE_NOISE_N = 1.0
_HELD_S = 3.3


def add_force_plates(visit: Visit, files: VisitFiles) -> None:
    """For the hops they also wear a thigh sensor, which the thesis's models need."""
    number = int(visit.person.id[1:])
    if visit.name != next(iter(VISIT_MONTHS)) or number % 2 == 0 or number > _LAST_NUMBER:
        return
    rng, walk = visit.chance("force plates"), walking.simulate_trial(visit)
    test = hops.PROTOCOL[0]._replace(sensors=("thigh",))
    for side in SIDES:
        # The plates lie in the middle of the walkway, and the first and last steps miss them.
        first_s, last_s = walk.truth[side].take_off_s[[1, -2]] + 0.2
        files.add_trial("walk", side, 1, {"force": _plate(walk.motion, side, walking.RATE_HZ, first_s, last_s, rng)})
        for trial in range(1, test.trials + 1):
            if not hops.planned_mishap(visit, test.task, side, trial):
                hop = hops.simulate_trial(visit, test, side, trial)
                plate = _plate(hop.motion, side, hops.RATE_HZ, 0, hop.truth.landing_s[-1] + _HELD_S, rng)
                files.add_trial(test.task, side, trial, {"force": plate, **hop.recordings})


def _plate(
    motion: Motion, side: str, rate_hz: float, first_s: float, last_s: float, rng: np.random.Generator
) -> Recording:
    """After the motion has ended, the person goes on standing as they were."""
    samples = np.arange(round(first_s * rate_hz), round(last_s * rate_hz))
    force, *knee = (
        replace(each, time_s=samples / rate_hz, values=each.values[np.minimum(samples, len(each.values) - 3)])
        for each in record_force(motion, side, rate_hz).signals + record_knee_load(motion, side, rate_hz).signals
    )
    return Recording(FORMAT, (replace(force, values=rng.normal(force.values, _PLATE_NOISE_N)), *knee))
