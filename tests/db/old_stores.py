"""Keeps a small store of each format, with what it exported when it was made.

`python -m tests.db.old_stores` writes the one for the current format. Those of released formats are never made again.
"""

import lzma
import tarfile
import tempfile
from pathlib import Path

from dashboard.address import Address
from dashboard.decks.slides import new_pin
from db import maintenance, schema
from processing.simulate.hop import simulate_hop
from processing.store import Store, decks
from processing.vocabulary import TrialKey
from tests.hosting.imports import training, write_force_study
from tests.hosting.site import add_user
from tests.studies import kneelab, write_imu, write_tables

FOLDER = Path(__file__).with_name("formats")
STORE = "store.duckdb"
HOP = TrialKey("A1", "M6", "single_hop", "", "left", "1")
# What a later version must still give from the same store, by the file that keeps it.
OUTPUTS = {
    "metrics.csv": ("export", "metrics"),
    "cycles.csv": ("export", "cycles"),
    "accounts.csv": ("user", "list"),
}


def archive_of(version):
    return FOLDER / f"format{version}.tar.xz"


def run(*arguments):
    outcome = kneelab(*arguments)
    assert outcome.status == 0, outcome.err
    return outcome


def empty_tables(path):
    with Store(path).database.reading() as connection:
        return [table for table in maintenance.tables(connection) if not connection.execute(f"FROM {table}").fetchone()]


def write_study(folder):
    """A2's recording is of a sensor that no analysis takes alone, so it is flagged."""
    points = ",".join(map(str, range(101)))
    write_tables(
        folder,
        participants="participant,group,injured_side,simulated\nA1,ACLR,left,yes\nA2,ACLR,left,yes\nC1,Control,,yes",
        visits="participant,visit,date\nA1,M6,2025-03-04",
        recordings="""participant,visit,task,side,trial,sensor,file
            A1,M6,single_hop,left,1,foot,foot.csv
            A2,M6,sustained_hold,left,1,shank,foot.csv""",
        measures="participant,visit,ikdc\nA1,M6,71.5\nA2,M6,64\nC1,M6,98",
        koos="participant,visit,koos_pain\nA1,M6,75",
        curves=f"participant,visit,side,variable,{points}\nA1,M6,left,knee_flexion_deg,{points}",
    )
    hop = simulate_hop("single_hop", seed=1, rate_hz=200, side="left", sensors=["foot"])
    write_imu(folder / "foot.csv", hop.recordings["foot"])
    return folder


def build(path):
    run("import", write_study(path.with_name("study")), "--db", path)
    run("import", write_force_study(path.with_name("plates"), ["F1", "F2", "F3"]), "--db", path)
    run(*training("kept"), "--db", path)
    store = Store(path)
    store.exclude(TrialKey("A2", "M6", "sustained_hold", "", "left", "1"), "the strap slipped")
    decks.add_pins(store.database, "Monday", [new_pin(store, Address.parse("participant?participant=A1"), "A hop")])
    add_user(path, "eve", "--expires", "2999-01-01")
    run("remove", "C1", "--db", path)


def write_current():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / STORE
        build(path)
        assert empty_tables(path) == [], f"Make `build` put a row in {empty_tables(path)}."
        for name, command in OUTPUTS.items():
            path.with_name(name).write_text(run(*command, "--db", path).out, encoding="utf-8", newline="")
        maintenance.purge(path)
        with tarfile.open(archive_of(len(schema.migrations())), "w:xz", preset=9 | lzma.PRESET_EXTREME) as archive:
            for name in (STORE, *OUTPUTS):
                archive.add(path.with_name(name), name)


if __name__ == "__main__":
    write_current()
