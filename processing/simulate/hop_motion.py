"""How a body moves through one or more hops on one leg."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from processing.recording import FloatArray
from processing.simulate.body import OUTWARD, UP_M_S2, Body, Motion, join_leg, pitched_ankle_m, rolling_foot, upper_body
from processing.simulate.paths import FREE, Key, jolts, rest, smooth_path, wander

# From the first movement to the first take-off, and from the last landing to standing upright again.
PREPARATION_S = 0.8
RECOVERY_S = 1.1

_PUSH_S = 0.23
_HEEL_RISE_S = 0.16
_SHOCK_S = 0.24
# Starting from a standstill, and coming to one, take the posture of contacts this long.
_STARTING_S, _STOPPING_S = 0.42, 0.9
_STANDING_LEG = 0.985


@dataclass(frozen=True)
class HopStyle:
    """How a person hops on one leg."""

    # The foot's pitch at touchdown: negative lands on the heel, positive on the forefoot.
    strike_rad: float = -0.28
    # Above 1 the landing is harder and shallower.
    stiffness: float = 1.0
    # How far the knee turns inwards when it bends.
    valgus_rad: float = 0.12


@dataclass(frozen=True, eq=False)
class Hop:
    """One flight, between two places on the floor."""

    start_m: FloatArray
    end_m: FloatArray
    take_off_s: float
    landing_s: float

    @property
    def flight_s(self) -> float:
        return self.landing_s - self.take_off_s

    @property
    def step_m(self) -> FloatArray:
        return self.end_m - self.start_m


@dataclass(frozen=True, eq=False)
class _Flight:
    """A hop with the posture at both its ends, and the ballistic path between them."""

    hop: Hop
    push_rad: float
    strike_rad: float
    leaving_m: FloatArray
    arriving_m: FloatArray

    def velocity_m_s(self, after_s: float) -> FloatArray:
        flight_s = self.hop.flight_s
        return np.asarray((self.arriving_m - self.leaving_m) / flight_s + UP_M_S2 * (flight_s / 2 - after_s))


def hop_motion(
    body: Body, side: str, hops: list[Hop], style: HopStyle, time_s: FloatArray, rng: np.random.Generator
) -> Motion:
    """Moves the centre of mass, the foot and the pelvis through key frames; the leg follows from them."""
    contacts = [following.take_off_s - hop.landing_s for hop, following in pairwise(hops)]
    around = pairwise([_STARTING_S, *contacts, _STOPPING_S])
    flights = [_plan_flight(body, hop, style, *times_s, rng) for hop, times_s in zip(hops, around, strict=True)]
    centre_m = smooth_path(_centre_keys(body, side, flights, style), time_s)
    centre_m += _landing_shocks(flights, style, time_s)
    ground_keys, angle_keys = _foot_keys(side, flights, style, rng)
    posture_rad = smooth_path(_posture_keys(side, hops, rng), time_s)
    sway_rad = wander(rng, time_s, [0.006, 0.005, 0.006], 0.9)
    instants_s = [instant for hop in hops for instant in (hop.take_off_s, hop.landing_s)]
    contacts_s = np.reshape([-np.inf, *instants_s, np.inf], (-1, 2))
    foot_rad = smooth_path(angle_keys, time_s) + 0.15 * sway_rad
    foot = rolling_foot(body, smooth_path(ground_keys, time_s), foot_rad, time_s, contacts_s)
    pelvis_m = centre_m + _hip_hinge_m(contacts_s, centre_m[:, 2], time_s)
    pelvis, trunk = upper_body(body, pelvis_m, posture_rad + sway_rad, posture_rad * [-0.8, 1.5, -0.6] + sway_rad)
    hip_m = pelvis.point(body.hip_m(side))
    bend = 1 - np.linalg.norm(hip_m - foot.origin_m, axis=1) / body.leg_m
    knee_yaw_rad = OUTWARD[side] * (0.08 - style.valgus_rad * bend / 0.15) + posture_rad[:, 2] / 2 + sway_rad[:, 0]
    leg = join_leg(body, hip_m, foot, knee_yaw_rad, contacts_s)
    return Motion(body, time_s, centre_m, pelvis, trunk, {side: leg})


def _plan_flight(
    body: Body, hop: Hop, style: HopStyle, before_s: float, after_s: float, rng: np.random.Generator
) -> _Flight:
    """The further the hop, and the longer the contacts around it, the more the body leans and the foot reaches."""
    forward_m = float(hop.step_m[0])
    push_rad = (0.52 + 0.28 * math.tanh(forward_m / 1.2)) * rng.uniform(0.92, 1.08)
    strike_rad = style.strike_rad * rng.uniform(0.8, 1.2)
    lean_m = hop.step_m * [0.54 * before_s / (before_s + hop.flight_s), 0.15, 0]
    reach_m = hop.step_m * [0.41 * after_s / (after_s + hop.flight_s), 0.25, 0]
    lean_m[0] = 0.05 + 0.8 * body.leg_m * math.tanh(lean_m[0] / (0.8 * body.leg_m))
    reach_m[0] = 0.7 * body.leg_m * math.tanh(reach_m[0] / (0.7 * body.leg_m))
    leaving_m = hop.start_m + _centre_over_foot(body, lean_m, push_rad, 0.968)
    arriving_m = hop.end_m + _centre_over_foot(body, -reach_m, strike_rad, 0.985)
    return _Flight(hop, push_rad, strike_rad, leaving_m, arriving_m)


def _centre_over_foot(body: Body, level_m: FloatArray, pitch_rad: float, leg_share: float) -> FloatArray:
    """Where the centre of mass is, given its horizontal place and how far the leg is extended."""
    ankle_m = pitched_ankle_m(body, pitch_rad)
    hip_m = body.hip_m("left")
    across_m = math.hypot(level_m[0] - ankle_m[0], level_m[1], hip_m[1])
    rise_m = math.sqrt((leg_share * body.leg_m) ** 2 - across_m**2)
    return np.array([level_m[0], level_m[1], ankle_m[2] + rise_m - hip_m[2]])


def _centre_keys(body: Body, side: str, flights: list[_Flight], style: HopStyle) -> list[Key]:
    standing_m = _centre_over_foot(body, np.array([0.04, 0, 0]), 0, _STANDING_LEG)
    first, last = flights[0], flights[-1]
    crouch_m = first.leaving_m - first.velocity_m_s(0) * _PUSH_S * [0.62, FREE, 0.6]
    keys = [
        rest(first.hop.take_off_s - PREPARATION_S, standing_m),
        Key(first.hop.take_off_s - _PUSH_S, crouch_m, [FREE, FREE, 0]),
    ]
    # A quintic that has gravity's acceleration at both ends of a flight is the parabola itself.
    for flight in flights:
        keys.append(Key(flight.hop.take_off_s, flight.leaving_m, flight.velocity_m_s(0), -UP_M_S2))
        keys.append(Key(flight.hop.landing_s, flight.arriving_m, flight.velocity_m_s(flight.hop.flight_s), -UP_M_S2))
    absorbing_s = 0.19 / style.stiffness
    lowest_m = last.arriving_m[2] + 0.45 * absorbing_s * last.velocity_m_s(last.hop.flight_s)[2]
    balanced_m = last.hop.end_m + np.array([0.1, 0.01 * OUTWARD[side], lowest_m + 0.035])
    return [
        *keys,
        Key(last.hop.landing_s + absorbing_s, [FREE, FREE, lowest_m], [FREE, FREE, 0]),
        Key(last.hop.landing_s + 0.45, balanced_m, [0, 0, 0.25], [0, 0, 0]),
        rest(last.hop.landing_s + RECOVERY_S, last.hop.end_m + standing_m),
    ]


def _landing_shocks(flights: list[_Flight], style: HopStyle, time_s: FloatArray) -> FloatArray:
    """The leg is stiffest just after touchdown, which brings part of the landing's force forward into a peak."""
    give_s = style.stiffness * np.array([0.0015, 0.0015, 0.008])
    sizes_m = [-flight.velocity_m_s(flight.hop.flight_s) * give_s for flight in flights]
    return jolts(time_s, [flight.hop.landing_s for flight in flights], sizes_m, _SHOCK_S)


def _hip_hinge_m(contacts_s: FloatArray, height_m: FloatArray, time_s: FloatArray) -> FloatArray:
    """Part of every crouch is the trunk folding forward, which leaves the pelvis above and behind the body's centre."""
    keys = []
    for on_s, off_s in contacts_s:
        from_s = off_s - PREPARATION_S if math.isinf(on_s) else on_s
        until_s = on_s + RECOVERY_S if math.isinf(off_s) else off_s
        during = slice(*np.searchsorted(time_s, [from_s, until_s]))
        lowest = during.start + int(height_m[during].argmin())
        depth_m = np.interp([from_s, until_s], time_s, height_m).mean() - height_m[lowest]
        keys += [rest(from_s, 0), Key(time_s[lowest], depth_m, 0), rest(until_s, 0)]
    return smooth_path(keys, time_s) * [-0.35, 0, 0.25]


def _foot_keys(
    side: str, flights: list[_Flight], style: HopStyle, rng: np.random.Generator
) -> tuple[list[Key], list[Key]]:
    """Keys for the foot's place and for its roll, pitch and yaw."""
    first, last = flights[0].hop, flights[-1].hop
    outward = np.array([OUTWARD[side], 1, OUTWARD[side]])
    ground: list[Key] = []
    angles = [rest(first.take_off_s - 0.45, np.zeros(3))]
    for flight in flights:
        ground += _ground_keys(flight, style, rng)
        angles += _angle_keys(flight, outward, flight.hop is first, rng)
    settled_rad = rng.normal(0, [0.01, 0, 0.04])
    angles += [
        Key(last.landing_s + 0.25, settled_rad + rng.normal(0, [0.02, 0.004, 0.01]), [FREE, 0, 0], [FREE, 0, FREE]),
        Key(last.landing_s + 0.55, settled_rad + rng.normal(0, [0.02, 0.002, 0.005])),
        rest(last.landing_s + RECOVERY_S, settled_rad),
    ]
    return ground, angles


def _ground_keys(flight: _Flight, style: HopStyle, rng: np.random.Generator) -> list[Key]:
    """The sole unloads, the straightened leg pulls the foot after it, and the shoe stops it again in a short skid."""
    hop = flight.hop
    pull_s, stop_s = rng.uniform(0.045, 0.065), rng.uniform(0.023, 0.031) / style.stiffness
    strike_m_s = flight.velocity_m_s(hop.flight_s) * [rng.uniform(0.45, 0.7), 0.4, rng.uniform(0.75, 0.95)]
    height_m = 0.04 + hop.flight_s**2 * rng.uniform(1.1, 1.5)
    return [
        rest(hop.take_off_s - 0.04, hop.start_m),
        Key(hop.take_off_s, hop.start_m + np.array([0, 0, 0.004]), [0, 0, 0.3]),
        Key(hop.take_off_s + pull_s, rate=flight.velocity_m_s(0) * [1.2, 1, 1.5]),
        Key(hop.take_off_s + 0.55 * hop.flight_s, [FREE, FREE, height_m]),
        Key(hop.landing_s, hop.end_m - strike_m_s * stop_s / 2, strike_m_s, [-10 * strike_m_s[0], 0, -5]),
        rest(hop.landing_s + stop_s, hop.end_m),
    ]


def _angle_keys(flight: _Flight, outward: FloatArray, first: bool, rng: np.random.Generator) -> list[Key]:
    """Between hops the foot goes on pronating, twisting and lifting its heel, so it is never still."""
    hop = flight.hop
    creep_rad_s = rng.uniform([0.3, 0.8, -1.3], [0.8, 1.4, -0.7]) * outward * (0.4 if first else 1)
    push_rad = outward * [rng.normal(-0.06, 0.04), flight.push_rad, rng.normal(-0.1, 0.05)]
    push_rad_s = [FREE, flight.push_rad / _HEEL_RISE_S * rng.uniform(1.85, 2.25), FREE]
    strike_rad = outward * [rng.normal(-0.14, 0.04), flight.strike_rad, rng.normal(0.16, 0.05)]
    flat_rad = outward * [rng.normal(-0.04, 0.008), 0, rng.normal(0.1, 0.015)]
    return [
        Key(hop.take_off_s - _HEEL_RISE_S, creep_rad_s * [0.06, 0.07, 0.04], creep_rad_s),
        Key(hop.take_off_s, push_rad, push_rad_s),
        Key(hop.take_off_s + rng.uniform(0.04, 0.07), rate=[FREE, 0, FREE]),
        Key(hop.landing_s, strike_rad, [0, rng.normal(-1, 0.7), 0], 0),
        Key(
            hop.landing_s + rng.uniform(0.017, 0.026) + 0.075 * abs(flight.strike_rad),
            flat_rad,
            outward * [0.8, 0.2, -1.0],
            0,
        ),
    ]


def _posture_keys(side: str, hops: list[Hop], rng: np.random.Generator) -> list[Key]:
    """The pelvis tips forward and drops on the free side whenever the leg bends, and comes up as it pushes."""
    outward = np.array([OUTWARD[side], 1, OUTWARD[side]])

    def posture(time_s: float, roll: float, pitch: float, yaw: float) -> Key:
        return Key(time_s, rng.normal([roll, pitch, yaw], 0.02) * outward)

    keys = [rest(hops[0].take_off_s - PREPARATION_S, np.zeros(3)), posture(hops[0].take_off_s - _PUSH_S, 0.04, 0.42, 0)]
    for hop, following in pairwise([*hops, hops[-1]]):
        lowest_s = hop.landing_s + 0.28 if hop is following else (hop.landing_s + following.take_off_s) / 2
        keys += [posture(hop.take_off_s, -0.07, 0.16, 0.08), posture(hop.landing_s, -0.03, 0.1, -0.08)]
        keys.append(posture(lowest_s, 0.07, 0.4 if hop is following else 0.28, -0.02))
    return [*keys, rest(hops[-1].landing_s + RECOVERY_S, np.zeros(3))]
