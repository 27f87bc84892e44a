"""The lumbar sensor's phases and forces, and the cameras' reference for hops."""

from dataclasses import replace

import numpy as np

from processing.analyses.base import Trial
from processing.analyses.camera import CAMERA_HOP, CameraHopSettings
from processing.analyses.hop import HOP
from processing.analyses.lumbar import LUMBAR
from processing.analyses.runner import run_analysis
from processing.simulate.hop import simulate_hop
from processing.simulate.imu import Device
from processing.simulate.laboratory import record_markers
from tests.analyses.imu_cases import values_of
from tests.analyses.trunk_cases import true_peaks_bw
from tests.validation.foot_data import broad_jump, study_recording, vertical_jump
from tests.validation.reference import Section, table
from tests.validation.trunk_data import lumbar_trial, pelvis

RATES_HZ = (50, 100, 200, 1000)
TRIALS = [(task, seed) for task in ("triple_hop", "crossover_hop") for seed in range(2000, 2004)]


def section():
    parts = (_jumps(), _simulated_forces(), _cameras())
    targets = {target: met for _, found in parts for target, met in found.items()}
    return Section("Lumbar sensor and cameras in hops", "\n\n".join(markdown for markdown, _ in parts), targets)


def _jumps():
    jumps = {f"Vertical jump {n} (real)": (pelvis(f"CMJSL_01_rep{n}"), vertical_jump(n)) for n in (1, 2, 3)}
    jumps["Broad jump (virtual)"] = study_recording("jump/lumbar.csv"), broad_jump()
    rows, apart_s = [], []
    for label, (lumbar, foot) in jumps.items():
        result = run_analysis(LUMBAR, lumbar_trial("single_hop", lumbar), LUMBAR.defaults)
        if not result.events:
            rows.append((label, f"refused: `{result.flags[0].code}`", "", ""))
            continue
        (flight,) = HOP.run(foot, HOP.defaults).cycles
        apart_s.append(np.subtract([event.time_s for event in result.events], [flight.take_off_s, flight.landing_s]))
        peak_bw = values_of(result)["lumbar_hop1_vertical_force_bw"]
        rows.append((label, *(f"{1000 * each_s:+.0f} ms" for each_s in apart_s[-1]), f"{peak_bw:.2f} BW"))
    markdown = f"""### Flights from the lumbar sensor alone (real and virtual)

Each event is given as the lumbar sensor's time minus the foot sensor's, which is a second estimate and not a reference.
No public recording of a whole triple hop with a lumbar sensor has been found, and the forces have no real reference.
Data: Phan et al. 2024 (CMU-MBL/IMU_Exercise_Prediction); CMU Graphics Lab, trial 13_32.

{table(("Jump", "Take-off", "Landing", "Peak vertical force of the landing"), rows)}"""
    met = len(apart_s) >= 3 and np.abs(apart_s).max() < 0.06
    return markdown, {"lumbar flights within 60 ms of the foot's, in at least three of four jumps": met}


def _simulated_forces():
    rows, targets = [], {}
    for rate_hz in RATES_HZ:
        errors = []
        for task, seed in TRIALS:
            hop = simulate_hop(task, seed=seed, rate_hz=rate_hz, sensors=["lumbar"], device=Device(looseness=0))
            values = values_of(LUMBAR.run(lumbar_trial(task, hop.recordings["lumbar"]), LUMBAR.defaults))
            errors.append([values.get(name, np.nan) - true_bw for name, true_bw in true_peaks_bw(hop).items()])
        by_axis = np.abs(errors).reshape(-1, 3)
        measured = np.isfinite(errors).all(axis=1).sum()
        cells = (f"{np.median(axis):.3f} ({axis.max():.2f})" for axis in by_axis.T)
        rows.append((f"{rate_hz} Hz", f"{measured} of {len(TRIALS)}", *cells))
        if rate_hz >= 100:
            targets[f"simulated lumbar peaks within 0.05 BW at {rate_hz} Hz"] = np.median(by_axis, axis=0).max() < 0.05
    markdown = f"""### Peak forces (simulated)

Triple and crossover hops, with a sensor any way up and fixed to the bone: the median (and largest) absolute error in
body weights, against the true acceleration of the sensor's site. This checks the frame and the phases. It does not show
how near mass × acceleration is to a ground force, nor what a loose strap adds.

{table(("Rate", "Trials measured", "Sideways", "Forward", "Vertical"), rows)}"""
    return markdown, targets


def _cameras():
    rng, rows, targets = np.random.default_rng(0), [], {}
    hops = [(task, simulate_hop(task, seed=seed, rate_hz=100, sensors=[])) for task, seed in TRIALS]
    for method in ("next_minimum", "crossing"):
        errors = []
        for task, hop in hops:
            markers = record_markers(hop.motion, "right", 100)
            noisy = tuple(replace(marker, values=rng.normal(marker.values, 0.0005)) for marker in markers.signals)
            trial = Trial(task, "right", {"mocap": replace(markers, signals=noisy)})
            result = CAMERA_HOP.run(trial, CameraHopSettings(method))
            distances_m = [values_of(result)[f"camera_hop{number}_distance_m"] for number in (1, 2, 3)]
            take_off_s, landing_s = np.reshape([event.time_s for event in result.events], (3, 2)).T
            truth = hop.truth
            errors += zip(
                distances_m - truth.distance_m, take_off_s - truth.take_off_s, landing_s - truth.landing_s, strict=True
            )
        summaries = zip(1000 * np.mean(errors, axis=0), 1000 * np.std(errors, axis=0), ("mm", "ms", "ms"), strict=True)
        rows.append((f"`{method}`", *(f"{mean:+.0f} ± {sd:.0f} {unit}" for mean, sd, unit in summaries)))
        targets[f"simulated hops by camera within 2 cm ({method})"] = np.abs(errors)[:, 0].max() < 0.02
    markdown = f"""### The cameras' reference (simulated)

Mean ± SD of the error in {3 * len(hops)} hops, from three foot markers at 100 Hz with 0.5 mm of noise. The true
landing is the first touch. The paper's rule, `next_minimum`, waits until the shoe has stopped.

{table(("Method", "Hop distance", "Take-off", "Landing"), rows)}"""
    return markdown, targets
