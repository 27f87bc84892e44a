"""How a body moves through a straight walk, from standing to standing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from processing.recording import FloatArray
from processing.simulate.body import OUTWARD, Body, Motion, Pose, join_leg, rolling_foot, upper_body
from processing.simulate.paths import FREE, Key, jolts, rest, smooth_path, wander

# From the first movement to the first take-off, and from the last landing to standing still.
SHIFT_S = 0.55
DOUBLE_SUPPORT_S = 0.115

_STANDING_KNEE_DEG = 8.0
_MID_STANCE_S = 0.33
_HEEL_STRIKE_S = 0.14


@dataclass(frozen=True)
class LegStyle:
    """How one leg walks. A guarded knee bends less under load, straightens less after it, and swings lower."""

    strike_knee_deg: float = 5.0
    loading_knee_deg: float = 21.0
    mid_stance_knee_deg: float = 7.0
    lift: float = 1.0
    # Above 1 the other foot stays longer in the air while this one bears the weight.
    support: float = 1.0
    toe_out_rad: float = 0.1


@dataclass(frozen=True, eq=False)
class Step:
    """One foot's swing between two places on the floor."""

    side: str
    start_m: FloatArray
    end_m: FloatArray
    take_off_s: float
    landing_s: float
    # How far it lands ahead of the other foot.
    length_m: float


def walk_motion(
    body: Body, steps: list[Step], styles: Mapping[str, LegStyle], time_s: FloatArray, rng: np.random.Generator
) -> Motion:
    """Places the feet, carries the pelvis over them at the height that each knee allows, and joins the legs."""
    contacts_s, feet = {}, {}
    for side, style in styles.items():
        own = [step for step in steps if step.side == side]
        instants_s = [instant for step in own for instant in (step.take_off_s, step.landing_s)]
        contacts_s[side] = np.reshape([-np.inf, *instants_s, np.inf], (-1, 2))
        ground_m, angles_rad = (smooth_path(keys, time_s) for keys in _foot_keys(body, own, style, rng))
        angles_rad[:, 2] += OUTWARD[side] * style.toe_out_rad
        feet[side] = rolling_foot(body, ground_m, angles_rad, time_s, contacts_s[side])
    sway_rad = wander(rng, time_s, [0.005, 0.006, 0.008], 0.7)
    posture_rad = smooth_path(_posture_keys(steps, rng), time_s)
    angles_rad, trunk_rad = posture_rad + sway_rad, np.array([0, 0.05, 0]) + posture_rad * [-0.3, 1, -0.6] - sway_rad
    centre_m = smooth_path(_level_keys(steps, rng), time_s)
    level_pelvis, _ = upper_body(body, centre_m, angles_rad, trunk_rad)
    pelvis_keys, centre_keys = _height_keys(body, steps, styles, level_pelvis, feet, time_s, rng)
    pelvis_m = centre_m + smooth_path(pelvis_keys, time_s) * [0, 0, 1]
    sizes_m = [np.array([-0.0006, 0, 0.001]) * step.length_m * rng.normal(1, 0.15) for step in steps]
    heel_strikes_m = jolts(time_s, [step.landing_s for step in steps], sizes_m, _HEEL_STRIKE_S)
    centre_m = centre_m + smooth_path(centre_keys, time_s) * [0, 0, 1]
    pelvis, trunk = upper_body(body, pelvis_m + heel_strikes_m, angles_rad, trunk_rad)
    legs = {}
    for side, style in styles.items():
        knee_yaw_rad = OUTWARD[side] * style.toe_out_rad / 3 + angles_rad[:, 2] / 2
        legs[side] = join_leg(body, pelvis.point(body.hip_m(side)), feet[side], knee_yaw_rad, contacts_s[side])
    return Motion(body, time_s, centre_m, pelvis, trunk, legs)


def _foot_keys(body: Body, steps: list[Step], style: LegStyle, rng: np.random.Generator) -> tuple[list[Key], list[Key]]:
    """Keys for one foot's place and for its roll, pitch and yaw. Short steps roll the foot less."""
    outward = np.array([OUTWARD[steps[0].side], 1, OUTWARD[steps[0].side]])
    usual_step_m = 0.82 * body.leg_m
    ground: list[Key] = []
    angles: list[Key] = []
    for step in steps:
        off_s, on_s, swing_s = step.take_off_s, step.landing_s, step.landing_s - step.take_off_s
        travel_m = step.end_m - step.start_m
        size = float(travel_m[0]) / (2 * usual_step_m)
        lift_m = (0.04 + 0.03 * style.lift * size) * rng.normal(1, 0.04)
        strike_m_s, stop_s = np.array([0.45, 0, -0.3]) * size * rng.normal(1, 0.1), rng.uniform(0.018, 0.025)
        ground += [
            rest(off_s - 0.04, step.start_m),
            Key(off_s, step.start_m + np.array([0.008, 0, 0.005]) * size, np.array([0.65, 0, 0.45]) * size),
            Key(off_s + 0.3 * swing_s, step.start_m + travel_m * [0.255, FREE, 0] + np.array([0, 0, lift_m])),
            Key(off_s + 0.75 * swing_s, [FREE, FREE, 0.036]),
            Key(on_s, step.end_m - strike_m_s * stop_s / 2, strike_m_s, [FREE, 0, 0]),
            rest(on_s + stop_s, step.end_m),
        ]
        push, reach = max((travel_m[0] - step.length_m) / usual_step_m, 0.5), max(step.length_m / usual_step_m, 0.25)
        push_rad = rng.normal([-0.08, 0.98, -0.06], 0.025) * outward * push
        strike_rad = rng.normal([-0.08, -0.36, 0.04], 0.015) * outward * reach
        angles += [
            rest(off_s - 0.28, np.zeros(3)),
            Key(off_s - DOUBLE_SUPPORT_S, [FREE, 0.2 * push_rad[1], FREE]),
            Key(off_s, push_rad, [FREE, 7.5 * push_rad[1], FREE]),
            Key(off_s + rng.uniform(0.025, 0.035), rate=[FREE, 0, FREE]),
            Key(off_s + 0.5 * swing_s, [FREE, 0.4 * push_rad[1], FREE]),
            Key(on_s, strike_rad, [0, 1.5 * reach, 0]),
            rest(on_s + rng.uniform(0.1, 0.125), np.zeros(3)),
        ]
    return ground, angles


def _level_keys(steps: list[Step], rng: np.random.Generator) -> list[Key]:
    """The body is fastest while both feet are down, and sways towards the foot that it stands on."""
    keys = [rest(steps[0].take_off_s - SHIFT_S, [0.04, 0, 0])]
    keys.append(Key(steps[0].take_off_s + 0.1, [FREE, -0.03 * OUTWARD[steps[0].side], 0]))
    for step, following in pairwise(steps):
        speed_m_s = (0.6 * step.length_m + 0.4 * following.length_m) / (
            step.landing_s - step.take_off_s + DOUBLE_SUPPORT_S
        )
        between_m = step.end_m[0] - 0.36 * step.length_m
        sway_m = OUTWARD[step.side] * rng.normal(0.018, 0.002)
        keys += [
            Key(step.landing_s + DOUBLE_SUPPORT_S / 2, [between_m, FREE, 0], [1.13 * speed_m_s, FREE, 0], [0, FREE, 0]),
            Key(step.landing_s + _MID_STANCE_S, [FREE, sway_m, 0]),
        ]
    stop_m = steps[-1].end_m[0] + 0.04
    return [
        *keys,
        Key(steps[-1].landing_s, [stop_m - 0.01, FREE, 0], [0.08, FREE, 0]),
        rest(steps[-1].landing_s + SHIFT_S, [stop_m, 0, 0]),
    ]


def _height_keys(
    body: Body,
    steps: list[Step],
    styles: Mapping[str, LegStyle],
    pelvis: Pose,
    feet: Mapping[str, Pose],
    time_s: FloatArray,
    rng: np.random.Generator,
) -> tuple[list[Key], list[Key]]:
    """Keys for the pelvis, and for the centre of mass, which swinging limbs keep on a smoother wave than the pelvis."""
    reach_m = {side: pelvis.point(body.hip_m(side)) - foot.origin_m for side, foot in feet.items()}

    def height_m(side: str, at_s: float, knee_deg: float) -> float:
        forward_m, across_m, up_m = (np.interp(at_s, time_s, axis) for axis in reach_m[side].T)
        length_m = body.leg_m * math.cos(math.radians(knee_deg) / 2)
        return math.sqrt(length_m**2 - forward_m**2 - across_m**2) - float(up_m)

    standing_m = height_m(steps[0].side, 0, _STANDING_KNEE_DEG)
    start, end = rest(steps[0].take_off_s - SHIFT_S, standing_m), rest(steps[-1].landing_s + SHIFT_S, standing_m)
    first = Key(steps[0].take_off_s + 0.1, standing_m - 0.003)
    pelvis_keys, centre_keys = [start, first], [start, first]
    for step, following in pairwise(steps):
        style = styles[step.side]
        instants_s = step.landing_s + np.array([0, 0.15, _MID_STANCE_S + 0.01])
        knees_deg = rng.normal([style.strike_knee_deg, style.loading_knee_deg, style.mid_stance_knee_deg], 1.0)
        heights_m = [height_m(step.side, *pair) for pair in zip(instants_s, knees_deg, strict=True)]
        # Both feet are down at the strike, so the trailing leg must reach the floor too.
        heights_m[0] = min(heights_m[0], height_m(following.side, step.landing_s, _STANDING_KNEE_DEG))
        pelvis_keys += map(Key, instants_s, heights_m)
        # A knee that does not give under load flattens the wave, and with it both peaks of the force.
        wave_m = 0.025 * step.length_m**2 / body.leg_m * (0.75 + style.loading_knee_deg / 50) * rng.normal(1, 0.04)
        centre_keys += [
            Key(step.landing_s + DOUBLE_SUPPORT_S / 2, standing_m - 2.3 * wave_m),
            Key(step.landing_s + _MID_STANCE_S, standing_m - 0.3 * wave_m),
        ]
    last = Key(steps[-1].landing_s, standing_m - 0.003, 0)
    return [*pelvis_keys, last, end], [*centre_keys, last, end]


def _posture_keys(steps: list[Step], rng: np.random.Generator) -> list[Key]:
    """The pelvis turns with the leading leg, then drops on the side that lifts."""
    keys = [rest(steps[0].take_off_s - SHIFT_S, np.zeros(3))]
    for step in steps[:-1]:
        outward = OUTWARD[step.side]
        keys += [
            Key(step.landing_s, [outward * 0.01, rng.normal(0.01, 0.004), -outward * rng.normal(0.08, 0.01)]),
            Key(step.landing_s + 0.15, [outward * rng.normal(0.065, 0.005), rng.normal(-0.008, 0.003), FREE]),
        ]
    return [*keys, Key(steps[-1].landing_s, np.zeros(3)), rest(steps[-1].landing_s + SHIFT_S, np.zeros(3))]
