"""Estimated forces and knee loads: every model beside the baselines, on people left out in turn."""

import numpy as np

from processing.analyses.loads.outputs import BY_NAME, OUTPUT_NAMES, readings_of
from processing.kinetics import cards
from processing.kinetics.evaluation import usable
from processing.kinetics.examples import gather
from processing.kinetics.features import ACCELERATION, ANGULAR_VELOCITY
from processing.kinetics.fitting import estimate
from processing.kinetics.models.base import shifted
from processing.kinetics.recipes import USUAL_STEPS, Recipe
from processing.kinetics.scores import curve_errors
from processing.vocabulary import IMU_SENSORS
from tests.kinetics.cases import hop_trials
from tests.validation import kinetics_data as data
from tests.validation.reference import Section, table

MAIN = ("grf_vertical", "grf_fore_aft")
BASELINES = {"Mean curve": "mean_curve", "Ridge": "ridge"}

INTRODUCTION = f"""Each person is estimated by a model that was scaled, fitted and calibrated without them, from phases
that the IMUs found. Cells give rRMSE in per cent, as the mean over people, and in brackets r. The thesis's networks
have its Table 2 settings and at most {USUAL_STEPS:,} steps. These recordings were looked at while the default model
and the search for stances were designed, so they are no held-out test, though one set of settings serves them all.
The [methods](methods/kinetics.md) say more."""


def section():
    walk, run = (data.Study(data.mocap_trials(f"mocap-{task}"), data.EVERY_SENSOR) for task in ("walk", "run"))
    walks, runs = (_models(study, "OLW", "OW") for study in (walk, run))
    shanks = {task: data.Study(data.shank_trials(task), data.SHANK_ACCELEROMETER) for task in ("walk", "run")}
    shanks = {task: _models(study, "OLW") for task, study in shanks.items()}
    targets = {
        f"{name}: the default beats the mean curve and the thesis's models on {output}": _beats(found, output)
        for name, found in (("walking", walks), ("running", runs))
        for output in MAIN
    }
    for task, found in shanks.items():
        targets[f"real shank sensor, {task}: the default beats OLW"] = _error(found["Default"]) < _error(found["OLW"])
    targets["real shank sensor, run: the default beats the mean curve"] = _beats(shanks["run"], MAIN[0])
    for name, found in (("walking", walks), ("running", runs)):
        covered = [found["Default"].scores[output].coverage_pct for output in MAIN]
        targets[f"{name}: the 90 % band holds 85 to 95 %"] = all(85 <= share <= 95 for share in covered)
    parts = (_walking(walk, walks), _running(run, runs), _shank(shanks), _gap(walk, walks["Default"]), _hops())
    return Section("Forces and knee loads from IMUs", "\n\n".join((INTRODUCTION, *parts)), targets)


def _models(study, *networks, phase="stance"):
    names = {**BASELINES, **{name: name for name in networks}, "Default": "default"}
    return {label: study.evaluate(model, phase) for label, model in names.items()}


def _error(evaluation, output=MAIN[0]):
    return evaluation.scores[output].rrmse_pct


def _beats(found, output):
    rivals = [each for label, each in found.items() if label not in ("Default", "Ridge")]
    return all(_error(found["Default"], output) < _error(rival, output) for rival in rivals)


def _cell(evaluation, output):
    score = evaluation.scores.get(output)
    return f"{score.rrmse_pct:.1f} ({score.r:.2f})" if score else ""


def _by_output(found, outputs=OUTPUT_NAMES):
    default = found["Default"]
    unreliable = cards.unreliable(list(default.people.values()), default.outputs)
    rows = [
        (
            BY_NAME[output].label,
            *(_cell(each, output) for each in found.values()),
            f"{default.scores[output].coverage_pct:.0f} %",
            "unreliable" if output in unreliable else "",
        )
        for output in outputs
        if output in default.outputs
    ]
    return table(("Output", *found, "In its 90 % band", "Marked"), rows)


def _variants(found):
    return table(
        ("Variant", "Vertical", "Fore-aft"), [(label, *(_cell(each, o) for o in MAIN)) for label, each in found.items()]
    )


def _readings(evaluation):
    errors = cards.reading_errors(list(evaluation.people.values()))
    rows = [
        (f"{each.label} ({each.unit})", f"{e.measured:.3g}", f"{e.bias:+.2g}", f"{e.mae:.2g}", f"{e.baseline_mae:.2g}")
        for each in readings_of("stance", evaluation.outputs)
        for e in [errors[each.name]]
    ]
    return table(("The default's metrics", "Measured", "Bias", "Mean error", "Mean curve's error"), rows)


def _count(evaluation, noun="stances"):
    return f"{sum(each.phases for each in evaluation.people.values()):,} {noun} of {len(evaluation.people)} people"


def _walking(study, found):
    variants = {
        "Default": found["Default"],
        "Default, stances cut by the plates": study.evaluate("default", plate_windows=True),
        "Default, foot and shank only": study.evaluate("default", sensors=("foot", "shank")),
        "Default, foot only": study.evaluate("default", sensors=("foot",)),
        "OW, stances cut by the plates, as in the thesis": study.evaluate("OW", plate_windows=True),
        "OLW with stacked inputs": study.evaluate("OLW", stacked=True),
    }
    errors = [_error(found["Default"], output) for output in MAIN]
    verdict = "met" if max(errors) <= 5 else "not met"
    return f"""### Walking (virtual IMUs, real forces)

{_count(found["Default"])}, young walkers with Plug-in Gait segments and knee loads. Data: P. Dixon
(mcgillmotionlab/biomechzoo, MIT). The aim of 5 % for vertical and fore-aft force is **{verdict}**. On its own patients
and real sensors the thesis reports 11.9 % and 10.4 % for OW (quoted, not measured here).

{_by_output(found)}

{_variants(variants)}

{_readings(found["Default"])}"""


def _running(study, found):
    variants = {
        "Default": found["Default"],
        "Default, stances cut by the plate": study.evaluate("default", plate_windows=True),
    }
    return f"""### Running (virtual IMUs, real forces)

{_count(found["Default"])}, on a treadmill, with marker clusters. Data: Fukuchi, Fukuchi and Duarte 2017
(aaronsfox/pfjrf-methods). The thesis made its networks for walking.

{_by_output(found)}

{_variants(variants)}"""


def _shank(by_task):
    rows = [
        (
            f"{task.capitalize()}, {_count(found['Default'])}",
            *(_cell(each, MAIN[0]) for each in found.values()),
            f"{found['Default'].scores[MAIN[0]].coverage_pct:.0f} %",
            "unreliable" if MAIN[0] in cards.unreliable(list(found["Default"].people.values()), MAIN[:1]) else "",
        )
        for task, found in by_task.items()
    ]
    return f"""### One shank accelerometer (real)

Vertical force only, with no gyroscope, so that of the thesis's networks only OLW applies. Data: Bach, Dominici and
Daffertshofer (marlow17/PredictingGroundReactionForces, GPL-3). Three or four people are very few to learn from: where
the default is marked unreliable, it has not shown that it is better than the mean curve.

{table(("Task", *by_task["walk"], "In its 90 % band", "Marked"), rows)}"""


def _gap(walk, trained):
    real, virtual = (data.pairs_of(data.eight_imu_trials(real=each), data.EVERY_SENSOR) for each in (True, False))
    both = [(a, b) for a, b in zip(real, virtual, strict=True) if a.phases and b.phases]
    real, virtual = (gather(pairs, "stance") for pairs in zip(*both, strict=True))
    signal_rows = []
    for column, sensor in enumerate(IMU_SENSORS):
        a, b = (shifted(each.inputs.signals)[:, :, column] for each in (real, virtual))
        channels = (ACCELERATION.start, ACCELERATION.start + 2, ANGULAR_VELOCITY.start + 1)
        _, rrmse_pct, r = (each.mean(axis=0) for each in curve_errors(a[..., channels], b[..., channels]))
        signal_rows.append((sensor.capitalize(), *(f"{x:.0f} ({y:.2f})" for x, y in zip(rrmse_pct, r, strict=True))))

    mean_curve = usable(Recipe(), walk.examples(data.EVERY_SENSOR)).targets.mean(axis=0)
    estimates = {
        "Mean curve": np.broadcast_to(mean_curve, real.targets.shape),
        "Default, from virtual sensors": estimate(Recipe(), trained.whole, virtual.inputs).curves,
        "Default, from real sensors": estimate(Recipe(), trained.whole, real.inputs).curves,
    }
    force_rows = []
    for label, curves in estimates.items():
        _, rrmse_pct, r = (each.mean(axis=0) for each in curve_errors(real.targets[..., :2], curves[..., :2]))
        force_rows.append((label, *(f"{x:.1f} ({y:.2f})" for x, y in zip(rrmse_pct, r, strict=True))))
    return f"""### From virtual to real IMUs (both, real forces)

{len(real)} of 20 treadmill steps of two adults who wore IMUs and markers at once. Data: Tan et al.
(TheOne-1/KAM_and_KFM_Estimation). First, each virtual signal against the real one, on the axes that kneelab finds:

{table(("Sensor", "Forward acceleration", "Upward acceleration", "Rate of pitch"), signal_rows)}

Then the walking model above, trained on another laboratory's virtual sensors, applied to these two people:

{table(("Estimate", "Vertical", "Fore-aft"), force_rows)}"""


def _hops():
    study = data.Study(hop_trials(8), data.EVERY_SENSOR)
    push_off, landing = _models(study, "OSHP", "OHP", phase="push_off"), _models(study, "OSHL", "OHL", phase="landing")
    shown = (*MAIN, "knee_moment_flexion", "knee_force_axial")
    return f"""### Hops (simulated)

No public recording of hops with both IMUs and force plates has been found, so **the hop models are checked on
simulated data only**. That shows that they run and agree with mechanics, and says nothing of their accuracy on people.
Push-off, {_count(push_off["Default"], "single hops")}:

{_by_output(push_off, shown)}

Landing:

{_by_output(landing, shown)}"""
