"""The public recordings with forces, as trials, and a model's errors on them."""

import json

import h5py
import numpy as np
import pandas as pd
from scipy.io import loadmat

from processing.analyses.base import Trial
from processing.kinetics.evaluation import evaluate
from processing.kinetics.examples import gather, pair_trial
from processing.kinetics.legs import Setup
from processing.kinetics.recipes import Recipe
from processing.readers import read_recording
from processing.recording import GRAVITY_M_S2, Recording, Signal
from processing.vocabulary import IMU_SENSORS, TrialKey
from tests.validation.reference import reference

EVERY_SENSOR = Setup(IMU_SENSORS, "foot")
SHANK_ACCELEROMETER = Setup(("shank",), "shank", gyroscopes=False)
_EIGHT_IMU_SITES = {"foot": "R_FOOT", "shank": "R_SHANK", "thigh": "R_THIGH", "lumbar": "WAIST"}


def mocap_trials(study):
    """Rows of participant and trial."""
    folder = reference(f"studies/{study}")
    rows = pd.read_csv(folder / "recordings.csv").merge(pd.read_csv(folder / "participants.csv"))
    return [
        (row.participant, Trial(row.task, "", {"mocap": read_recording(folder / row.file)}, row.mass_kg, row.height_m))
        for row in rows.itertuples()
    ]


def shank_trials(task):
    """People are told apart by their mass. The leg is not recorded, which matters to no vertical force."""
    recorded = loadmat(reference("signals/shank-force/walk+run.mat"))["data"][:, 0]
    about = pd.read_csv(reference("signals/shank-force/walk+run_INFO.csv"))
    trials = []
    for (acceleration_g, force_n, condition, rate), mass_kg in zip(recorded, about["Weight [kg]"], strict=False):
        if condition[0].startswith(task):
            rate_hz = float(rate[0, 0])
            time_s = np.arange(len(force_n)) / rate_hz
            signals = {
                "shank": Signal("acc", "acceleration", time_s, acceleration_g * GRAVITY_M_S2, rate_hz),
                "force": Signal("force", "force", time_s, force_n * [0, 0, -1], rate_hz),
            }
            recordings = {sensor: Recording("mat", (signal,)) for sensor, signal in signals.items()}
            trials.append((f"{mass_kg:g} kg", Trial(task, "right", recordings, mass_kg)))
    return trials


def eight_imu_trials(*, real):
    """Each step is a trial of the right leg, with its real sensors or with markers alone."""
    with h5py.File(reference("signals/eight-imus/example_data.h5")) as file:
        columns = json.loads(file.attrs["columns"])
        steps = [(who, pd.DataFrame(step, columns=columns, dtype=float)) for who in file for step in file[who][:]]
    return [(who, _eight_imu_trial(step[step["body weight"] > 0], real)) for who, step in steps]


def _eight_imu_trial(step, real):
    def signal(name, kind, pattern, factor, axes="XYZ"):
        values = step[[pattern.format(axis) for axis in axes]].to_numpy() * factor
        return Signal(name, kind, np.arange(len(step)) / 100, values, 100.0)

    recordings = {"force": Recording("h5", (signal("force", "force", "plate_2_force_{}", -1, "xyz"),))}
    if real:
        for sensor, site in _EIGHT_IMU_SITES.items():
            acceleration = signal("acc", "acceleration", f"Accel{{}}_{site}", 1)
            turning = signal("gyr", "angular_velocity", f"Gyro{{}}_{site}", np.pi / 180)
            recordings[sensor] = Recording("h5", (acceleration, turning))
    else:
        labels = [name.removesuffix("_X") for name in step if name.endswith("_X") and not name.startswith("EXT")]
        recordings["mocap"] = Recording("h5", tuple(signal(name, "position", name + "_{}", 1e-3) for name in labels))
    return Trial("walk", "right", recordings, step["body weight"].iloc[0], step["body height"].iloc[0])


def pairs_of(trials, setup, *, plate_windows=False):
    return [
        pair_trial(
            TrialKey(who, "1", trial.task, "", trial.side, str(number)), trial, setup, plate_windows=plate_windows
        )
        for number, (who, trial) in enumerate(trials)
    ]


class Study:
    """Pairs the trials once for each set of sensors."""

    def __init__(self, trials, setup):
        self.trials, self.setup, self._pairs = trials, setup, {}

    def examples(self, setup, phase="stance", *, plate_windows=False):
        if (setup, plate_windows) not in self._pairs:
            self._pairs[setup, plate_windows] = pairs_of(self.trials, setup, plate_windows=plate_windows)
        return gather(self._pairs[setup, plate_windows], phase)

    def evaluate(self, model, phase="stance", *, sensors=(), plate_windows=False, **options):
        recipe = Recipe(model, **options)
        sensors = recipe.kind.sensors or sensors or self.setup.sensors
        setup = Setup(sensors, self.setup.timing, self.setup.gyroscopes, recipe.kind.cutoff_hz)
        return evaluate(recipe, self.examples(setup, phase, plate_windows=plate_windows), phase)
