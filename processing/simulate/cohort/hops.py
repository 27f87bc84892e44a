"""The hop tests of one visit, with their tape distances and the occasional spoiled trial."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from processing.recording import Recording
from processing.simulate.cohort.files import VisitFiles
from processing.simulate.cohort.people import VISIT_MONTHS, Visit
from processing.simulate.hop import SimulatedHop, draw_style, simulate_hop
from processing.simulate.hop_motion import HopStyle
from processing.simulate.imu import Device
from processing.vocabulary import SIDES


class HopTest(NamedTuple):
    task: str
    trials: int
    sensors: tuple[str, ...]
    # Its distance, over the same leg's triple hop.
    share: float
    months: tuple[int, ...]


PROTOCOL = (
    HopTest("triple_hop", 2, ("foot", "shank", "lumbar"), 1.0, (6, 9, 12)),
    HopTest("single_hop", 1, ("foot",), 0.32, (6,)),
    HopTest("crossover_hop", 1, ("foot", "lumbar"), 0.89, (12,)),
)
RATE_HZ = 200.0
# With the common range of 16 g most landings clip, and the spoiled trials would not stand out.
DEVICE = Device(range_g=64, gyro_range_deg_s=4000)
# The arguments of `simulate_hop` that spoil a trial. Samples are dropped afterwards.
MISHAPS: dict[str, dict[str, Any]] = {
    "extra hop": {"hops": 4},
    "no stillness": {"still_s": -0.45},
    "dropped samples": {},
    "heavy clipping": {"device": Device(range_g=4, gyro_range_deg_s=500)},
}
_VISITS_PER_MISHAP = 15
_TRIPLE_HOP_HEIGHTS = {"female": 2.65, "male": 3.0}
_TAPE_ERROR_M = 0.015


def add_hop_tests(visit: Visit, files: VisitFiles) -> None:
    for test in PROTOCOL:
        if VISIT_MONTHS[visit.name] not in test.months:
            continue
        for side in SIDES:
            for trial in range(1, test.trials + 1):
                mishap = planned_mishap(visit, test.task, side, trial)
                hop = simulate_trial(visit, test, side, trial, mishap)
                files.add_trial(test.task, side, trial, _as_received(hop, mishap))
                # An assessor does not measure a failed attempt.
                if mishap != "extra hop":
                    error_m = visit.chance(f"tape {test.task} {side} {trial}").normal(0, _TAPE_ERROR_M)
                    tape_m = round(hop.truth.total_distance_m + error_m, 2)
                    files.add_measures(side, test.task, trial, tape_distance_m=tape_m)


def planned_mishap(visit: Visit, task: str, side: str, trial: int) -> str:
    """Only a second triple hop goes wrong, so that the leg still has a good trial."""
    turn, wait = divmod(visit.number, _VISITS_PER_MISHAP)
    if wait != 1 or (task, side, trial) != ("triple_hop", SIDES[turn % 3 % 2], 2):
        return ""
    return list(MISHAPS)[turn % len(MISHAPS)]


def simulate_trial(visit: Visit, test: HopTest, side: str, trial: int, mishap: str = "") -> SimulatedHop:
    """A weaker leg hops less far and stays longer on the ground."""
    person, deficit = visit.person, visit.deficit[side]
    traits, rng = visit.traits(test.task), visit.chance(f"{test.task} {side} {trial}")
    healthy_m = _TRIPLE_HOP_HEIGHTS[person.sex] * visit.body.height_m * (1 + 0.09 * person.athleticism)
    distance_m = healthy_m * test.share * traits.normal(1, 0.025) * (1 - deficit) * rng.normal(1, 0.025)
    contact_s = traits.uniform(0.31, 0.39) * (1 - 0.04 * person.athleticism) * (1 + 0.6 * deficit)
    usual: dict[str, Any] = {"still_s": rng.uniform(1.2, 1.5), "closing_still_s": 0.3, "device": DEVICE}
    return simulate_hop(
        test.task,
        seed=int(rng.integers(2**63)),
        rate_hz=RATE_HZ,
        side=side,
        sensors=test.sensors,
        distance_m=distance_m * (1.25 if mishap == "extra hop" else 1),
        contact_s=contact_s,
        body=visit.body,
        style=_style(visit, side),
        **usual | MISHAPS.get(mishap, {}),
    )


def _style(visit: Visit, side: str) -> HopStyle:
    """A weaker leg lands with less give, and its knee falls further inwards."""
    own, deficit = draw_style(visit.traits("hop style")), visit.deficit[side]
    return replace(own, stiffness=own.stiffness * (1 + 0.4 * deficit), valgus_rad=own.valgus_rad + 0.25 * deficit)


def _as_received(hop: SimulatedHop, mishap: str) -> dict[str, Recording]:
    """When samples are dropped, it is the foot sensor's radio that fails, across the second landing."""
    if mishap != "dropped samples":
        return hop.recordings
    foot = hop.recordings["foot"]
    kept = np.abs(foot.signals[0].time_s - hop.truth.landing_s[1]) > 0.06
    signals = tuple(replace(signal, time_s=signal.time_s[kept], values=signal.values[kept]) for signal in foot.signals)
    return hop.recordings | {"foot": replace(foot, signals=signals)}
