"""Importing participants, measures and curves, through the command line."""

import pytest

from processing.store import Store
from processing.vocabulary import TrialKey
from tests.studies import kneelab, write_tables

PEOPLE = "participant,group,age,injured_side\n007,ACL,19,left\n7,control,22,"
MEASURES = "participant,visit,side,hop_m\n007,01,left,1.1\n007,01,right,1.4\n7,01,left,1.5"


@pytest.fixture
def store(tmp_path):
    return tmp_path / "s.duckdb"


@pytest.fixture
def folder(tmp_path):
    return write_tables(tmp_path / "study", participants=PEOPLE, measures=MEASURES)


def exported(store):
    rows = kneelab("export", "metrics", "--db", store).rows
    return {(row["participant"], row["visit"], row["side"]): float(row["value"]) for row in rows}


def test_ids_and_visits_stay_text(folder, store):
    assert kneelab("import", folder, "--db", store).status == 0
    assert exported(store) == {("007", "01", "left"): 1.1, ("007", "01", "right"): 1.4, ("7", "01", "left"): 1.5}


def test_importing_again_leaves_the_file_as_it_was(folder, store):
    kneelab("import", folder, "--db", store)
    before = store.read_bytes()
    assert kneelab("import", folder, "--db", store).status == 0
    assert store.read_bytes() == before


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("7,01,right,far", "'far'"),
        ("7,01,right,inf", "'inf'"),
        ("7,01,upper,1.2", "'upper'"),
        ("070,01,left,1.2", "'070'"),
        ("7,,right,1.2", "visit is empty"),
        ("7,01,left,1.2", "line 4"),
        ("7,01,right,1,2", "more cells"),
    ],
)
def test_a_bad_row_is_named_and_the_rest_loads(folder, store, row, cause):
    write_tables(folder, measures=f"{MEASURES}\n{row}")
    outcome = kneelab("import", folder, "--db", store)
    assert outcome.status == 1
    assert "measures.csv, line 5" in outcome.err and cause in outcome.err
    assert sorted(exported(store).values()) == [1.1, 1.4, 1.5]


def test_a_folder_without_participants_makes_no_store(tmp_path, store):
    outcome = kneelab("import", write_tables(tmp_path / "study", measures=MEASURES), "--db", store)
    assert outcome.status == 2 and "participants.csv" in outcome.err
    assert not store.exists()


def test_a_row_that_left_the_table_is_set_aside_until_it_returns(folder, store):
    kneelab("import", folder, "--db", store)
    write_tables(folder, measures=MEASURES.replace("7,01,left,1.5", "7,01,right,1.5"))
    assert "Set aside" in kneelab("import", folder, "--db", store).err
    assert [key for key in exported(store) if key[0] == "7"] == [("7", "01", "right")]

    write_tables(folder, measures=MEASURES)
    kneelab("import", folder, "--db", store, "--keep-unlisted")
    assert [key for key in exported(store) if key[0] == "7"] == [("7", "01", "left"), ("7", "01", "right")]


def test_a_row_that_turns_bad_keeps_its_earlier_value(folder, store):
    kneelab("import", folder, "--db", store)
    write_tables(folder, measures=MEASURES.replace("1.5", "1..5"))
    assert kneelab("import", folder, "--db", store).status == 1
    assert exported(store)["7", "01", "left"] == 1.5


def test_a_second_folder_adds_to_the_first(folder, store, tmp_path):
    kneelab("import", folder, "--db", store)
    more = write_tables(tmp_path / "more", participants="participant\nB", measures="participant,visit,hop_m\nB,01,2")
    kneelab("import", more, "--db", store)
    assert sorted(exported(store).values()) == [1.1, 1.4, 1.5, 2.0]


def test_an_exclusion_survives_a_corrected_import(folder, store):
    kneelab("import", folder, "--db", store)
    Store(store).exclude(TrialKey("7", "01", "", "", "left", ""), "Slipped")
    write_tables(folder, measures=MEASURES.replace("1.5", "1.6"))
    kneelab("import", folder, "--db", store)
    (row,) = [row for row in kneelab("export", "metrics", "--db", store).rows if row["excluded"]]
    assert (row["value"], row["excluded"], row["flags"]) == ("1.6", "Slipped", "Excluded: Slipped")


def test_an_open_store_sees_a_later_import(folder, store):
    reader = Store(store, create=True)
    assert len(reader.snapshot().participants) == 0
    kneelab("import", folder, "--db", store)
    assert list(reader.snapshot().participants.index) == ["007", "7"]
    assert reader.snapshot() is reader.snapshot()


def test_curves_keep_their_101_points(folder, store):
    header = ",".join(str(percent) for percent in range(101))
    points = ",".join(str(percent / 2) for percent in range(101))
    write_tables(folder, curves=f"participant,visit,side,variable,{header}\n7,01,left,knee_flexion_deg,{points}")
    kneelab("import", folder, "--db", store)
    snapshot = Store(store).snapshot()
    assert snapshot.curve_points.tolist() == [[percent / 2 for percent in range(101)]]
    assert snapshot.metrics["knee_flexion_deg"].unit == "°"


def test_text_that_looks_like_code_stays_text(tmp_path, store):
    folder = write_tables(
        tmp_path / "study",
        participants="participant\n=1+1\n'; DROP TABLE runs; --",
        measures="participant,visit,hop_m\n=1+1,1,-1.5\n'; DROP TABLE runs; --,1,2",
    )
    kneelab("import", folder, "--db", store)
    assert exported(store) == {("'=1+1", "1", ""): -1.5, ("'; DROP TABLE runs; --", "1", ""): 2}


def test_simulated_people_are_marked_in_the_export(folder, store):
    write_tables(folder, participants="participant,simulated\n007,yes\n7,")
    kneelab("import", folder, "--db", store)
    rows = kneelab("export", "metrics", "--db", store).rows
    assert {row["participant"]: row["origin"] for row in rows} == {"007": "simulated", "7": "measured"}
