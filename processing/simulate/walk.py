"""Simulated walking, with the truth that an analysis should find."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from processing.recording import FloatArray, Recording
from processing.simulate.body import OUTWARD, USUAL_BODY, Body, Motion
from processing.simulate.imu import USUAL_DEVICE, Device, motion_rate_hz, record_imus
from processing.simulate.walk_motion import DOUBLE_SUPPORT_S, SHIFT_S, LegStyle, Step, walk_motion
from processing.vocabulary import SIDES

_MOTION_RATE_HZ = 400.0
# How much of one step's deviation the next one inherits.
_MEMORY = 0.4


@dataclass(frozen=True)
class Gait:
    """How a person walks."""

    # Step length over leg length, from 0.65 to 0.9, and step time, from 0.48 to 0.62 s.
    step_share: float = 0.82
    step_s: float = 0.54
    # The coefficient of variation of step length and step time.
    variability: float = 0.02
    legs: Mapping[str, LegStyle] = field(default_factory=lambda: dict.fromkeys(SIDES, LegStyle()))


@dataclass(frozen=True, eq=False)
class WalkTruth:
    """One value for each swing of one foot. The first starts from standing and the last may end there."""

    take_off_s: FloatArray
    landing_s: FloatArray
    distance_m: FloatArray


@dataclass(frozen=True, eq=False)
class SimulatedWalk:
    """Recordings and truth are by side, then recordings by sensor."""

    recordings: dict[str, dict[str, Recording]]
    truth: dict[str, WalkTruth]
    motion: Motion


def simulate_walk(
    *,
    seed: int,
    rate_hz: float = 100.0,
    strides: int = 10,
    sensors: Sequence[str] = ("foot",),
    still_s: float = 1.0,
    device: Device = USUAL_DEVICE,
    body: Body = USUAL_BODY,
    gait: Gait | None = None,
) -> SimulatedWalk:
    """Simulates a walk in which each foot swings `strides` times, with `still_s` of standing before and after."""
    rng = np.random.default_rng(seed)
    gait = gait or Gait()
    steps = _plan(body, gait, 2 * strides, still_s + SHIFT_S, rng)
    fine_hz = motion_rate_hz(rate_hz, _MOTION_RATE_HZ)
    time_s = np.arange(round((steps[-1].landing_s + SHIFT_S + still_s) * fine_hz)) / fine_hz
    motion = walk_motion(body, steps, gait.legs, time_s, rng)
    recordings = {side: record_imus(motion, sensors, side, rate_hz, device, seed) for side in SIDES}
    return SimulatedWalk(recordings, {side: _truth(steps, side) for side in SIDES}, motion)


def _plan(body: Body, gait: Gait, count: int, take_off_s: float, rng: np.random.Generator) -> list[Step]:
    """The first step is short, and the last brings the feet together."""
    sides = [str(side) for side in rng.permutation(SIDES)]
    places_m = {side: np.array([0, 0.035 * body.height_m * OUTWARD[side], 0]) for side in sides}
    shares = [0.75, *[1.0] * (count - 3), 0.75, 0.0]
    steps, deviation = [], np.zeros(2)
    for index, share in enumerate(shares):
        side, other = sides[index % 2], sides[1 - index % 2]
        deviation = _MEMORY * deviation + rng.normal(0, gait.variability * np.sqrt(1 - _MEMORY**2), 2)
        length_m = share * gait.step_share * body.leg_m * (1 + deviation[0])
        landing_s = take_off_s + (gait.step_s * (1 + deviation[1]) - DOUBLE_SUPPORT_S) * gait.legs[other].support
        across_m = OUTWARD[side] * rng.normal(0.035 * body.height_m, 0.4 * gait.variability)
        end_m = np.array([places_m[other][0] + length_m, across_m, 0])
        steps.append(Step(side, places_m[side], end_m, take_off_s, landing_s, length_m))
        places_m[side], take_off_s = end_m, landing_s + DOUBLE_SUPPORT_S * rng.normal(1, 2 * gait.variability)
    return steps


def _truth(steps: list[Step], side: str) -> WalkTruth:
    own = [step for step in steps if step.side == side]
    return WalkTruth(*np.array([(s.take_off_s, s.landing_s, np.linalg.norm(s.end_m - s.start_m)) for s in own]).T)
