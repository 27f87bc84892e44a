"""The public recordings of a sensor on the pelvis, or in a hand before cameras, and a second program to check with."""

import importlib.util
from functools import cache
from pathlib import Path

import h5py
import pandas as pd

from processing.analyses.base import Trial
from tests.analyses.imu_cases import imu_recording
from tests.validation.foot_data import study_recording
from tests.validation.reference import reference

BROAD_TRIALS = {"Slow": "10_undisturbed_slow_translation_A", "Fast": "15_undisturbed_fast_translation_A"}


def pelvis(name):
    columns = pd.read_csv(reference(f"signals/hop-contacts/{name}.csv"), header=[0, 1, 2], index_col=0)["Pelvis"]
    time_s = columns["Time"].to_numpy()[:, 0]
    return imu_recording(time_s, columns["Accelerometer"].to_numpy(), columns["Gyroscope"].to_numpy())


def chair_stand(number):
    return study_recording(f"chair-stand/C01_{number}.csv")


def lumbar_trial(task, recording, mass_kg=None):
    return Trial(task, "", {"lumbar": recording}, mass_kg)


def broad(name):
    """The file's arrays by name, and its rate."""
    with h5py.File(reference(f"signals/orientation/{name}.hdf5")) as file:
        return {key: values[:] for key, values in file.items()}, float(file.attrs["sampling_rate"])


@cache
def nolds():
    """Its module of measures alone: importing the package loads example data in a way that fails on Python 3.11."""
    path = Path(importlib.util.find_spec("nolds").origin).with_name("measures.py")
    spec = importlib.util.spec_from_file_location("nolds_measures", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
