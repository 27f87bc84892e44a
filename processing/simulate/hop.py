"""Simulated single, triple and crossover hops, with the truth that an analysis should find."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.recording import FloatArray, Recording
from processing.simulate.body import OUTWARD, USUAL_BODY, Body, Motion
from processing.simulate.hop_motion import PREPARATION_S, RECOVERY_S, Hop, HopStyle, hop_motion
from processing.simulate.imu import USUAL_DEVICE, Device, motion_rate_hz, record_imus

HOP_COUNTS = {"single_hop": 1, "triple_hop": 3, "crossover_hop": 3}
_USUAL_HOP_M = {"single_hop": 1.35, "triple_hop": 1.45, "crossover_hop": 1.3}
_MOTION_RATE_HZ = 600.0


@dataclass(frozen=True, eq=False)
class HopTruth:
    """One value for each hop. Distances run from one foot placement to the next."""

    take_off_s: FloatArray
    landing_s: FloatArray
    # Along the line that the test is hopped on.
    distance_m: FloatArray
    # Across it, positive to the left.
    sideways_m: FloatArray

    @property
    def total_distance_m(self) -> float:
        return float(self.distance_m.sum())

    @property
    def flight_s(self) -> FloatArray:
        return self.landing_s - self.take_off_s

    @property
    def contact_s(self) -> FloatArray:
        """The time on the ground between hops, which the hop test calls the landing time."""
        return self.take_off_s[1:] - self.landing_s[:-1]


@dataclass(frozen=True, eq=False)
class SimulatedHop:
    recordings: dict[str, Recording]
    truth: HopTruth
    motion: Motion


def simulate_hop(
    task: str,
    *,
    seed: int,
    rate_hz: float = 256.0,
    side: str = "right",
    sensors: Sequence[str] = ("foot", "shank"),
    distance_m: float | None = None,
    hops: int | None = None,
    contact_s: float | None = None,
    still_s: float = 2.0,
    closing_still_s: float = 1.0,
    device: Device = USUAL_DEVICE,
    body: Body = USUAL_BODY,
    style: HopStyle | None = None,
) -> SimulatedHop:
    """Simulates one trial. The same seed gives the same movement at any rate and with any sensors.

    `distance_m` is the total (from 0.5 to 2.2 m a hop), `hops` overrides the task's number of hops, and `contact_s`
    is the usual time on the ground between them (0.26 to 0.6 s). `still_s` is the stillness before the first
    movement; down to -0.7 s, the recording starts that far into the crouch. What is not given is drawn from the seed.
    """
    rng = np.random.default_rng(seed)
    count = HOP_COUNTS[task] if hops is None else hops
    usual_m, usual_contact_s = count * _USUAL_HOP_M[task] * rng.uniform(0.75, 1.2), rng.uniform(0.28, 0.42)
    forward_m = _share_out(usual_m if distance_m is None else distance_m, count, rng)
    sideways_m = _sideways_m(task, side, count, rng)
    plan = _plan(forward_m, sideways_m, still_s + PREPARATION_S, contact_s or usual_contact_s, rng)
    fine_hz = motion_rate_hz(rate_hz, _MOTION_RATE_HZ)
    time_s = np.arange(round((plan[-1].landing_s + RECOVERY_S + closing_still_s) * fine_hz)) / fine_hz
    motion = hop_motion(body, side, plan, style or draw_style(rng), time_s, rng)
    take_off_s, landing_s = np.array([(hop.take_off_s, hop.landing_s) for hop in plan]).T
    truth = HopTruth(take_off_s, landing_s, forward_m, sideways_m)
    return SimulatedHop(record_imus(motion, sensors, side, rate_hz, device, seed), truth, motion)


def draw_style(rng: np.random.Generator) -> HopStyle:
    """Most people land a forward hop on the heel, and some on the forefoot."""
    strike_rad = rng.uniform(-0.36, -0.18) if rng.random() < 0.8 else rng.uniform(0.12, 0.28)
    return HopStyle(strike_rad, stiffness=rng.uniform(0.85, 1.15), valgus_rad=rng.normal(0.12, 0.04))


def _share_out(total_m: float, count: int, rng: np.random.Generator) -> FloatArray:
    """The first hop starts from rest and is the shortest; the last has no other to save strength for."""
    shares = np.linspace(0.87, 1.13, count) * rng.normal(1, 0.03, count)
    return np.asarray(total_m * shares / shares.sum())


def _sideways_m(task: str, side: str, count: int, rng: np.random.Generator) -> FloatArray:
    if task == "crossover_hop":
        # Every hop clears a strip 15 cm wide, the first one towards the free leg.
        return np.asarray(-OUTWARD[side] * (-1.0) ** np.arange(count) * rng.uniform(0.26, 0.36, count))
    return rng.normal(0, 0.03, count)


def _plan(
    forward_m: FloatArray, sideways_m: FloatArray, take_off_s: float, contact_s: float, rng: np.random.Generator
) -> list[Hop]:
    hops, place_m = [], np.zeros(3)
    for forward, sideways in zip(forward_m, sideways_m, strict=True):
        landing_s = take_off_s + (0.16 + 0.085 * forward) * rng.uniform(0.94, 1.06)
        hops.append(Hop(place_m, place_m + np.array([forward, sideways, 0]), take_off_s, landing_s))
        place_m, take_off_s = hops[-1].end_m, landing_s + contact_s * rng.uniform(0.94, 1.06)
    return hops
