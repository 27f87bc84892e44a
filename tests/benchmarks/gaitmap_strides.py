"""gaitmap's usual pipeline, timed: `python gaitmap_strides.py FOLDER REPEATS` prints JSON.

It runs in gaitmap's own environment, and imports nothing of kneelab.
"""

import json
import statistics
import sys
import time
from importlib.metadata import version

import numpy as np
import pandas as pd
from gaitmap.event_detection import HerzerEventDetection
from gaitmap.parameters import SpatialParameterCalculation, TemporalParameterCalculation
from gaitmap.preprocessing import align_dataset_to_gravity
from gaitmap.stride_segmentation import BarthDtw
from gaitmap.trajectory_reconstruction import StrideLevelTrajectory
from gaitmap.utils.coordinate_conversion import convert_to_fbf
from gaitmap.utils.rotations import flip_dataset, rotation_from_angle

RATE_HZ = 204.8


def _turn(axis, degrees):
    return rotation_from_angle(np.eye(3)["xyz".index(axis)], np.radians(degrees))


def load(folder):
    """gaitmap has to be told how the sensors were mounted, and takes degrees."""
    feet = {f"{side}_sensor": pd.read_csv(f"{folder}/{side}_foot.csv", index_col=0) for side in ("left", "right")}
    mounting = {"left_sensor": _turn("z", -90) * _turn("y", -90), "right_sensor": _turn("z", 90) * _turn("y", -90)}
    return flip_dataset({name: foot * np.repeat([1, 180 / np.pi], 3) for name, foot in feet.items()}, mounting)


def strides(feet):
    level = align_dataset_to_gravity(feet, RATE_HZ)
    body = convert_to_fbf(level, left_like="left_", right_like="right_")
    found = BarthDtw().segment(body, RATE_HZ).stride_list_
    events = HerzerEventDetection().detect(body, found, sampling_rate_hz=RATE_HZ).min_vel_event_list_
    paths = StrideLevelTrajectory().estimate(level, events, sampling_rate_hz=RATE_HZ)
    times = TemporalParameterCalculation().calculate(events, RATE_HZ).parameters_
    lengths = SpatialParameterCalculation().calculate(events, paths.position_, paths.orientation_, RATE_HZ).parameters_
    return {name: events[name].join([times[name], lengths[name]]) for name in feet}


def main(folder, repeats):
    feet, times_s = load(folder), []
    for _ in range(1 + int(repeats)):
        started = time.perf_counter()
        found = strides(feet)
        times_s.append(time.perf_counter() - started)
    rows = {
        name.removesuffix("_sensor"): np.column_stack([own.stride_length, own.tc / RATE_HZ, own.ic / RATE_HZ]).tolist()
        for name, own in found.items()
    }
    print(json.dumps({"version": version("gaitmap"), "seconds": statistics.median(times_s[1:]), "strides": rows}))


if __name__ == "__main__":
    main(*sys.argv[1:])
