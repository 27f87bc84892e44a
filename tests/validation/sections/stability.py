"""Dynamic stability: entropy and divergence against another library, and margins on real markers."""

import numpy as np

from processing.analyses.base import Trial
from processing.analyses.stability import MARGIN_OF_STABILITY
from processing.readers import read_recording
from processing.signals.nonlinear import divergence, lyapunov_exponent, sample_entropy
from tests.analyses.imu_cases import arrays
from tests.analyses.trunk_cases import logistic_map
from tests.validation.foot_data import study_recording
from tests.validation.reference import Section, reference, table
from tests.validation.trunk_data import nolds

RUNNERS = 4


def section():
    parts = (_against_nolds(), _margins())
    targets = {target: met for _, found in parts for target, met in found.items()}
    return Section("Dynamic stability", "\n\n".join(markdown for markdown, _ in parts), targets)


def _against_nolds():
    walking = np.linalg.norm(arrays(study_recording("walk/left_foot.csv"))[2], axis=1)[1000:5000:2]
    # Each with its dimension, delay, separation and steps.
    series = {
        "A foot's angular speed in walking (real)": (walking, (5, 10, 50, 51)),
        "Logistic map, whose exponent is ln 2 = 0.693": (logistic_map(2000), (2, 1, 10, 5)),
    }
    rows, apart = [], []
    for label, (values, (dimension, delay, separation, steps)) in series.items():
        ours = sample_entropy(values), lyapunov_exponent(divergence(values, dimension, delay, separation, steps))
        theirs = (
            nolds().sampen(values, 2, 0.2 * values.std(), closed=True),
            nolds().lyap_r(values, dimension, delay, separation, trajectory_len=steps, fit="poly"),
        )
        rows.append((label, *(f"{value:.5f}" for pair in zip(ours, theirs, strict=True) for value in pair)))
        apart += list(np.abs(np.divide(ours, theirs) - 1))
    header = ("Series of 2,000 points", "Sample entropy", "by nolds", "Lyapunov exponent, a sample", "by nolds")
    markdown = f"""### Against an independent library

No public recording of a trunk sensor in a long walk, or of a held landing, is among the reference data. The other trunk
measures and the landing's are tested on signals whose answer is known from their formula. Data: MaD Lab, FAU.

{table(header, rows)}"""
    return markdown, {"entropy and the Lyapunov exponent within 0.1 % of nolds": max(apart) < 0.001}


def _margins():
    rows, targets = [], {}
    for task, label, most in (("walk", "Children walking", None), ("run", "Adults on a treadmill", RUNNERS)):
        paths = sorted(reference(f"studies/mocap-{task}").glob("*.c3d"))[:most]
        trials = [Trial(task, "", {"mocap": read_recording(path)}) for path in paths]
        values = [
            value for trial in trials for value in MARGIN_OF_STABILITY.run(trial, MARGIN_OF_STABILITY.defaults).values
        ]
        forward, sideways = (
            [100 * each.value for each in values if each.metric.name == f"{name}_margin_m"]
            for name in ("forward", "sideways")
        )
        cells = (f"{np.mean(each):.1f} ± {np.std(each, ddof=1):.1f} cm" for each in (forward, sideways))
        rows.append((label, f"{len(sideways)} of {2 * len(paths)}", *cells))
        targets[f"a positive sideways margin for each leg: {label.lower()}"] = (
            len(sideways) == 2 * len(paths) and min(sideways) > 0
        )
    markdown = f"""### Margin of stability (real, no reference)

Two laboratories' marker sets and axes. These are the values found, as mean ± SD over legs, and not errors.
Data: P. Dixon (mcgillmotionlab/biomechzoo); Fukuchi, Fukuchi and Duarte 2017.

{table(("Study", "Legs measured", "Forward", "Sideways"), rows)}"""
    return markdown, targets
