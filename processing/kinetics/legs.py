"""The IMUs of each leg in a trial, real or virtual, and what a model is given of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.analyses.base import Flag, Trial, UnusableTrial
from processing.analyses.loads.outputs import GAIT_TASKS
from processing.analyses.sensors import prepare_imu
from processing.kinetics.features import CHANNELS, SAMPLES, sensor_features
from processing.kinetics.timing import Window, find_hop_phases, find_stances
from processing.kinetics.virtual import virtual_imu
from processing.recording import GRAVITY_M_S2, FloatArray
from processing.signals.arrays import magnitude
from processing.signals.imu import Imu, on_even_clock
from processing.signals.marker_segments import find_segment
from processing.vocabulary import IMU_SENSORS, SIDES

# The mean size of a leg's acceleration, from standing to sprinting.
_PLAUSIBLE_G = (0.8, 6.0)
_SLACK_S = 0.03


@dataclass(frozen=True)
class Setup:
    """What a model needs to be worn, and how the signals are prepared."""

    sensors: tuple[str, ...]  # its inputs
    timing: str  # the sensor that finds the phases
    gyroscopes: bool = True
    cutoff_hz: float = 25.0

    @property
    def worn(self) -> tuple[str, ...]:
        return tuple(sensor for sensor in IMU_SENSORS if sensor in (*self.sensors, self.timing))


@dataclass(frozen=True, eq=False)
class Leg:
    side: str
    imus: Mapping[str, Imu]
    virtual: bool
    flags: tuple[Flag, ...] = ()


@dataclass(frozen=True, eq=False)
class Inputs:
    """What a model is given of some phases."""

    signals: FloatArray  # phases × features.SAMPLES × sensors × features.CHANNELS
    duration_s: FloatArray  # as the IMUs found it
    cycle_s: FloatArray  # the stride's; for a hop, its time in the air and between hops

    def __len__(self) -> int:
        return len(self.duration_s)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Inputs":
        return Inputs(self.signals[chosen], self.duration_s[chosen], self.cycle_s[chosen])

    @staticmethod
    def joined(parts: Sequence["Inputs"]) -> "Inputs":
        columns = zip(*((part.signals, part.duration_s, part.cycle_s) for part in parts), strict=True)
        return Inputs(*map(np.concatenate, columns))


def sensors_of(trial: Trial) -> tuple[str, ...]:
    """The IMUs that were worn, or without any, those that the markers can stand in for."""
    if worn := tuple(sensor for sensor in IMU_SENSORS if sensor in trial.recordings):
        return worn
    mocap, sides = trial.recordings.get("mocap"), _sides(trial)
    return tuple(name for name in IMU_SENSORS if mocap and any(find_segment(mocap, name, side) for side in sides))


def has_gyroscopes(trial: Trial) -> bool:
    worn = (trial.recordings[sensor] for sensor in IMU_SENSORS if sensor in trial.recordings)
    return all(recording.first("angular_velocity") for recording in worn)


def legs_of(trial: Trial, setup: Setup) -> list[Leg]:
    """Raises UnusableTrial if a sensor is missing. Virtual sensors are never mixed with real ones."""
    if not any(sensor in trial.recordings for sensor in IMU_SENSORS):
        return _virtual_legs(trial, setup)
    prepared = {sensor: _real_imu(trial, sensor, setup.gyroscopes) for sensor in setup.worn}
    if not trial.side:
        raise UnusableTrial("no_side", "The trial has no side, so it is not known which leg wore the sensors.")
    flags = tuple(flag for _, flags in prepared.values() for flag in flags)
    return [Leg(trial.side, {sensor: imu for sensor, (imu, _) in prepared.items()}, False, flags)]


def find_windows(task: str, leg: Leg, setup: Setup) -> dict[str, list[Window]]:
    """By phase."""
    if task in GAIT_TASKS:
        return {"stance": find_stances(task, setup.timing, leg.imus[setup.timing])}
    return {phase: [window] for phase, window in find_hop_phases(task, leg.imus).items()}


def inputs_of(task: str, leg: Leg, setup: Setup, windows: Sequence[Window]) -> tuple[list[Window], Inputs]:
    """The windows that every sensor recorded without a gap, and their signals."""
    signals = np.full((len(windows), SAMPLES, len(setup.sensors), CHANNELS), np.nan)
    for column, sensor in enumerate(setup.sensors):
        for stretch in leg.imus[sensor].stretches():
            if rows := list(_within(windows, stretch)):
                inside = [windows[row] for row in rows]
                signals[rows, :, column] = sensor_features(task, sensor, leg.side, stretch, inside, setup.cutoff_hz)
    whole = np.isfinite(signals).all(axis=(1, 2, 3))
    kept = [window for window, is_whole in zip(windows, whole, strict=True) if is_whole]
    durations_s = np.array([(each.duration_s, each.cycle_end_s - each.cycle_start_s) for each in kept]).reshape(-1, 2)
    return kept, Inputs(signals[whole], *durations_s.T)


def _within(windows: Sequence[Window], stretch: Imu) -> Iterator[int]:
    first_s, last_s = stretch.time_s[0] - _SLACK_S, stretch.time_s[-1] + _SLACK_S
    for row, window in enumerate(windows):
        if first_s <= min(window.start_s, window.cycle_start_s) and max(window.end_s, window.cycle_end_s) <= last_s:
            yield row


def _sides(trial: Trial) -> tuple[str, ...]:
    return (trial.side,) if trial.side else SIDES


def _virtual_legs(trial: Trial, setup: Setup) -> list[Leg]:
    mocap, legs, missing = trial.recordings.get("mocap"), [], setup.timing
    for side in _sides(trial) if mocap else ():
        imus = {}
        for sensor in setup.worn:
            segment = mocap and find_segment(mocap, sensor, side)
            if imu := segment and virtual_imu(segment):
                imus[sensor] = imu if setup.gyroscopes else _without_gyroscope(imu)
            else:
                missing = sensor
        if len(imus) == len(setup.worn):
            legs.append(Leg(side, imus, virtual=True))
    if not legs:
        raise UnusableTrial("missing_sensor", f"The trial has no {missing} sensor, nor markers to stand in for one.")
    return legs


def _real_imu(trial: Trial, sensor: str, gyroscope: bool) -> tuple[Imu, tuple[Flag, ...]]:
    """A leg in gait may never be calm enough for the usual check of units, and then its mean size is checked."""
    recording = trial.recordings.get(sensor)
    acceleration = recording and recording.first("acceleration")
    turning = recording and recording.first("angular_velocity")
    try:
        imu, flags = prepare_imu(trial, sensor)
    except UnusableTrial as unusable:
        excusable = (unusable.flag.code == "units" and trial.task in GAIT_TASKS) or not (gyroscope or turning)
        if not (excusable and acceleration and acceleration.values.shape[1:] == (3,)):
            raise
        size_g = float(np.mean(magnitude(acceleration.values))) / GRAVITY_M_S2
        if not _PLAUSIBLE_G[0] < size_g < _PLAUSIBLE_G[1]:
            message = f"The {sensor} sensor's mean acceleration is {size_g:.2g} g. Is it in m/s², with gravity?"
            raise UnusableTrial("units", message) from unusable
        imu, flags = on_even_clock(acceleration, turning or acceleration), ()
    return imu if gyroscope else _without_gyroscope(imu), flags


def _without_gyroscope(imu: Imu) -> Imu:
    return replace(imu, angular_velocity=np.zeros_like(imu.angular_velocity))
