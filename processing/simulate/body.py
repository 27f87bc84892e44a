"""A body of rigid segments, and the geometry that turns paths of the foot and pelvis into a moving leg."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from processing.recording import GRAVITY_M_S2, BoolArray, FloatArray
from processing.simulate.paths import dot, rotation, smooth_step, unit

UP_M_S2 = np.array([0.0, 0.0, GRAVITY_M_S2])
# The sign of y on each side of the body.
OUTWARD = {"left": 1.0, "right": -1.0}

# The sole is curved: over about this much pitch, the point that it rolls on passes from heel to forefoot.
_ROCKER_RAD = 0.09
# Over this share of its length, a straightening leg meets growing resistance.
_END_STOP = 0.004


@dataclass(frozen=True)
class Body:
    """A person's size. Lengths are the usual shares of height."""

    height_m: float = 1.70
    mass_kg: float = 65.0

    @property
    def bone_m(self) -> float:
        """The length of the thigh, and of the shank."""
        return 0.245 * self.height_m

    @property
    def leg_m(self) -> float:
        return 2 * self.bone_m

    @property
    def ankle_height_m(self) -> float:
        return 0.042 * self.height_m

    @property
    def heel_m(self) -> float:
        """How far the heel is behind the ankle."""
        return 0.032 * self.height_m

    @property
    def forefoot_m(self) -> float:
        """How far the point that the foot pushes off from is ahead of the ankle."""
        return 0.1 * self.height_m

    def hip_m(self, side: str) -> FloatArray:
        """From the pelvis's origin, which is where the centre of mass is in standing."""
        return np.asarray(self.height_m * np.array([0.0, 0.05 * OUTWARD[side], -0.045]))


USUAL_BODY = Body()


@dataclass(frozen=True, eq=False)
class Pose:
    """Where a segment is at each sample: its origin, and the matrix from its axes to the lab's."""

    origin_m: FloatArray
    axes: FloatArray

    def to_lab(self, vectors: FloatArray) -> FloatArray:
        return np.asarray(np.einsum("nij,nj->ni", self.axes, vectors))

    def to_segment(self, vectors: FloatArray) -> FloatArray:
        return np.asarray(np.einsum("nji,nj->ni", self.axes, vectors))

    def point(self, offset_m: ArrayLike) -> FloatArray:
        """The path of a point that is fixed in the segment."""
        return np.asarray(self.origin_m + np.einsum("nij,j->ni", self.axes, np.asarray(offset_m)))

    def angular_velocity(self, rate_hz: float) -> FloatArray:
        """In the segment's own axes, in rad/s."""
        before, after = self.axes[:-1], self.axes[1:]
        pairs = ((2, 1), (0, 2), (1, 0))
        turns = np.array([dot(before[..., a], after[..., b]) - dot(before[..., b], after[..., a]) for a, b in pairs]).T
        steps = np.concatenate([turns[:1], turns, turns[-1:]])
        return np.asarray((steps[:-1] + steps[1:]) * (rate_hz / 4))


@dataclass(frozen=True, eq=False)
class Leg:
    """The foot and shank have their origin at the ankle, the thigh at the knee."""

    foot: Pose
    shank: Pose
    thigh: Pose
    # A row for each time on the ground: from, until. Standing at either end of the trial reaches infinity.
    contacts_s: FloatArray

    def on_ground(self, time_s: FloatArray) -> BoolArray:
        return np.asarray(np.searchsorted(self.contacts_s.ravel(), time_s) % 2 == 1)


@dataclass(frozen=True, eq=False)
class Motion:
    """One trial of one body. A hop has only the leg that is hopped on."""

    body: Body
    time_s: FloatArray
    centre_of_mass_m: FloatArray
    pelvis: Pose
    trunk: Pose
    legs: Mapping[str, Leg]

    @property
    def rate_hz(self) -> float:
        return 1 / float(self.time_s[1] - self.time_s[0])

    def segment(self, name: str, side: str) -> Pose:
        if name in ("pelvis", "trunk"):
            return self.pelvis if name == "pelvis" else self.trunk
        leg = self.legs[side]
        return {"foot": leg.foot, "shank": leg.shank, "thigh": leg.thigh}[name]


def rolling_foot(
    body: Body, ground_m: FloatArray, angles_rad: FloatArray, time_s: FloatArray, contacts_s: FloatArray
) -> Pose:
    """A foot that rolls on its heel when the toes are up, and on its forefoot when the heel is up.

    `ground_m` is where the sole would be under the ankle if the foot were flat and straight. While that point stays
    put, the part of the sole that bears weight does not move.
    """
    forward = _forefoot_share(angles_rad[:, 1])
    # In the air there is nothing to roll on: the pivot glides to where the next contact needs it.
    for off_s, on_s in zip(contacts_s[:-1, 1], contacts_s[1:, 0], strict=True):
        aloft = slice(*np.searchsorted(time_s, [off_s, on_s]))
        leaving, arriving = np.interp([off_s, on_s], time_s, forward)
        forward[aloft] = leaving + (arriving - leaving) * smooth_step((time_s[aloft] - off_s) / (on_s - off_s))
    return _pivoted_foot(body, ground_m, angles_rad, forward)


def pitched_ankle_m(body: Body, pitch_rad: float) -> FloatArray:
    """Where the ankle of a foot on the ground is, from the foot's place."""
    angles_rad = np.array([[0, pitch_rad, 0]])
    foot = _pivoted_foot(body, np.zeros((1, 3)), angles_rad, _forefoot_share(angles_rad[:, 1]))
    return np.asarray(foot.origin_m[0])


def _forefoot_share(pitch_rad: FloatArray) -> FloatArray:
    return np.asarray((1 + np.tanh(pitch_rad / _ROCKER_RAD)) / 2)


def _pivoted_foot(body: Body, ground_m: FloatArray, angles_rad: FloatArray, forward: FloatArray) -> Pose:
    pivot_m = np.zeros_like(ground_m)
    pivot_m[:, 0] = forward * (body.heel_m + body.forefoot_m) - body.heel_m
    about_pivot = Pose(ground_m + pivot_m, rotation(angles_rad))
    ankle_m = about_pivot.origin_m + about_pivot.to_lab(np.array([0, 0, body.ankle_height_m]) - pivot_m)
    return Pose(ankle_m, about_pivot.axes)


def join_leg(body: Body, hip_m: FloatArray, foot: Pose, knee_yaw_rad: FloatArray, contacts_s: FloatArray) -> Leg:
    """Finds the knee between hip and ankle. It is a hinge, and points `knee_yaw_rad` to the left of forward."""
    reach_m = hip_m - foot.origin_m
    length_m = np.sqrt(dot(reach_m, reach_m))
    along = reach_m / length_m[:, None]
    slack = _END_STOP * np.logaddexp(0, (1 - length_m / body.leg_m) / _END_STOP)
    cos_half, sin_half = (1 - slack)[:, None], np.sqrt(slack * (2 - slack))[:, None]
    left = np.array([-np.sin(knee_yaw_rad), np.cos(knee_yaw_rad), np.zeros_like(knee_yaw_rad)]).T
    hinge = unit(left - dot(left, along)[:, None] * along)
    ahead = np.cross(hinge, along)

    def bone(origin_m: FloatArray, sin_lean: FloatArray) -> Pose:
        columns = [cos_half * ahead - sin_lean * along, hinge, cos_half * along + sin_lean * ahead]
        return Pose(origin_m, np.stack(columns, axis=-1))

    shank = bone(foot.origin_m, sin_half)
    return Leg(foot, shank, bone(shank.point([0, 0, body.bone_m]), -sin_half), contacts_s)


def upper_body(body: Body, centre_m: FloatArray, pelvis_rad: FloatArray, trunk_rad: FloatArray) -> tuple[Pose, Pose]:
    pelvis = Pose(centre_m, rotation(pelvis_rad))
    return pelvis, Pose(pelvis.point([0, 0, 0.04 * body.height_m]), rotation(trunk_rad))
