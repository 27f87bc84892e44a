"""Checks on a motion, written apart from both the simulator and the analyses."""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation


def dead_reckon(recording, start_axes):
    """The path that a recording implies, from rest, with no correction of any kind."""
    force, turning = recording.first("acceleration"), recording.first("angular_velocity")
    turns = Rotation.from_rotvec((turning.values[1:] + turning.values[:-1]) / 2 / turning.rate_hz).as_matrix()
    axes = [start_axes]
    for turn in turns:
        axes.append(axes[-1] @ turn)
    acceleration = np.einsum("nij,nj->ni", axes, force.values) - [0, 0, 9.80665]
    velocity = cumulative_trapezoid(acceleration, force.time_s, axis=0, initial=0)
    return cumulative_trapezoid(velocity, force.time_s, axis=0, initial=0)


def sole_height_m(motion, side):
    """The height of whichever of heel and forefoot is lower."""
    body, foot = motion.body, motion.legs[side].foot
    return np.minimum(*(foot.point([x, 0, -body.ankle_height_m])[:, 2] for x in (-body.heel_m, body.forefoot_m)))


def hip_gap_m(motion, side):
    """How far the top of the thigh is from its socket."""
    top_m = motion.legs[side].thigh.point([0, 0, motion.body.bone_m])
    return np.linalg.norm(top_m - motion.pelvis.point(motion.body.hip_m(side)), axis=1)


def magnitude(signal):
    return np.linalg.norm(signal.values, axis=1)
