"""The tilt of a sensor that never rests for long, such as one on the trunk, by VQF (Laidig and Seel 2023)."""

import numpy as np
from vqf import offlineVQF

from processing.recording import FloatArray
from processing.signals.imu import Imu
from processing.signals.rotations import rotate

# VQF's own default for the time over which it takes the mean acceleration to be gravity.
USUAL_AVERAGING_S = 3.0


def orientation(imu: Imu, averaging_s: float = USUAL_AVERAGING_S) -> FloatArray:
    """Quaternions from the sensor to a level frame with z up, for one stretch. The heading is arbitrary.

    The filter runs forwards and backwards, so it needs no opening stillness. A magnetometer is not used, since
    laboratory floors bend the field.
    """
    turning, felt = np.ascontiguousarray(imu.angular_velocity), np.ascontiguousarray(imu.acceleration)
    quaternions: FloatArray = offlineVQF(turning, felt, None, 1 / imu.rate_hz, {"tauAcc": averaging_s})["quat6D"]
    return quaternions


def level_acceleration(imu: Imu, averaging_s: float = USUAL_AVERAGING_S) -> FloatArray:
    """What the accelerometer read in the level frame, still with gravity: at rest it is (0, 0, 9.81)."""
    return rotate(orientation(imu, averaging_s), imu.acceleration)
