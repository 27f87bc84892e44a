"""Simulated chair stands, with the truth that an analysis should find. Only the pelvis and trunk are moved."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.recording import FloatArray, Recording, Signal
from processing.simulate.body import USUAL_BODY, Body, Motion, upper_body
from processing.simulate.imu import FORMAT, USUAL_DEVICE, Device, motion_rate_hz, record_imus, sensor_path_m
from processing.simulate.paths import FREE, Key, jolts, rest, smooth_path, wander

_MOTION_RATE_HZ = 200.0
# The pelvis's place on the seat and in standing: forward, left and up, in body heights.
_SEATED, _STANDING = np.array([0, 0, 0.34]), np.array([0.17, 0, 0.555])
_RECLINED_RAD, _LEANING_RAD = -0.15, 0.5
_SEAT_SHOCK_S = 0.16


@dataclass(frozen=True)
class Pace:
    """How long each part of a stand lasts, from standstill to standstill."""

    rise_s: float = 0.8
    standing_s: float = 0.1
    sit_s: float = 0.85
    seated_s: float = 0.2


@dataclass(frozen=True, eq=False)
class SimulatedChairStand:
    recordings: dict[str, Recording]
    # A row for each attempt: when the rise starts and ends, and when the sit does.
    instants_s: FloatArray
    motion: Motion

    @property
    def sensor_m(self) -> FloatArray:
        return sensor_path_m(self.motion, "lumbar", "left")

    def marker(self, rate_hz: float) -> Recording:
        """A marker on the sensor. The rate must divide the motion's own."""
        every = round(self.motion.rate_hz / rate_hz)
        path = Signal("lumbar_sensor", "position", self.motion.time_s[::every], self.sensor_m[::every], rate_hz)
        return Recording(FORMAT, (path,))


def simulate_chair_stand(
    *,
    seed: int,
    reaches: Sequence[float] = (1.0,) * 5,
    pace: Pace | None = None,
    rate_hz: float = 100.0,
    still_s: float = 1.5,
    device: Device = USUAL_DEVICE,
    body: Body = USUAL_BODY,
) -> SimulatedChairStand:
    """One attempt for each of `reaches`, which is the share of the way to standing that it gets."""
    rng, pace = np.random.default_rng(seed), pace or Pace()
    usual_s = [pace.seated_s, pace.rise_s, pace.standing_s, pace.sit_s]
    instants_s = still_s + np.cumsum(usual_s * rng.uniform(0.92, 1.08, (len(reaches), 4))).reshape(-1, 4)
    fine_hz = motion_rate_hz(rate_hz, _MOTION_RATE_HZ)
    time_s = np.arange(round((instants_s[-1, -1] + still_s) * fine_hz)) / fine_hz
    places, pitches = _keys(instants_s, reaches, rng)
    # The seat stops the last of the fall abruptly.
    shock_m = np.array([0, 0, 0.0015 / pace.sit_s])
    centre_m = body.height_m * smooth_path(places, time_s)
    centre_m += jolts(time_s, list(instants_s[:, 3] - _SEAT_SHOCK_S / 2), [shock_m] * len(reaches), _SEAT_SHOCK_S)
    angles_rad = smooth_path(pitches, time_s) * [0, 1, 0] + wander(rng, time_s, [0.004, 0.004, 0.004], 0.5)
    motion = Motion(body, time_s, centre_m, *upper_body(body, centre_m, angles_rad, 1.3 * angles_rad), legs={})
    return SimulatedChairStand(record_imus(motion, ["lumbar"], "left", rate_hz, device, seed), instants_s, motion)


def _keys(instants_s: FloatArray, reaches: Sequence[float], rng: np.random.Generator) -> tuple[list[Key], list[Key]]:
    """The pelvis goes forward before it goes up, and leans most early in the rise and late in the sit."""
    places: list[Key] = []
    pitches: list[Key] = []
    for (off_s, up_s, down_s, on_s), reach in zip(instants_s, reaches, strict=True):
        top = _SEATED + (_STANDING - _SEATED) * reach * rng.normal(1, [0.05, 0, 0.01])
        ahead = [_SEATED[0] + 0.7 * (top[0] - _SEATED[0]), FREE, FREE]
        places += [rest(off_s, _SEATED), Key((off_s + up_s) / 2, ahead), rest(up_s, top)]
        places += [rest(down_s, top), Key((down_s + on_s) / 2, ahead), rest(on_s, _SEATED)]
        leaning_rad, upright_rad = _LEANING_RAD * rng.normal(1, 0.08), _LEANING_RAD * (1 - reach)
        pitches += [rest(off_s, _RECLINED_RAD), Key(0.6 * off_s + 0.4 * up_s, leaning_rad), rest(up_s, upright_rad)]
        pitches += [rest(down_s, upright_rad), Key(0.4 * down_s + 0.6 * on_s, leaning_rad), rest(on_s, _RECLINED_RAD)]
    return places, pitches
