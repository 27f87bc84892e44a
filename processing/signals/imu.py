"""An accelerometer and a gyroscope on one even clock, with what is doubtful about each sample."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from processing.recording import BoolArray, FloatArray, Signal
from processing.signals.arrays import interpolate, magnitude, moving_mean, runs
from processing.signals.clipping import ACCELEROMETER_RANGES_M_S2, GYROSCOPE_RANGES_RAD_S, clipped_samples

# Losses up to this long are interpolated. A longer one is a gap, across which nothing is integrated.
LONGEST_BRIDGED_LOSS_S = 0.025
_NOISELESS_SHARE = 0.25

STILL_WINDOW_S = 0.5
_STILL_RATE_RAD_S = 0.2
_STILL_SHAKE_M_S2 = 0.6
# A rate this steady is no human movement, so it is bias even if it is large.
_STEADY_RAD_S = 0.025
_LARGEST_BIAS_RAD_S = 0.5
_USUAL_BIAS_RAD_S = 0.02


@dataclass(frozen=True, eq=False)
class Imu:
    """Samples are 1 / `rate_hz` apart, except across a gap; `stretches` gives the parts between the gaps."""

    time_s: FloatArray  # the file's clock
    acceleration: FloatArray  # m/s², with gravity, in the sensor's axes
    angular_velocity: FloatArray  # rad/s
    rate_hz: float
    bridged: BoolArray  # lost, and interpolated
    acceleration_clipped: BoolArray
    angular_velocity_clipped: BoolArray

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, part: slice) -> "Imu":
        return Imu(
            self.time_s[part],
            self.acceleration[part],
            self.angular_velocity[part],
            self.rate_hz,
            self.bridged[part],
            self.acceleration_clipped[part],
            self.angular_velocity_clipped[part],
        )

    def time_at(self, position: float) -> float:
        """The time of a position between the samples of one stretch."""
        return float(self.time_s[0] + position / self.rate_hz)

    def stretches(self, shortest_s: float = 0.0) -> list["Imu"]:
        edges = [0, *(np.flatnonzero(np.diff(self.time_s) > 1.5 / self.rate_hz) + 1), len(self)]
        return [self[start:stop] for start, stop in pairwise(edges) if stop - start >= shortest_s * self.rate_hz]

    def gaps_s(self) -> list[tuple[float, float]]:
        return [(float(before.time_s[-1]), float(after.time_s[0])) for before, after in pairwise(self.stretches())]


def on_even_clock(acceleration: Signal, angular_velocity: Signal) -> Imu:
    """Both signals at the accelerometer's rate, over the time that they share (which may be none)."""
    period_s = _period_s(acceleration)
    losses = np.vstack([_losses_s(acceleration), _losses_s(angular_velocity)])
    lost_s = losses[:, 1] - losses[:, 0] - losses[:, 2]
    first_s = max(acceleration.time_s[0], angular_velocity.time_s[0])
    last_s = min(acceleration.time_s[-1], angular_velocity.time_s[-1])
    time_s = _even_clock(first_s, last_s, period_s, losses[lost_s > LONGEST_BRIDGED_LOSS_S])

    # The margin keeps the measured samples at either end of a loss out of it.
    opened = np.searchsorted(np.sort(losses[:, 0]), time_s - period_s / 4)
    closed = np.searchsorted(np.sort(losses[:, 1]), time_s + period_s / 4)

    def clipped(signal: Signal, ranges: FloatArray) -> BoolArray:
        return np.interp(time_s, signal.time_s, clipped_samples(signal.values, ranges)) > 0.25

    return Imu(
        time_s,
        interpolate(time_s, acceleration.time_s, acceleration.values),
        interpolate(time_s, angular_velocity.time_s, angular_velocity.values),
        1 / period_s,
        opened > closed,
        clipped(acceleration, ACCELEROMETER_RANGES_M_S2),
        clipped(angular_velocity, GYROSCOPE_RANGES_RAD_S),
    )


def filled_samples(time_s: FloatArray, acceleration: FloatArray, angular_velocity: FloatArray) -> BoolArray:
    """Samples that no sensor gave: zero on all six axes, or frozen for longer than a bridged loss while turning."""
    both = np.hstack([acceleration, angular_velocity])
    zero = ~both.any(axis=1)
    repeated = np.append(False, (both[1:] == both[:-1]).all(axis=1)) & ~zero
    # A computed signal has no noise, so it repeats itself at rest and may well be zero in free fall.
    if repeated.mean() > _NOISELESS_SHARE:
        return np.zeros_like(zero)
    filled: BoolArray = np.array(zero)
    for start, stop in runs(repeated & (magnitude(angular_velocity) > _STILL_RATE_RAD_S)):
        filled[start:stop] = time_s[stop - 1] - time_s[start - 1] > LONGEST_BRIDGED_LOSS_S
    return filled


def still_samples(imu: Imu) -> BoolArray:
    """True at the middle of each half second in which the sensor hardly turns or shakes."""

    def mean(values: FloatArray) -> FloatArray:
        return moving_mean(values, STILL_WINDOW_S, imu.rate_hz)

    shake = mean(magnitude(imu.acceleration) ** 2) - magnitude(mean(imu.acceleration)) ** 2
    still: BoolArray = mean(magnitude(imu.angular_velocity) ** 2) < _STILL_RATE_RAD_S**2
    still &= shake < _STILL_SHAKE_M_S2**2
    half_window = round(STILL_WINDOW_S * imu.rate_hz / 2)
    still[:half_window] = still[len(still) - half_window :] = False
    return still


def gyroscope_bias(imu: Imu) -> FloatArray:
    """The mean rate of the still half seconds, each weighted by its steadiness.

    It shrinks to zero where stillness is short or unsteady, since a person's sway is larger than a sensor's bias.
    """
    size = max(2, round(STILL_WINDOW_S * imu.rate_hz))
    blocks = imu.angular_velocity[: len(imu) // size * size].T.reshape(3, -1, size)
    means, variances = blocks.mean(axis=2).T, blocks.var(axis=2).sum(axis=0)
    still = magnitude(means) ** 2 + variances < _STILL_RATE_RAD_S**2
    steady = (variances < _STEADY_RAD_S**2) & (magnitude(means) < _LARGEST_BIAS_RAD_S)
    # A block's mean is taken to be as sure as that of ten independent samples.
    weights = (still | steady) / (variances / 10 + 1e-7)
    bias: FloatArray = weights @ means / (weights.sum() + _USUAL_BIAS_RAD_S**-2)
    return bias


def _period_s(signal: Signal) -> float:
    """The mean step outside losses: unlike the median, it is right for a clock that jitters or is rounded."""
    steps = np.diff(signal.time_s)
    return float(steps[~_loses_samples(steps)].mean())


def _loses_samples(steps_s: FloatArray) -> BoolArray:
    usual_s = np.median(steps_s)
    # A late time stamp is made up for by a short step beside it; a lost sample is not.
    padded = np.concatenate([[usual_s], steps_s, [usual_s]])
    lost: BoolArray = (steps_s > 1.6 * usual_s) & (padded[:-2] + steps_s + padded[2:] > 3.7 * usual_s)
    return lost


def _losses_s(signal: Signal) -> FloatArray:
    """A row for each loss: the times of the samples on either side, and the signal's usual step."""
    steps = np.diff(signal.time_s)
    before = np.flatnonzero(_loses_samples(steps))
    usual_s = np.median(steps) if len(before) else 0.0
    return np.column_stack([signal.time_s[before], signal.time_s[before + 1], np.full(len(before), usual_s)])


def _even_clock(first_s: float, last_s: float, period_s: float, gaps: FloatArray) -> FloatArray:
    starts = np.maximum.accumulate(np.append(first_s, gaps[np.argsort(gaps[:, 0]), 1]))
    stops = np.minimum(np.append(np.sort(gaps[:, 0]), last_s), last_s)
    counts = np.floor((stops - starts) / period_s + 0.01).astype(int) + 1
    return np.concatenate([start + period_s * np.arange(count) for start, count in zip(starts, counts, strict=True)])
