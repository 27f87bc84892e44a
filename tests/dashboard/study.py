"""A small simulated study for the dashboard's tests, in a browser and out of one."""

import numpy as np

from processing.pipeline import import_study
from processing.simulate.hop import simulate_hop
from tests.studies import write_imu, write_tables

MARKUP = "<img src=x onerror=alert(1)>"
INJURED = [f"A{number:02}" for number in range(1, 13)]
CONTROLS = [f"C{number:02}" for number in range(1, 11)]
VISITS = ("M6", "M12")
# Who wore a sensor, for two triple hops on each leg at the first visit.
HOPPERS = ("A01", "A02", "C01", "C02")


def build_store(folder):
    """Odd numbers are women, and a person's age is 16 plus their number. A12 missed the second visit."""
    rng = np.random.default_rng(7)
    people = ["participant,group,sex,age,injured_side,dominant_side,club,simulated"]
    measures = ["participant,visit,side,trial,quad_nm_kg"]
    for who in (*INJURED, *CONTROLS):
        number, injured = int(who[1:]), who in INJURED
        group, side = ("ACLR", "left") if injured else ("Control", "")
        sex, club = "female" if number % 2 else "male", MARKUP if number % 3 else "=1+1"
        people.append(f"{who},{group},{sex},{16 + number},{side},right,{club},yes")
        strength = rng.normal(2.8, 0.3)
        for visit, deficit in zip(VISITS[: 1 if who == "A12" else 2], (0.7, 0.3), strict=False):
            for limb in ("left", "right"):
                values = strength - deficit * (limb == side) + rng.normal(0, 0.1, 3)
                measures += [f"{who},{visit},{limb},{trial},{value:.3f}" for trial, value in enumerate(values, 1)]
    study = write_tables(folder / "study", participants="\n".join(people), measures="\n".join(measures))
    _write_hops(study)
    import_study(study, folder / "study.duckdb")
    return folder / "study.duckdb"


def _write_hops(study):
    rows = ["participant,visit,task,side,trial,sensor,file"]
    trials = [(who, side, trial) for who in HOPPERS for side in ("left", "right") for trial in (1, 2)]
    for seed, (who, side, trial) in enumerate(trials):
        hop = simulate_hop("triple_hop", seed=seed, rate_hz=200, side=side, sensors=["foot"])
        write_imu(study / f"{seed}.csv", hop.recordings["foot"])
        rows.append(f"{who},{VISITS[0]},triple_hop,{side},{trial},foot,{seed}.csv")
    write_tables(study, recordings="\n".join(rows))
