"""Walking and running against motion capture: the check of the foot trajectory on real signals."""

from tests.validation.foot_data import MATCH_WITHIN_S, METHOD_LABELS, running_errors, walking_errors
from tests.validation.reference import Section, table


def section():
    walks = {method: walking_errors(method) for method in METHOD_LABELS}
    runs = {method: running_errors(method) for method in METHOD_LABELS}
    walk, run = walks["smoother"], runs["smoother"]
    targets = {
        "at least 55 of 57 walking strides": walk.length_m.count() >= 55,
        "walking length error under 3.8 cm": walk.length_m.abs().mean() < 0.038,
        "walking contact error under 27 ms": walk.landing_s.abs().mean() < 0.027,
        "at least 95 % of running strides": run.notna().mean() >= 0.95,
        "running distance error under 2.5 %": run.abs().median() < 0.025,
    }
    return Section("Walking and running", f"{_walking(walks)}\n\n{_running(runs)}", targets)


def _walking(walks):
    rows = [
        (
            METHOD_LABELS[method],
            f"{errors.length_m.count()} of {len(errors)}",
            f"{100 * errors.length_m.abs().mean():.1f} cm",
            f"{1000 * errors.landing_s.abs().mean():.1f} ms",
            f"{1000 * errors.take_off_s.abs().mean():.1f} ms",
        )
        for method, errors in walks.items()
    ]
    rows.append(("gaitmap 2.6 (quoted, not measured here)", "52 of 57", "3.8 cm", "27 ms", "4.5 ms"))
    return f"""### Walking (real)

One person, a sensor on each foot at 204.8 Hz, with a turn; the reference is a heel marker. Data: MaD Lab, FAU
(mad-lab-fau/gaitmap, MIT). A stride is found if its take-off and its contact both lie within
{1000 * MATCH_WITHIN_S:.0f} ms of the reference's. Errors are mean absolute errors over the strides found.

{table(("Method", "Strides found", "Length", "Contact", "Toe-off"), rows)}

Both methods share their gait events. The paper's method was made for a few seconds of hopping: it levels its frame
once, so a long recording is hard on it."""


def _running(runs):
    rows = [
        (
            METHOD_LABELS[method],
            f"{errors.count()} of {len(errors)}",
            f"{100 * errors.abs().median():.1f} %",
            f"{100 * errors.abs().quantile(0.95):.1f} %",
            f"{100 * errors.median():+.1f} %",
        )
        for method, errors in runs.items()
    ]
    rows.append(("PyShoe (quoted, not measured here)", "", "2.5 %", "", ""))
    header = ("Method", "Strides found", "Median distance error", "95th percentile", "Median bias")
    return f"""### Running (real)

One foot sensor at 200 Hz, eight trials at running cadence on curved paths; the reference is Vicon, for the strides
over 0.5 m. Data: Wagstaff, Peretroukhin and Kelly, with stride marks by Cetin and Koroglu
(mtahakoroglu/LLIO-aided-iPyShoe, MIT).

{table(header, rows)}

These recordings and the jumps below were used while the methods were designed, so they are no held-out test, though
one set of settings serves them all. Expect somewhat larger errors on other people and sensors."""
