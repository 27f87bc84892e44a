"""What an inertial sensor strapped to a moving segment records."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.signal import firwin, lfilter, upfirdn
from scipy.spatial.transform import Rotation

from processing.recording import GRAVITY_M_S2, FloatArray, Recording, Signal
from processing.simulate.body import OUTWARD, UP_M_S2, Motion, Pose
from processing.simulate.paths import second_derivative

FORMAT = "simulated"
# In the sensor's own samples, to either side.
_FILTER_REACH = 3


@dataclass(frozen=True)
class Device:
    """A sensor's limits and faults. Bias, scale error and noise are standard deviations, for each axis."""

    range_g: float = 16.0
    gyro_range_deg_s: float = 2000.0
    bias_m_s2: float = 0.04
    gyro_bias_rad_s: float = 0.008
    scale_error: float = 0.003
    noise_m_s2: float = 0.03
    gyro_noise_rad_s: float = 0.003
    # How far the sensor moves on its strap and the tissue below: 0 is screwed to the bone, 1 is usual.
    looseness: float = 1.0
    # How far its axes may be turned from the segment's: 180 is any way up.
    mounting_deg: float = 180.0


USUAL_DEVICE = Device()
PERFECT_DEVICE = Device(math.inf, math.inf, 0, 0, 0, 0, 0, looseness=0, mounting_deg=0)


class Site(NamedTuple):
    """Where a sensor sits (forward, outward and up, in body heights), and how it rings there."""

    segment: str
    offset: tuple[float, float, float]
    ringing_hz: float
    damping: float
    twist_rad_m: float


SITES = {
    "foot": Site("foot", (0.05, 0.0, -0.008), 42.0, 0.2, 26.0),
    "shank": Site("shank", (0.02, -0.015, 0.18), 24.0, 0.2, 6.0),
    "thigh": Site("thigh", (0.01, 0.045, 0.11), 15.0, 0.25, 4.0),
    "lumbar": Site("pelvis", (-0.06, 0.0, 0.03), 14.0, 0.22, 3.0),
}


def motion_rate_hz(rate_hz: float, at_least_hz: float) -> float:
    """The rate to move the body at: a multiple of the sensor's, so that the sensor has something to filter."""
    return rate_hz * max(2, math.ceil(at_least_hz / rate_hz))


def sensor_path_m(motion: Motion, sensor: str, side: str) -> FloatArray:
    """The true position of the place where a sensor is strapped."""
    site = SITES[sensor]
    offset_m = motion.body.height_m * np.array(site.offset) * [1, OUTWARD[side], 1]
    return motion.segment(site.segment, side).point(offset_m)


def record_imus(
    motion: Motion, sensors: Iterable[str], side: str, rate_hz: float, device: Device, seed: int
) -> dict[str, Recording]:
    """Each sensor draws from its own random stream, so it reads the same whichever others are worn."""
    recordings = {}
    for sensor in sensors:
        rng = np.random.default_rng([seed, list(SITES).index(sensor), side == "left", 1])
        site = SITES[sensor]
        pose = Pose(sensor_path_m(motion, sensor, side), motion.segment(site.segment, side).axes)
        felt = _felt(pose, motion.rate_hz, site, device.looseness, rng)
        readings = _read(_sample(felt, round(motion.rate_hz / rate_hz)), device, rng)
        time_s = np.arange(len(readings)) / rate_hz
        acceleration = Signal("acc", "acceleration", time_s, readings[:, :3], rate_hz)
        angular_velocity = Signal("gyr", "angular_velocity", time_s, readings[:, 3:], rate_hz)
        recordings[sensor] = Recording(FORMAT, (acceleration, angular_velocity))
    return recordings


def _felt(pose: Pose, rate_hz: float, site: Site, looseness: float, rng: np.random.Generator) -> FloatArray:
    """Specific force and angular velocity of a sensor that hangs on its segment by a damped spring.

    Ringing is therefore real movement of the sensor, which integrates to nothing, and not noise added at landings.
    """
    acceleration = second_derivative(pose.origin_m, rate_hz)
    ringing_hz = site.ringing_hz * rng.uniform(0.85, 1.15)
    shift_m = looseness * _spring(pose.to_segment(acceleration), rate_hz, ringing_hz, site.damping)
    twist_rad = shift_m @ (site.twist_rad_m * Rotation.random(rng=rng).as_matrix())
    force = pose.to_segment(acceleration + second_derivative(pose.to_lab(shift_m), rate_hz) + UP_M_S2)
    # The twist stays within a few degrees, so its rotation is expanded as a series.
    twist_rate = np.gradient(twist_rad, axis=0) * rate_hz
    turning = pose.angular_velocity(rate_hz)
    second_order = np.cross(twist_rad, turning / 2 + twist_rate / 6)
    turning = turning + twist_rate - np.cross(twist_rad, turning + twist_rate / 2 - second_order)
    force = force - np.cross(twist_rad, force - np.cross(twist_rad, force) / 2)
    return np.hstack([force, turning])


def _spring(acceleration: FloatArray, rate_hz: float, ringing_hz: float, damping: float) -> FloatArray:
    """The displacement of a mass whose support accelerates."""
    natural_rad_s = 2 * math.pi * ringing_hz
    pole = np.exp(natural_rad_s * complex(-damping, math.sqrt(1 - damping**2)) / rate_hz)
    feedback = [1, -2 * pole.real, abs(pole) ** 2]
    return np.asarray(lfilter([0, -sum(feedback) / natural_rad_s**2], feedback, acceleration, axis=0))


def _sample(values: FloatArray, every: int) -> FloatArray:
    """Anti-alias filtering and decimation, with the filter's delay taken out as a synchronised sensor does."""
    filtered = upfirdn(_low_pass(every), values, down=every, axis=0, mode="edge")
    return np.asarray(filtered[_FILTER_REACH : _FILTER_REACH + math.ceil(len(values) / every)])


@cache
def _low_pass(every: int) -> FloatArray:
    return np.asarray(firwin(2 * _FILTER_REACH * every + 1, 0.8 / every))


def _read(felt: FloatArray, device: Device, rng: np.random.Generator) -> FloatArray:
    turn = Rotation.random(rng=rng).as_rotvec() * device.mounting_deg / 180
    mounted = felt @ np.kron(np.eye(2), Rotation.from_rotvec(turn).as_matrix())
    scale = 1 + rng.normal(0, device.scale_error, 6)
    bias = rng.normal(size=6) * np.repeat([device.bias_m_s2, device.gyro_bias_rad_s], 3)
    noise = rng.normal(size=felt.shape) * np.repeat([device.noise_m_s2, device.gyro_noise_rad_s], 3)
    limit = np.repeat([device.range_g * GRAVITY_M_S2, math.radians(device.gyro_range_deg_s)], 3)
    return np.asarray(np.clip(mounted * scale + bias + noise, -limit, limit))
