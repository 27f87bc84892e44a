"""IMU recordings whose answer is known from their formula, and the ways in which a lab can spoil a recording."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from processing.analyses.base import Trial
from processing.recording import GRAVITY_M_S2, Recording, Signal

FINE_HZ = 2000


def imu_recording(time_s, acceleration, angular_velocity):
    rate_hz = 1 / np.median(np.diff(time_s))
    return Recording(
        "test",
        (
            Signal("acc", "acceleration", time_s, acceleration, rate_hz),
            Signal("gyr", "angular_velocity", time_s, angular_velocity, rate_hz),
        ),
    )


def arrays(recording):
    acceleration, angular_velocity = recording.first("acceleration"), recording.first("angular_velocity")
    return acceleration.time_s, acceleration.values, angular_velocity.values


def arcs(moves, rate_hz=250, end_s=None):
    """A foot that makes each move (start s, duration s, forward m, leftward m, height m) as a smooth arc.

    It pitches down and then up on the way, and is at rest otherwise.
    """
    time_s = np.arange(0, end_s or moves[-1][0] + moves[-1][1] + 1.5, 1 / FINE_HZ)
    position, pitch = np.zeros((len(time_s), 3)), np.zeros(len(time_s))
    for start_s, duration_s, forward_m, leftward_m, height_m in moves:
        u = np.clip((time_s - start_s) / duration_s, 0, 1)
        position[:, :2] += np.outer(u**3 * (10 - 15 * u + 6 * u**2), [forward_m, leftward_m])
        position[:, 2] += height_m * np.sin(np.pi * u) ** 2
        pitch += 3 * height_m * np.sin(2 * np.pi * u) * np.sin(np.pi * u)
    force = np.gradient(np.gradient(position, time_s, axis=0), time_s, axis=0) + np.array([0, 0, GRAVITY_M_S2])
    acceleration = Rotation.from_rotvec(np.outer(pitch, [0, 1, 0])).inv().apply(force)
    return resampled(imu_recording(time_s, acceleration, np.outer(np.gradient(pitch, time_s), [0, 1, 0])), rate_hz)


def resampled(recording, rate_hz):
    time_s, *signals = arrays(recording)
    new_s = np.arange(time_s[0], time_s[-1], 1 / rate_hz)
    return imu_recording(new_s, *(np.column_stack([np.interp(new_s, time_s, axis) for axis in s.T]) for s in signals))


def changed(recording, acceleration=lambda values: values, angular_velocity=lambda values: values):
    time_s, old_acceleration, old_angular_velocity = arrays(recording)
    return imu_recording(time_s, acceleration(old_acceleration), angular_velocity(old_angular_velocity))


def remounted(recording, seed):
    matrix = Rotation.random(rng=seed).as_matrix()
    return changed(recording, lambda values: values @ matrix, lambda values: values @ matrix)


def clipped(recording, range_g):
    return changed(recording, lambda values: np.clip(values, -range_g * GRAVITY_M_S2, range_g * GRAVITY_M_S2))


def without(recording, from_s, to_s):
    time_s, acceleration, angular_velocity = arrays(recording)
    kept = (time_s < from_s) | (time_s >= to_s)
    return imu_recording(time_s[kept], acceleration[kept], angular_velocity[kept])


def delayed(recording, by_s):
    return replace(recording, signals=tuple(replace(s, time_s=s.time_s + by_s) for s in recording.signals))


def foot_trial(task, recording):
    return Trial(task, "right", {"foot": recording})


def values_of(result):
    return {value.metric.name: value.value for value in result.values}


def flag_codes(result):
    return {flag.code for flag in result.flags}


def followed_by(first, second):
    """Joins two recordings where both are at rest, turning the second so that gravity does not jump."""
    time_s, acceleration, angular_velocity = arrays(first)
    rate_hz = first.signals[0].rate_hz
    more_s, more_acceleration, more_angular_velocity = arrays(resampled(second, rate_hz))
    turn, _ = Rotation.align_vectors(acceleration[-10:].mean(axis=0), more_acceleration[:10].mean(axis=0))
    return imu_recording(
        np.append(time_s, time_s[-1] + 1 / rate_hz + more_s - more_s[0]),
        np.vstack([acceleration, turn.apply(more_acceleration)]),
        np.vstack([angular_velocity, turn.apply(more_angular_velocity)]),
    )


def between(recording, from_s, to_s):
    return without(without(recording, -np.inf, from_s), to_s, np.inf)
