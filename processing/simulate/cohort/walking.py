"""The walk of one visit: its sensor files, and the mean curves that a gait laboratory would report."""

import numpy as np

from processing.recording import GRAVITY_M_S2, FloatArray
from processing.simulate.cohort.files import VisitFiles
from processing.simulate.cohort.people import Visit
from processing.simulate.laboratory import angle_deg
from processing.simulate.loads import ground_force_n, knee_load
from processing.simulate.walk import Gait, SimulatedWalk, simulate_walk
from processing.simulate.walk_motion import LegStyle
from processing.vocabulary import SIDES

RATE_HZ = 100.0
STRIDES = 8
SENSORS = ("foot", "shank")
VISITS = ("M6", "M12")


def add_walk(visit: Visit, files: VisitFiles) -> None:
    if visit.name not in VISITS:
        return
    walk = simulate_trial(visit)
    for side in SIDES:
        files.add_trial("walk", side, 1, walk.recordings[side])
        for variable, values in _laboratory_series(walk, side).items():
            offset = _marker_offset_deg(visit, side, variable) if variable.endswith("_deg") else 0
            files.add_curve(side, "walk", variable, _mean_cycle(walk, side, values) + offset)


def simulate_trial(visit: Visit) -> SimulatedWalk:
    seed = int(visit.chance("walk").integers(2**63))
    return simulate_walk(
        seed=seed, rate_hz=RATE_HZ, strides=STRIDES, sensors=SENSORS, body=visit.body, gait=gait_of(visit)
    )


def gait_of(visit: Visit) -> Gait:
    """A weak leg walks with a stiffer knee, and slows the whole walk a little."""
    traits, day = visit.traits("gait"), visit.chance("gait")
    worst = max(visit.deficit.values())
    step_share = traits.uniform(0.76, 0.88) * (1 - 0.15 * worst) * day.normal(1, 0.012)
    step_s = traits.uniform(0.5, 0.57) * (1 + 0.08 * worst) * day.normal(1, 0.012)
    variability = traits.uniform(0.013, 0.022) * (1 + worst)
    own = traits.normal([7, 21, 7, 1, 1, 0.1], [2.5, 3, 2, 0.15, 0, 0.04])
    legs = {
        side: LegStyle(
            *day.normal(own + deficit * np.array([10, -28, 18, -0.6, -0.12, 0]), [0.8, 1, 0.8, 0.04, 0.006, 0.015])
        )
        for side, deficit in visit.deficit.items()
    }
    return Gait(step_share, step_s, variability, legs)


def _laboratory_series(walk: SimulatedWalk, side: str) -> dict[str, FloatArray]:
    motion, mass_kg = walk.motion, walk.motion.body.mass_kg
    return {
        "knee_flexion_deg": angle_deg(motion, side, "knee"),
        "hip_flexion_deg": angle_deg(motion, side, "hip"),
        "knee_extension_moment_nm_kg": -knee_load(motion, side).moment_nm[:, 1] / mass_kg,
        "vertical_ground_force_bw": ground_force_n(motion, side)[:, 2] / (mass_kg * GRAVITY_M_S2),
    }


def _marker_offset_deg(visit: Visit, side: str, variable: str) -> float:
    """A joint's zero depends on the shape of the person's bones, and on where the markers were put that day."""
    return visit.traits(variable).normal(0, 2) + visit.chance(f"{variable} {side}").normal(0, 1)


def _mean_cycle(walk: SimulatedWalk, side: str, values: FloatArray) -> FloatArray:
    """From one heel strike to the next, without the strides that start and stop the walk."""
    strikes_s = walk.truth[side].landing_s[1:-1]
    cycles_s = np.linspace(strikes_s[:-1], strikes_s[1:], 101)
    return np.asarray(np.interp(cycles_s, walk.motion.time_s, values).mean(axis=1))
