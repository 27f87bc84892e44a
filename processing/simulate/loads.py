"""The forces that a motion implies, by Newton's laws. Each is sampled like the motion itself."""

from typing import NamedTuple

import numpy as np

from processing.recording import FloatArray
from processing.simulate.body import UP_M_S2, Leg, Motion
from processing.simulate.paths import dot, second_derivative, smooth_step

# How long a foot takes to accept or give up the weight while the other is also on the ground.
_HANDOVER_S = 0.14
# Shares of body mass, and the shank's radius of gyration over its length.
_FOOT_MASS, _SHANK_MASS, _SHANK_GYRATION = 0.0145, 0.0465, 0.3


class KneeLoad(NamedTuple):
    """What the thigh exerts on the shank, in the shank's axes (forward, left, up).

    These are net loads, as inverse dynamics gives them: the force leaves out the pull of muscles. An extensor moment
    is negative about y.
    """

    force_n: FloatArray
    moment_nm: FloatArray


def ground_force_n(motion: Motion, side: str) -> FloatArray:
    """The floor's force on one foot, in the lab frame. Over both feet it is mass × (acceleration + gravity).

    Newton does not say how two feet share it. Here the weight passes smoothly from one to the other, and each leg
    pushes towards the body, so the leading foot brakes while the trailing one propels.
    """
    total_n = motion.body.mass_kg * (second_derivative(motion.centre_of_mass_m, motion.rate_hz) + UP_M_S2)
    bearing = {name: _bearing(leg, motion.time_s) for name, leg in motion.legs.items()}
    borne = np.maximum(sum(bearing.values()), np.finfo(float).tiny)
    shares = {name: (weight / borne)[:, None] for name, weight in bearing.items()}
    pressure_m = {name: centre_of_pressure_m(motion, name) for name in motion.legs}
    common_m = sum(shares[name] * pressure_m[name] for name in motion.legs)
    lean = (common_m - pressure_m[side]) / motion.centre_of_mass_m[:, 2:]
    return np.asarray(shares[side] * (total_n + total_n[:, 2:] * lean))


def centre_of_pressure_m(motion: Motion, side: str) -> FloatArray:
    """Under a flat foot it moves forward as the calf is stretched; under a tilted one it is at the end that touches."""
    body, foot = motion.body, motion.legs[side].foot
    dorsiflexion = dot(foot.axes[:, :, 0], motion.legs[side].shank.axes[:, :, 2])
    flat_m = body.forefoot_m * (0.12 + 0.75 * np.tanh(dorsiflexion / 0.45))
    heel_up = -foot.axes[:, 2, 0]
    along_m = flat_m + (body.forefoot_m - flat_m) * smooth_step(heel_up / 0.6)
    along_m -= (body.heel_m + flat_m) * smooth_step(-heel_up / 0.35)
    under_m = foot.point([0, 0, -body.ankle_height_m]) + foot.axes[:, :, 0] * along_m[:, None]
    return np.asarray(under_m * [1, 1, 0])


def knee_load(motion: Motion, side: str) -> KneeLoad:
    """Inverse dynamics of the foot, a point mass, and the shank, a rod."""
    body, leg, rate_hz = motion.body, motion.legs[side], motion.rate_hz
    knee_m, ground_n = leg.thigh.origin_m, ground_force_n(motion, side)
    force_n, moment_nm = -ground_n, -np.cross(centre_of_pressure_m(motion, side) - knee_m, ground_n)
    foot_m = leg.foot.point([body.forefoot_m / 3, 0, -body.ankle_height_m / 2])
    for share, centre_m in ((_FOOT_MASS, foot_m), (_SHANK_MASS, leg.shank.point([0, 0, 0.57 * body.bone_m]))):
        needed_n = share * body.mass_kg * (second_derivative(centre_m, rate_hz) + UP_M_S2)
        force_n = force_n + needed_n
        moment_nm = moment_nm + np.cross(centre_m - knee_m, needed_n)
    along = leg.shank.axes[:, :, 2]
    inertia_kg_m2 = _SHANK_MASS * body.mass_kg * (_SHANK_GYRATION * body.bone_m) ** 2
    moment_nm = moment_nm + inertia_kg_m2 * np.cross(along, second_derivative(along, rate_hz))
    return KneeLoad(leg.shank.to_segment(force_n), leg.shank.to_segment(moment_nm))


def _bearing(leg: Leg, time_s: FloatArray) -> FloatArray:
    """Zero in the air, and rising to one within each contact."""
    on_s, off_s = leg.contacts_s[np.searchsorted(leg.contacts_s[:, 0], time_s) - 1].T
    inside = np.minimum(time_s - on_s, off_s - time_s) / _HANDOVER_S
    return np.asarray(np.sin(np.pi / 2 * np.clip(inside, 0, 1)) ** 1.6)
