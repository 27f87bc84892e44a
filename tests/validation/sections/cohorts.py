"""Group comparisons on two real cohorts, a paper's printed table, and the coverage of intervals and tests."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from processing.cohort.compare import compare
from processing.cohort.correlations import scatter
from processing.cohort.leg_groups import FOUR_LIMBS, published_pair
from processing.cohort.selection import Selection
from processing.cohort.symmetry import symmetry
from processing.cohort.waveforms import waveforms
from processing.pipeline import import_study
from processing.stats.arrays import Moments
from processing.store import Store
from tests.stats import coverage
from tests.validation.reference import Section, reference, table


def imported(name):
    with tempfile.TemporaryDirectory() as folder:
        import_study(reference(f"studies/{name}"), Path(folder) / "study.duckdb")
        return Store(Path(folder) / "study.duckdb").snapshot()


def group_figures(result, *expected):
    found = [(f"{group.name}: {name}", getattr(group, name)) for group in result.groups for name in ("n", "mean", "sd")]
    return [(*pair, text) for pair, text in zip(found, expected, strict=True)]


def strength_figures():
    """Each is a name, kneelab's value and the expected one; a fourth item is a tolerance beyond the last digit."""
    study, metric = imported("aclr-strength"), "quad_60_nm_kg"
    limbs = compare(study, metric, Selection(by="limb", levels=("injured", "uninjured")))
    index = Selection(limb="symmetry")
    lsi, hop, ikdc = (
        compare(study, metric, index),
        compare(study, "hop_m", index),
        scatter(study, metric, "ikdc", index),
    )
    return [
        *group_figures(limbs, "35", "2.11314", "0.52471", "35", "2.76171", "0.47698"),
        ("paired t", limbs.test.statistic, "-8.42592"),
        ("p × 10¹⁰", limbs.test.p * 1e10, "7.719"),
        ("d_z", limbs.effect.value, "-1.42424"),
        ("symmetry index: mean", lsi.groups[0].mean, "76.9334"),
        ("symmetry index: sd", lsi.groups[0].sd, "15.2857"),
        ("people who reach 90 %", symmetry(study, metric, index).table["passes"].sum(), "6"),
        ("Spearman with IKDC", ikdc.r.value, "0.39585"),
        ("its p", ikdc.p, "0.018578"),
        ("hop symmetry index: mean", hop.groups[0].mean, "113.33"),
        ("warnings that its limbs look swapped", sum("swapped" in note for note in hop.notes), "1"),
    ]


def hip_figures():
    study, metric = imported("hip-oa"), "hip_range_deg"
    asked = {"by": "group", "levels": ("OA", "healthy"), "limb": "injured", "visit": "M0"}
    groups, visits = Selection(**asked), Selection(by="visit", levels=("M6", "M0"), limb="injured")
    welch, ranked = compare(study, metric, groups), compare(study, metric, groups, "rank_sum", "cliffs_delta")
    adjusted = compare(study, metric, Selection(**asked, covariates=("age",))).difference
    change, curves = compare(study, metric, visits), waveforms(study, "hip_flexion_deg", groups).test
    return [
        *group_figures(welch, "106", "24.13671", "7.79923", "80", "40.12689", "4.06030"),
        ("Welch t", welch.test.statistic, "-18.10620"),
        ("its degrees of freedom", welch.test.df[0], "165.574"),
        ("U", ranked.test.statistic, "344"),
        ("Cohen's d", compare(study, metric, groups, effect="cohens_d").effect.value, "-2.47353"),
        ("Hedges' g", welch.effect.value, "-2.46344"),
        ("its lower bootstrap limit", welch.effect.ci[0], "-2.86", 0.06),
        ("its upper bootstrap limit", welch.effect.ci[1], "-2.04", 0.06),
        ("Cliff's δ", ranked.effect.value, "-0.91887"),
        ("difference adjusted for age", adjusted.value, "-15.65108"),
        ("its lower limit", adjusted.ci[0], "-17.63929"),
        ("its upper limit", adjusted.ci[1], "-13.66288"),
        ("M6 − M0: pairs", change.groups[0].n, "92"),
        ("M6 − M0: difference", change.difference.value, "8.19901"),
        ("M6 − M0: paired t", change.test.statistic, "13.09466"),
        ("M6 − M0: W", compare(study, metric, visits, "signed_rank").test.statistic, "110"),
        ("flexion curves: largest absolute t", np.abs(curves.t).max(), "13.749"),
        ("where, in %", np.abs(curves.t).argmax(), "52"),
        ("permutation threshold", curves.threshold, "2.41", 0.06),
        ("clusters", len(curves.clusters), "1"),
        ("from, in %", curves.clusters[0].start, "15", 1),
        ("to, in %", curves.clusters[0].end, "78", 1),
    ]


def judged(figures):
    rows = []
    for name, value, expected, *slack in figures:
        decimals = len(expected.partition(".")[2])
        agrees = abs(value - float(expected)) <= (slack[0] if slack else 0.51 * 10**-decimals)
        allowed = f"{expected} ± {slack[0]}" if slack else expected
        rows.append((name, f"{value:.{decimals}f}", allowed, "yes" if agrees else "NO"))
    return table(["Figure", "kneelab", "Expected", "Agrees"], rows), all(row[-1] == "yes" for row in rows)


def lumbar_agreement():
    """For d and for p: which printed values are reproduced, and which the reference marks as following."""
    printed = pd.read_csv(reference("tables/lumbar_hop_forces.csv"))
    groups = [
        Moments(
            *(printed[f"{limb}_{part}"].to_numpy(float) ** power for part, power in (("n", 1), ("mean", 1), ("sd", 2)))
        )
        for limb in FOUR_LIMBS
    ]
    d, p = published_pair(groups, FOUR_LIMBS.index("injured"), FOUR_LIMBS.index("dominant"))
    # The paper prints two or three decimals, from summaries that are themselves rounded.
    return {
        "d": ((printed["printed_d"] - np.abs(d)).abs() <= 0.005, printed["d_follows"]),
        "p": ((printed["printed_p"] - p).abs() <= 0.005, printed["p_follows"]),
    }


def section():
    (strength, strength_met), (hip, hip_met) = judged(strength_figures()), judged(hip_figures())
    lumbar, covered, rejected = lumbar_agreement(), coverage.interval_coverage(), coverage.false_positives()

    def rates(title, found):
        return table(
            [title, *map(str, coverage.SIZES)], [(k, *(f"{100 * x:.1f}" for x in v)) for k, v in found.items()]
        )

    markdown = f"""
Both cohorts are **real** and go through the ordinary import. The expected values are from SciPy, statsmodels, pingouin
and spm1d. A figure agrees if it matches to the last digit or, where it depends on random draws, within the tolerance
shown.

### Strength after ACL reconstruction

Quadriceps at 60°/s, injured against uninjured limb, in 35 men (Turck et al. 2025).

{strength}

### Hip osteoarthritis

Range of hip flexion at the first visit, affected limb against the mean of controls' limbs (Bertaux et al. 2022; mean
curves by T. Pataky; CC BY 4.0).

{hip}

### The lumbar-sensor paper's tables

From the printed means and SDs (**real**), with the group sizes that the printed intervals imply, kneelab reproduces
{lumbar["d"][0].sum()} of 24 d and {lumbar["p"][0].sum()} of 24 p to within 0.005.
The rest do not follow from the paper's own summaries.

### Coverage and false positives

**Simulated** normal data, {coverage.STUDIES:,} seeded studies for each figure (standard error about 0.5 points) and
{coverage.SLOW_STUDIES} for the mixed model and the curves (about 1.1).
Columns are the size of the first group. The second has 1.5 times as many people, and for the unadjusted intervals and
Welch's test the first has 1.5 times the SD. Curves use 200 permutations here.

{rates("95 % interval: covers the truth, %", covered)}

{rates("Test: rejects a true null, %", rejected)}
"""
    targets = {
        "aclr-strength gives the expected values": strength_met,
        "hip-oa gives the expected values": hip_met,
        **{
            f"every lumbar {name} that follows is reproduced": bool(met[marked].all())
            for name, (met, marked) in lumbar.items()
        },
        "intervals cover about 95 %": all(map(coverage.about_95, covered.values())),
        "tests reject about 5 %": all(map(coverage.about_5, rejected.values())),
    }
    return Section("Cohort statistics", markdown, targets)
