"""The demo's fatigue study alone, in a few people."""

from collections import defaultdict

from processing.pipeline import import_study
from processing.simulate.cohort.fatigue import add_fatigue_study
from processing.simulate.cohort.files import VisitFiles, write_table
from processing.simulate.cohort.people import enrol
from tests.dashboard.study import MARKUP


def build_fatigue_store(folder, size=8):
    """Five injured people and three controls, whose group is named with markup."""
    tables = defaultdict(list)
    for visit in enrol(1, size):
        files = VisitFiles(folder, visit)
        add_fatigue_study(visit, files)
        if rows := files.tables["recordings"]:
            person = visit.person
            group = "ACLR" if person.injured_side else MARKUP
            tables["participants"].append(
                {"participant": person.id, "group": group, "injured_side": person.injured_side}
            )
            tables["recordings"] += rows
    for name, rows in tables.items():
        write_table(folder / f"{name}.csv", rows)
    import_study(folder, folder / "fatigue.duckdb")
    return folder / "fatigue.duckdb"
