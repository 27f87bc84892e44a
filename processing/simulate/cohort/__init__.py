"""The demo cohort, written as an ordinary study folder."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

from processing.executor import Progress, no_progress, spread
from processing.simulate.cohort.balance import add_chair_stand, add_corridor_walk, add_laboratory_hops
from processing.simulate.cohort.clinic import add_knee_scores, add_koos, add_strength
from processing.simulate.cohort.fatigue import add_fatigue_study
from processing.simulate.cohort.files import Row, VisitFiles, write_table
from processing.simulate.cohort.forces import add_force_plates
from processing.simulate.cohort.hops import add_hop_tests
from processing.simulate.cohort.people import Person, Visit, enrol
from processing.simulate.cohort.walking import add_walk

DEMO_SEED = 1
DEMO_SIZE = 64

# What happens at a visit. Each draws its own random numbers, so one more changes none of the others.
CONTRIBUTIONS: tuple[Callable[[Visit, VisitFiles], None], ...] = (
    add_hop_tests,
    add_walk,
    add_fatigue_study,
    add_strength,
    add_knee_scores,
    add_koos,
    add_chair_stand,
    add_laboratory_hops,
    add_corridor_walk,
    add_force_plates,
)
_VISITS_WORTH_WORKERS = 30


def write_study(
    folder: Path, *, seed: int = DEMO_SEED, size: int = DEMO_SIZE, progress: Progress = no_progress
) -> None:
    """Writes `size` people, five in eight of them injured. The same seed and size give the same files."""
    visits = enrol(seed, size)
    tables: dict[str, list[Row]] = defaultdict(list)
    simulated = spread(partial(_simulate_visit, folder), visits, parallel=len(visits) >= _VISITS_WORTH_WORKERS)
    for done, visit_tables in enumerate(simulated, start=1):
        for name, rows in visit_tables.items():
            tables[name] += rows
        progress("Simulating visits", done, len(visits))
    # Written last: without it, what an interruption leaves behind cannot be imported as a study.
    tables["participants"] = [_participant_row(person) for person in dict.fromkeys(visit.person for visit in visits)]
    for name, rows in tables.items():
        write_table(folder / f"{name}.csv", rows)


def _simulate_visit(folder: Path, visit: Visit) -> dict[str, list[Row]]:
    files = VisitFiles(folder, visit)
    files.add_row("visits", {"date": visit.date.isoformat(), "mass_kg": visit.body.mass_kg})
    for contribute in CONTRIBUTIONS:
        contribute(visit, files)
    return files.tables


def _participant_row(person: Person) -> Row:
    return {
        "participant": person.id,
        "group": person.group,
        "sex": person.sex,
        "age": person.age,
        "mass_kg": person.body.mass_kg,
        "height_m": person.body.height_m,
        "dominant_side": person.dominant_side,
        "injured_side": person.injured_side,
        "graft": person.graft,
        "sport": person.sport,
        "simulated": "yes",
    }
