"""A made-up study with a known answer to each question that the cohort pages are for, and awkward data besides.

The controls' ids come first, they score 100 on every KOOS subscale, and they attend once.
"""

from functools import cache

import numpy as np
import pandas as pd

from tests.cohort.cohorts import import_frames
from tests.dashboard.study import MARKUP

CONTROLS = [f"C{number:02}" for number in range(24)]
PATIENTS = [f"P{number:02}" for number in range(32)]
WEAK_OTHER_LIMB = ["P02", "P11", "P20"]
IMPROVED = ["P01", "P04", "P05", "P30"]
MISSED_M12, ONE_LIMB = "P31", "P29"
STRETCH = (40, 60)


@cache
def tables():
    """KOOS Symptoms follows the flight time directly, and the landing time only through age."""
    rng = np.random.default_rng(5)
    people = pd.DataFrame({"participant": CONTROLS + PATIENTS, "group": ["Control"] * 24 + ["ACLR"] * 32})
    people["sex"], people["age"] = ["female", "male"] * 28, rng.integers(15, 27, 56)
    people["club"] = [MARKUP, MARKUP, "north", "north", "", "north", MARKUP] * 8
    people["injured_side"], people["dominant_side"] = [""] * 24 + ["left"] * 32, "right"
    measures, scores, curves = [], [], []
    for who, age in zip(people["participant"], people["age"], strict=True):
        spring = rng.normal()
        for visit in ("M6", "M12") if who in PATIENTS and who != MISSED_M12 else ("M6",):
            key = {"participant": who, "visit": visit}
            scores.append(key | _koos(rng, who, visit, 60 + 7 * spring - 2.5 * (age - 20)))
            for side in ("left",) if who == ONE_LIMB else ("left", "right"):
                curves.append(key | {"side": side, "variable": "knee_flexion_deg"} | _curve(rng, who, side))
                for trial in (1, 2):
                    distance = _distance_m(who, visit, side) + rng.normal(0, 0.03)
                    values = {
                        "hop_distance_m": distance,
                        "tape_distance_m": distance + rng.normal(0.02, 0.01),
                        "flight_s": 0.3 + 0.02 * spring + rng.normal(0, 0.003),
                        "landing_s": 0.3 + 0.01 * (age - 20) + rng.normal(0, 0.01),
                    }
                    measures.append(key | {"side": side, "task": "triple_hop", "trial": trial} | values)
    frames = {"measures": measures, "koos": scores, "curves": curves}
    return {"participants": people, **{name: pd.DataFrame(rows) for name, rows in frames.items()}}


def _distance_m(who, visit, side):
    if who in WEAK_OTHER_LIMB:
        return 3.8
    recovered = visit == "M12" and int(who[1:]) % 2
    return 4.0 if who in PATIENTS and side == "left" and not recovered else 5.0


def _koos(rng, who, visit, symptoms):
    sport = 50 + (visit == "M12") * (20 if who in IMPROVED else 5)
    scores = {"koos_symptoms": round(symptoms, 1), "koos_sport": sport, "koos_pain": rng.integers(50, 100)}
    return scores if who in PATIENTS else dict.fromkeys(scores, 100)


def _curve(rng, who, side):
    """Everyone's starts and ends at zero."""
    curve = np.sin(np.outer(np.linspace(0, np.pi, 101), [1, 2, 3])) @ rng.normal([20, 0, 0], 1)
    curve[STRETCH[0] : STRETCH[1] + 1] -= 10 * (who in PATIENTS and side == "left")
    return dict(enumerate(curve.round(6) + 0.0))


def build_store(folder, **replaced):
    return import_frames(folder, **{**tables(), **replaced})


def values(metric, visit="M6"):
    """Each person's injured limb, or a control's mean, beside their row of the participants table."""
    people = tables()["participants"].set_index("participant")
    rows = tables()["measures"].query("visit == @visit and (side == 'left' or participant in @CONTROLS)")
    return people.join(rows.groupby("participant")[metric].mean().rename("value"))
