"""Chair stands: two real counts, orientation and drift against cameras, and simulated paces."""

import numpy as np
from scipy.spatial.transform import Rotation
from vqf import VQF, offlineVQF

from processing.analyses.chair_stand import CHAIR_STAND
from processing.analyses.chair_stand.analysis import chair_tracks
from processing.analyses.chair_stand.track import METHOD_LABELS
from processing.analyses.sensors import prepare_imu
from processing.signals.orientation import orientation
from processing.simulate.chair import Pace, simulate_chair_stand
from tests.analyses.imu_cases import imu_recording, remounted, resampled, values_of
from tests.validation.reference import Section, table
from tests.validation.trunk_data import BROAD_TRIALS, broad, chair_stand, lumbar_trial

# By the seat's force plate.
REAL_COUNTS = {1: 14, 2: 5}
WINDOW_S = 30
PACES = {
    "Brisk, 15 stands": (Pace(0.7, 0.05, 0.75, 0.15), 15),
    "Slow, 5 stands": (Pace(3, 1, 3, 2), 5),
    "Long pauses, 3 stands": (Pace(1.5, 8, 2, 10), 3),
}
SEEDS = range(100, 106)
METHOD_NAMES = [f"`{method}`" for method in METHOD_LABELS]


def section():
    parts = (_real_counts(), _against_cameras(), _simulated())
    targets = {target: met for _, found in parts for target, met in found.items()}
    return Section("Chair stand and trunk orientation", "\n\n".join(markdown for markdown, _ in parts), targets)


def _count(recording):
    result = CHAIR_STAND.run(lumbar_trial("chair_stand", recording), CHAIR_STAND.defaults)
    return values_of(result).get("stand_count")


def _real_counts():
    rows, targets = [], {}
    for number, expected in REAL_COUNTS.items():
        real = chair_stand(number)
        counts = [_count(each) for each in (real, remounted(real, number), resampled(real, 50), resampled(real, 1000))]
        rows.append((number, expected, *counts))
        targets[f"{expected} stands in real trial {number}, however mounted or sampled"] = set(counts) == {expected}
    header = ("Trial", "Seat's force plate", "As recorded, 128 Hz", "Turned at random", "At 50 Hz", "At 1,000 Hz")
    markdown = f"""### Counts (real)

One person with a sensor on the pelvis. Times, velocity and power have no real reference here.
Data: De Marchis, Gizzi and Severini (eurobench/pi_bench).

{table(header, rows)}"""
    return markdown, targets


def _against_cameras():
    tilts, drifts, targets = [], [], {}
    for label, name in BROAD_TRIALS.items():
        data, rate_hz = broad(name)
        time_s = np.arange(len(data["imu_acc"])) / rate_hz
        imu, _ = prepare_imu(lumbar_trial("", imu_recording(time_s, data["imu_acc"], data["imu_gyr"])), "lumbar")
        online = VQF(1 / rate_hz).updateBatch(data["imu_gyr"], data["imu_acc"])["quat6D"]
        offline = offlineVQF(data["imu_gyr"], data["imu_acc"], None, 1 / rate_hz)["quat6D"]
        ours, *theirs = (_inclination_rmse_deg(each, data) for each in (orientation(imu), offline, online))
        tilts.append((label, *(f"{each:.3f}°" for each in (ours, *theirs))))
        targets[f"inclination no worse than offline vqf's, to 0.001°: {label.lower()}"] = ours < theirs[0] + 0.001
        errors = np.array(list(_window_errors(data, time_s)))
        cells = [f"{100 * rmse_m:.1f} cm, r = {r:.2f}" for rmse_m, r in errors[:, 1:].mean(axis=0).reshape(-1, 2)]
        drifts.append((label, len(errors), f"{100 * errors[:, 0].mean():.1f} cm", *cells))
    markdown = f"""### Against optical tracking (real)

A sensor moved about by hand, at 286 Hz. Data: BROAD, Laidig et al. 2021 (dlaidig/broad, CC BY 4.0).
RMS error of inclination during the movement. kneelab runs offline VQF, which needs no opening stillness, after its own
removal of the gyroscope's bias. The real-time filter is shown too, and is not always the worse.

{table(("Trial", "kneelab", "vqf, offline", "vqf, real time"), tilts)}

Vertical position in consecutive {WINDOW_S} s windows of the movement, each analysed alone: the mean RMSE, with the
means aligned, and the mean r. This movement is no chair stand. It has no seat for the spline to return to and no steady
pace for the BMFLC, so it shows how each does when its assumption fails.

{table(("Trial", "Windows", "SD of the true height", *METHOD_NAMES), drifts)}"""
    return markdown, targets


def _inclination_rmse_deg(quaternions, data):
    known = data["movement"] & np.isfinite(data["opt_quat"]).all(axis=1)
    ups = [
        Rotation.from_quat(q[known], scalar_first=True).inv().apply([0, 0, 1]) for q in (quaternions, data["opt_quat"])
    ]
    return np.degrees(np.sqrt(np.mean(np.arccos(np.sum(ups[0] * ups[1], axis=1).clip(-1, 1)) ** 2)))


def _window_errors(data, time_s):
    first_s, last_s = time_s[data["movement"]][[0, -1]]
    seen = np.isfinite(data["opt_pos"][:, 2])
    for start_s in np.arange(first_s, last_s - WINDOW_S, WINDOW_S):
        inside = (time_s >= start_s) & (time_s < start_s + WINDOW_S)
        window = imu_recording(time_s[inside], data["imu_acc"][inside], data["imu_gyr"][inside])
        yield _position_errors(window, time_s[seen], data["opt_pos"][seen, 2])


def _position_errors(recording, true_s, true_m):
    """The SD of the true height, then each method's RMSE and r."""
    _, (track,), _ = chair_tracks(lumbar_trial("chair_stand", recording))
    true_m = np.interp(track.time_s, true_s, true_m)
    paths_m = [track.position_m(method) for method in METHOD_LABELS]
    return true_m.std(), *(each for m in paths_m for each in ((m - true_m).std(), np.corrcoef(m, true_m)[0, 1]))


def _simulated():
    rows, targets = [], {}
    for label, (pace, count) in PACES.items():
        tests = [simulate_chair_stand(seed=seed, reaches=[1] * count, pace=pace) for seed in SEEDS]
        results = [
            CHAIR_STAND.run(lumbar_trial("chair_stand", t.recordings["lumbar"]), CHAIR_STAND.defaults) for t in tests
        ]
        right = sum(values_of(result)["stand_count"] == count for result in results)
        velocity = np.median(
            [
                abs(values_of(r)["rise_peak_velocity_m_s"] / _peak_m_s(t) - 1)
                for r, t in zip(results, tests, strict=True)
            ]
        )
        errors = [_position_errors(t.recordings["lumbar"], t.motion.time_s, t.sensor_m[:, 2]) for t in tests[:3]]
        rmse_m = np.mean(errors, axis=0)[1::2]
        rows.append(
            (label, f"{right} of {len(tests)}", f"{100 * velocity:.1f} %", *(f"{100 * m:.1f} cm" for m in rmse_m))
        )
        targets[f"simulated counts right and peak velocity within 5 %: {label.lower()}"] = (
            right == len(tests) and velocity < 0.05
        )
    header = ("Pace", "Counts right", "Peak velocity, median error", *(f"RMSE, {name}" for name in METHOD_NAMES))
    markdown = f"""### Chair stands (simulated)

Sensors any way up at 100 Hz, with bias and noise. The simulated seat is always at one height, which favours the spline.

{table(header, rows)}"""
    return markdown, targets


def _peak_m_s(test):
    velocity_m_s, time_s = np.gradient(test.sensor_m[:, 2], test.motion.time_s), test.motion.time_s
    return np.mean(
        [velocity_m_s[(time_s > start_s) & (time_s < end_s)].max() for start_s, end_s, *_ in test.instants_s]
    )
