"""Hops: a virtual broad jump, three real vertical jumps, and simulated triple hops."""

import numpy as np

from processing.analyses.base import Trial
from processing.analyses.hop import HOP, HopSettings
from processing.simulate.hop import simulate_hop
from tests.analyses.imu_cases import values_of
from tests.validation.foot_data import METHOD_LABELS, broad_jump, broad_jump_distance_m, vertical_jump
from tests.validation.reference import Section, table

RATES_HZ = (100, 256, 500, 1000)
TRIALS_PER_RATE = 16
FIRST_SEED = 1000

INTRODUCTION = """No public recording of a triple hop with a measured distance has been found. Hop distance is therefore
checked on one virtual jump and on simulations, and the same trajectory code on real walking and running above. Take-off
and landing times of hops have no real reference here. Compare with a tape in your own laboratory before you publish."""


def section():
    parts = (_broad_jump(), _vertical_jumps(), _simulated_triple_hops())
    targets = {target: met for _, found in parts for target, met in found.items()}
    return Section("Hop tests", "\n\n".join([INTRODUCTION, *(markdown for markdown, _ in parts)]), targets)


def _broad_jump():
    trial, true_m = broad_jump(), broad_jump_distance_m()
    found_m = {
        method: values_of(HOP.run(trial, HopSettings(method))).get("total_distance_m", np.nan)
        for method in METHOD_LABELS
    }
    rows = [(METHOD_LABELS[method], f"{m:.3f} m", f"{100 * (m / true_m - 1):+.1f} %") for method, m in found_m.items()]
    markdown = f"""### Broad jump (virtual)

One real two-footed jump of {true_m:.3f} m. The sensors are derived from motion capture, so the impact is soft.
Data: CMU Graphics Lab, trial 13_32 (dongran/motionAnalysisHHT).

{table(("Method", "Distance", "Error"), rows)}"""
    return markdown, {"broad jump within 2.4 %": abs(found_m["smoother"] / true_m - 1) < 0.024}


def _vertical_jumps():
    trials = [vertical_jump(repetition) for repetition in (1, 2, 3)]
    found = {method: [HOP.run(trial, HopSettings(method)).cycles for trial in trials] for method in METHOD_LABELS}

    def cell(flights):
        return f"{len(flights)}: " + ", ".join(f"{1000 * (hop.landing_s - hop.take_off_s):.0f} ms" for hop in flights)

    rows = [(METHOD_LABELS[method], *map(cell, jumps)) for method, jumps in found.items()]
    markdown = f"""### Single-leg vertical jumps (real)

Three jumps at 100 Hz with no opening stillness and no reference but their number. Each cell gives the flights found
and their length. Data: Phan et al. 2024 (CMU-MBL/IMU_Exercise_Prediction).

{table(("Method", "Jump 1", "Jump 2", "Jump 3"), rows)}"""
    return markdown, {"one flight in each real vertical jump": all(len(flights) == 1 for flights in found["smoother"])}


def _simulated_triple_hops():
    rows, targets = [], {}
    for index, rate_hz in enumerate(RATES_HZ):
        seeds = FIRST_SEED + index * TRIALS_PER_RATE + np.arange(TRIALS_PER_RATE)
        hops = [
            simulate_hop("triple_hop", seed=int(seed), rate_hz=rate_hz, side=("left", "right")[seed % 2])
            for seed in seeds
        ]
        for method, label in METHOD_LABELS.items():
            measured, hop, total, flight_s, landing_s = _median_errors(hops, method)
            errors = (
                f"{100 * hop:.2f} %",
                f"{100 * total:.2f} %",
                f"{1e3 * flight_s:.1f} ms",
                f"{1e3 * landing_s:.1f} ms",
            )
            rows.append((label, f"{rate_hz} Hz", f"{measured} of {len(hops)}", *errors))
            if method == "smoother":
                targets |= {
                    f"every simulated trial measured at {rate_hz} Hz": measured == len(hops),
                    f"simulated hops within 2 % and totals within 1 % at {rate_hz} Hz": hop < 0.02 and total < 0.01,
                    f"simulated flight and landing times within 8 ms at {rate_hz} Hz": max(flight_s, landing_s) < 0.008,
                }
    rows.sort(key=lambda row: row[0] != METHOD_LABELS["smoother"])
    header = ("Method", "Rate", "Trials measured", "One hop", "Total", "Flight time", "Landing time")
    markdown = f"""### Triple hops (simulated)

Median absolute errors against kneelab's own simulator: either leg, sensors any way up, with bias, noise, ringing and
clipping at 16 g. The simulator shares no code with the analysis, but real hops are less tidy. On real hops against
cameras, the paper (Sensors 2020, 20, 3464) reports 4.44 % for one hop, 2.40 % in total and 10 ms for both times.

{table(header, rows)}"""
    return markdown, targets


def _median_errors(hops, method):
    errors = []
    for hop in hops:
        values, truth = values_of(HOP.run(Trial("triple_hop", "", hop.recordings), HopSettings(method))), hop.truth
        if "total_distance_m" in values:
            errors.append(
                (
                    [values[f"hop{number}_distance_m"] for number in (1, 2, 3)] / truth.distance_m - 1,
                    values["total_distance_m"] / truth.total_distance_m - 1,
                    [values[f"flight{number}_s"] for number in (1, 2, 3)] - truth.flight_s,
                    [values[f"landing{number}_s"] for number in (1, 2)] - truth.contact_s,
                )
            )
    return len(errors), *(np.median(np.abs(column)) for column in zip(*errors, strict=True))
