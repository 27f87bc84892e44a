"""What a force plate under the last landing of a hop records while the person holds that landing."""

import numpy as np

from processing.recording import GRAVITY_M_S2, Recording, Signal
from processing.simulate.body import Motion
from processing.simulate.imu import FORMAT
from processing.simulate.loads import ground_force_n
from processing.simulate.paths import smooth_step, wander

_EMPTY_S, _HELD_S = 0.3, 3.3
# Corrections of balance, in body weights at their start: forward, sideways and vertical.
_CORRECTIONS_BW, _CORRECTION_HZ = (0.08, 0.1, 0.2), 3.0


def record_held_landing(motion: Motion, side: str, rate_hz: float, *, seed: int, settling_s: float = 0.8) -> Recording:
    """The motion's ground force, continued as quiet standing, plus corrections that fade with `settling_s`.

    The corrections are added to the force alone: they move the body by about a millimetre, which is left out.
    """
    landing_s, weight_n = motion.legs[side].contacts_s[-1, 0], motion.body.mass_kg * GRAVITY_M_S2
    time_s = np.arange(round((landing_s - _EMPTY_S) * rate_hz), round((landing_s + _HELD_S) * rate_hz)) / rate_hz
    force_n = np.column_stack([np.interp(time_s, motion.time_s, axis) for axis in ground_force_n(motion, side).T])
    since_s = time_s - landing_s
    fading = smooth_step(since_s / 0.4) * np.exp(-since_s / settling_s)
    corrections_bw = wander(np.random.default_rng(seed), time_s - time_s[0], _CORRECTIONS_BW, _CORRECTION_HZ)
    force_n = (force_n + weight_n * fading[:, None] * corrections_bw) * (since_s >= 0)[:, None]
    return Recording(FORMAT, (Signal("force", "force", time_s, force_n, rate_hz),))
