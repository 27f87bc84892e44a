"""Who is in the demo cohort, and how well each leg works at each visit."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from zlib import crc32

import numpy as np

from processing.simulate.body import Body
from processing.vocabulary import SIDES

# Months since surgery. Controls keep the same calendar.
VISIT_MONTHS = {"M6": 6, "M9": 9, "M12": 12}
_FIRST_SURGERY = date(2023, 1, 9)
_MISSED_SHARE = 0.1
# Sex, and whether under 20, in the order of enrolment: knee injuries in sport are commonest in young women.
_ENROLMENT = (
    ("female", True), ("male", False), ("female", True), ("female", False),
    ("male", True), ("female", True), ("male", False), ("female", True),
)  # fmt: skip
_SPORTS = ("football", "basketball", "handball", "skiing")


def stream(seed: int, *names: str) -> np.random.Generator:
    """Random numbers that depend on the names alone, so that adding to the cohort changes nothing already in it."""
    return np.random.default_rng([seed, *(crc32(name.encode()) for name in names)])


@dataclass(frozen=True)
class Person:
    id: str
    sex: str
    age: int
    body: Body
    dominant_side: str
    # Both empty for a control.
    injured_side: str
    graft: str
    sport: str
    # In standard deviations from others of the same sex and height.
    athleticism: float
    # How much a given loss of function troubles them; 1 is usual.
    sensitivity: float
    # Whether the uninjured leg has weakened as well.
    deconditioned: bool

    @property
    def group(self) -> str:
        return "ACLR" if self.injured_side else "Control"


@dataclass(frozen=True)
class Visit:
    person: Person
    name: str
    date: date
    body: Body
    # For each side, the share of the person's healthy function that the leg lacks on the day.
    deficit: Mapping[str, float]
    # Counts the cohort's visits, so that rare events can be dealt out among them.
    number: int
    seed: int

    def traits(self, topic: str) -> np.random.Generator:
        """Draws what stays with the person: the same numbers at each of their visits."""
        return stream(self.seed, self.person.id, topic)

    def chance(self, topic: str) -> np.random.Generator:
        """Draws what varies from day to day."""
        return stream(self.seed, self.person.id, self.name, topic)

    @property
    def trouble(self) -> float:
        """How much the injured knee bothers the person: 0 for a control, and about 1 six months after surgery."""
        if not self.person.injured_side:
            return 0.0
        return self.person.sensitivity * (0.2 + 4 * max(self.deficit[self.person.injured_side], 0))


def enrol(seed: int, size: int) -> list[Visit]:
    """The visits that `size` people attend. Five in eight are injured, and everyone comes to the first visit."""
    controls = round(size * 3 / 8)
    people = [_person(seed, "A", index, injured=True) for index in range(size - controls)]
    people += [_person(seed, "C", index, injured=False) for index in range(controls)]
    visits: list[Visit] = []
    for person in people:
        rng = stream(seed, person.id, "visits")
        surgery = _FIRST_SURGERY + timedelta(days=int(rng.integers(540)))
        for index, (name, months) in enumerate(VISIT_MONTHS.items()):
            day = surgery + timedelta(days=round(30.4 * months + rng.normal(0, 6)))
            body = Body(person.body.height_m, round(person.body.mass_kg + index * rng.normal(0.3, 0.6), 1))
            if index == 0 or rng.random() > _MISSED_SHARE:
                visits.append(Visit(person, name, day, body, _deficit(seed, person, name), len(visits), seed))
    return visits


def _person(seed: int, prefix: str, index: int, *, injured: bool) -> Person:
    name = f"{prefix}{index + 1:02d}"
    rng = stream(seed, name)
    sex, young = _ENROLMENT[index % len(_ENROLMENT)]
    age = int(rng.integers(15, 20) if young else rng.integers(20, 33))
    height_m = round(rng.normal(1.67 if sex == "female" else 1.79, 0.06), 2)
    mass_kg = round(rng.normal(21.8 if young else 23.6, 2.0) * height_m**2, 1)
    dominant_side = "right" if rng.random() < 0.88 else "left"
    injury = (str(rng.choice(SIDES)), str(rng.choice(["hamstring", "patellar"]))) if injured else ("", "")
    athleticism = float(np.clip(rng.normal(), -2.2, 2.2))
    sport, sensitivity = str(rng.choice(_SPORTS)), rng.lognormal(0, 0.35)
    body, deconditioned = Body(height_m, mass_kg), injured and index % 5 == 2
    return Person(name, sex, age, body, dominant_side, *injury, sport, athleticism, sensitivity, deconditioned)


def _deficit(seed: int, person: Person, visit: str) -> dict[str, float]:
    """The injured leg recovers at the person's own pace.

    Those who have let the other leg weaken too look symmetric, while both legs are poor.
    """
    traits, day = stream(seed, person.id, "recovery"), stream(seed, person.id, visit, "recovery")
    deficit = {side: traits.normal(0 if side == person.dominant_side else 0.015, 0.02) for side in SIDES}
    if person.injured_side:
        quarters = (VISIT_MONTHS[visit] - 6) / 3
        injury = float(np.clip(traits.normal(0.17, 0.07), 0.03, 0.32)) * traits.uniform(0.45, 0.9) ** quarters
        both_weak = traits.uniform(0.12, 0.2) * 0.92**quarters if person.deconditioned else 0.0
        deficit = {side: value + both_weak for side, value in deficit.items()}
        deficit[person.injured_side] += injury * (0.4 if both_weak else 1)
    return {side: value + day.normal(0, 0.012) for side, value in deficit.items()}
