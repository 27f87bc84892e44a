"""A study of fatigue within the first visit: a walk before and after a tiring hold, and the muscle's recovery."""

import math
from dataclasses import replace

from processing.recording import Recording
from processing.simulate.cohort.files import VisitFiles
from processing.simulate.cohort.people import VISIT_MONTHS, Visit
from processing.simulate.cohort.walking import gait_of
from processing.simulate.emg import simulate_hold
from processing.simulate.laboratory import record_angles
from processing.simulate.walk import simulate_walk
from processing.vocabulary import SIDES

# The first so many of each group take part.
WALKERS = 12
HOLDERS = 5
RATE_HZ = 100.0
STRIDES = 12
RECOVERY_MINUTES = (1, 5, 10, 20)

_ANGLES = (
    *((part, "sagittal") for part in ("thigh", "shank", "hip", "knee")),
    *((part, "axial") for part in ("pelvis", "trunk")),
)
_RECOVERY_TIME_CONSTANT_MIN = 4.5
_CHECK_HOLD_S = 20.0


def add_fatigue_study(visit: Visit, files: VisitFiles) -> None:
    if visit.name != next(iter(VISIT_MONTHS)):
        return
    number = int(visit.person.id[1:])
    if number <= WALKERS:
        _add_walks(visit, files)
    if number <= HOLDERS:
        _add_holds(visit, files, humming=number == HOLDERS)


def _add_walks(visit: Visit, files: VisitFiles) -> None:
    """Fatigue makes steps less regular, and more so on a weak leg."""
    rng, gait = visit.chance("fatigued walk"), gait_of(visit)
    weakness = max(visit.deficit.values())
    tired = rng.normal(1.5 + 2 * weakness, 0.15)
    for condition, scale in (("baseline", 1.0), ("fatigued", tired)):
        own = replace(gait, variability=gait.variability * (1 + 2 * weakness) * scale)
        walk = simulate_walk(seed=int(rng.integers(2**63)), strides=STRIDES, sensors=(), body=visit.body, gait=own)
        for side in SIDES:
            landings_s = walk.truth[side].landing_s
            angles = record_angles(walk.motion, side, RATE_HZ, _ANGLES)
            steady = _between(angles, landings_s[1] - 0.2, landings_s[-3] + 0.2)
            files.add_trial("walk", side, 1, {"angles": steady}, condition)


def _between(recording: Recording, start_s: float, end_s: float) -> Recording:
    kept = (recording.signals[0].time_s >= start_s) & (recording.signals[0].time_s <= end_s)
    signals = (replace(each, time_s=each.time_s[kept], values=each.values[kept]) for each in recording.signals)
    return replace(recording, signals=tuple(signals))


def _add_holds(visit: Visit, files: VisitFiles, *, humming: bool) -> None:
    """Light holds show the median frequency, which the tiring hold lowers and rest restores."""
    rng = visit.chance("holds")
    fresh_hz, slope_hz_s, endurance_s = rng.normal(100, 10), rng.normal(-0.6, 0.12), rng.uniform(35, 50)
    holds = {"baseline": (_CHECK_HOLD_S, fresh_hz, -0.1), "fatiguing": (endurance_s, fresh_hz, slope_hz_s)}
    for minutes in RECOVERY_MINUTES:
        lowered_hz = slope_hz_s * endurance_s * math.exp(-minutes / _RECOVERY_TIME_CONSTANT_MIN)
        holds[f"recovery {minutes:02d} min"] = (_CHECK_HOLD_S, fresh_hz + lowered_hz + rng.normal(0, 1.5), -0.1)
    for condition, (hold_s, start_hz, slope) in holds.items():
        hum_v = 80e-6 if humming and condition == "fatiguing" else 0.0
        seed = int(rng.integers(2**63))
        emg = simulate_hold(seed=seed, hold_s=hold_s, start_hz=start_hz, slope_hz_s=slope, hum_v=hum_v)
        files.add_trial("sustained_hold", "", 1, {"emg": emg}, condition)
