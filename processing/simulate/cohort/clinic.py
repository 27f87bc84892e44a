"""What a visit measures without sensors: strength and questionnaires."""

import numpy as np

from processing.simulate.cohort.files import Row, VisitFiles
from processing.simulate.cohort.people import Visit
from processing.vocabulary import SIDES

_QUADRICEPS_NM_KG = {"female": 2.45, "male": 2.9}
# For each KOOS subscale's prefix: its number of items, and the share of its score lost by a control and, on top of
# that, for each unit of trouble.
_KOOS = {
    "p": (9, 0.004, 0.13),
    "s": (7, 0.04, 0.17),
    "a": (17, 0.0005, 0.03),
    "sp": (5, 0.004, 0.21),
    "q": (4, 0.015, 0.62),
}
_WORST_ANSWER = 4
_BLANK_SHARE = 0.004


def add_strength(visit: Visit, files: VisitFiles) -> None:
    """Peak isokinetic torque. Each graft weakens the muscle that it was taken from."""
    person, traits, day = visit.person, visit.traits("strength"), visit.chance("strength")
    quadriceps = _QUADRICEPS_NM_KG[person.sex] * traits.normal(1 + 0.09 * person.athleticism, 0.08)
    healthy_nm_kg = np.array([quadriceps, quadriceps * traits.normal(0.56, 0.04)])
    for side in SIDES:
        graft = person.graft if side == person.injured_side else ""
        loss = {"patellar": [1.55, 0.5], "hamstring": [1.2, 1.1], "": [1.0, 0.8]}[graft]
        torque = healthy_nm_kg * (1 - visit.deficit[side] * np.array(loss)) * day.normal(1, 0.04, 2)
        files.add_measures(side, quadriceps_nm_kg=round(torque[0], 2), hamstrings_nm_kg=round(torque[1], 2))


def add_knee_scores(visit: Visit, files: VisitFiles) -> None:
    """The IKDC form, and for the injured the ACL-RSI scale of readiness to return to sport."""
    traits, day = visit.traits("scores"), visit.chance("scores")
    scores = {"ikdc": 99 - 24 * visit.trouble + day.normal(0, 2 + 3 * visit.trouble)}
    if visit.person.injured_side:
        scores["acl_rsi"] = traits.normal(88, 10) - 34 * visit.trouble + day.normal(0, 6)
    rounded = {name: round(min(max(score, 0), 100), 1) for name, score in scores.items()}
    files.add_row("measures", {"side": "", **rounded})


def add_koos(visit: Visit, files: VisitFiles) -> None:
    traits, day = visit.traits("koos"), visit.chance("koos")
    answers: Row = {}
    for prefix, (count, healthy_loss, loss) in _KOOS.items():
        lost = healthy_loss + loss * visit.trouble * traits.lognormal(0, 0.25)
        chances = np.minimum(lost * traits.uniform(0.5, 1.5, count), 0.9)
        for item, answer in enumerate(day.binomial(_WORST_ANSWER, chances), start=1):
            answers[f"{prefix}{item}"] = "" if day.random() < _BLANK_SHARE else int(answer)
    files.add_row("koos", answers)
