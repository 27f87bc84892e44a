"""Importing and reprocessing signal files, through the command line."""

import shutil
from dataclasses import replace

import pytest

from processing.analyses import ANALYSES, runner
from processing.analyses.base import Result, Trial, Value
from processing.pipeline import import_study, recordings
from processing.simulate.hop import simulate_hop
from processing.store import Store
from tests.studies import kneelab, write_imu, write_tables

RECORDINGS = """
    participant,visit,task,side,trial,sensor,file
    A,1,triple_hop,left,1,foot,left_foot.csv
    A,1,triple_hop,left,1,shank,left_shank.csv
    A,1,triple_hop,right,1,foot,right_foot.csv
    A,1,triple_hop,right,1,shank,right_shank.csv
"""


def write_hop(folder, side, distance_m):
    for sensor, recording in simulate_hop("triple_hop", seed=1, side=side, distance_m=distance_m).recordings.items():
        write_imu(folder / f"{side}_{sensor}.csv", recording)


@pytest.fixture
def folder(tmp_path):
    folder = write_tables(tmp_path / "study", participants="participant,mass_kg\nA,60", recordings=RECORDINGS)
    write_hop(folder, "left", 3.6)
    write_hop(folder, "right", 4.5)
    return folder


@pytest.fixture
def store(tmp_path):
    return tmp_path / "s.duckdb"


def totals(store, metric="total_distance_m"):
    rows = kneelab("export", "metrics", "--db", store).rows
    return {row["side"]: float(row["value"]) for row in rows if row["metric"] == metric}


def test_hops_reach_both_exports(folder, store):
    assert kneelab("import", folder, "--db", store).status == 0
    assert totals(store) == pytest.approx({"left": 3.6, "right": 4.5}, rel=0.04)
    cycles = [row for row in kneelab("export", "cycles", "--db", store).rows if row["side"] == "left"]
    assert len(cycles) == 3
    assert sum(float(row["distance_m"]) for row in cycles) == pytest.approx(3.6, rel=0.04)


def test_a_corrected_file_replaces_only_its_own_trial(folder, store):
    import_study(folder, store)
    before = totals(store)
    write_hop(folder, "left", 4.2)
    report = import_study(folder, store)
    assert (report.stored["recordings"], report.unchanged["recordings"], report.reanalysed) == (1, 1, 0)
    assert totals(store) == {"left": pytest.approx(4.2, rel=0.04), "right": before["right"]}


def test_importing_again_reads_no_signal_and_writes_nothing(folder, store, monkeypatch):
    import_study(folder, store)
    before = store.read_bytes()
    monkeypatch.delattr(recordings, "read_recording")
    assert import_study(folder, store).unchanged["recordings"] == 2
    assert store.read_bytes() == before


def test_one_bad_file_holds_back_its_whole_trial_and_no_other(folder, store):
    lines = (folder / "left_shank.csv").read_text().splitlines()
    lines[9] = lines[9].rpartition(",")[0] + ",oops"
    (folder / "left_shank.csv").write_text("\n".join(lines))
    outcome = kneelab("import", folder, "--db", store)
    assert outcome.status == 1
    assert "left_shank.csv, line 10" in outcome.err and "oops" in outcome.err
    assert set(Store(store).snapshot().runs["side"]) == {"right"}


def test_a_missing_file_is_named_with_its_row(folder, store):
    (folder / "right_shank.csv").unlink()
    outcome = kneelab("import", folder, "--db", store)
    assert outcome.status == 1 and "recordings.csv, line 5" in outcome.err and "right_shank.csv" in outcome.err
    assert set(totals(store)) == {"left"}


def test_the_store_alone_can_be_reprocessed(folder, store):
    import_study(folder, store)
    first = kneelab("export", "metrics", "--db", store).out
    shutil.rmtree(folder)

    assert kneelab("reprocess", "--db", store, "--set", "hop.method=pchip").status == 0
    assert "hop.method=pchip" in kneelab("settings", "--db", store).out
    assert kneelab("export", "metrics", "--db", store).out != first
    kneelab("reprocess", "--db", store, "--reset")
    assert kneelab("export", "metrics", "--db", store).out == first


@pytest.mark.parametrize("assignment", ["hop.method=magic", "hop.nothing=1", "nonsense"])
def test_a_wrong_setting_is_refused(folder, store, assignment):
    import_study(folder, store)
    assert kneelab("reprocess", "--db", store, "--set", assignment).status == 2
    assert "up to date" in kneelab("reprocess", "--db", store).err


def test_a_corrected_mass_makes_results_stale(folder, store):
    import_study(folder, store)
    write_tables(folder, participants="participant,mass_kg\nA,66")
    assert import_study(folder, store).reanalysed == 2


def test_a_tape_measure_is_never_averaged_with_the_sensor(folder, store):
    write_tables(folder, measures="participant,visit,task,side,trial,total_distance_m\nA,1,triple_hop,left,1,9")
    import_study(folder, store)
    assert totals(store)["left"] == pytest.approx(3.6, rel=0.04)
    assert totals(store, "measures_total_distance_m") == {"left": 9}


def test_an_analysis_that_fails_gives_a_flag_and_no_value():
    broken = replace(ANALYSES[0], run=lambda trial, settings: 1 / 0)
    result = runner.run_analysis(broken, Trial("walk", "left", {}), broken.defaults)
    assert result.values == () and [flag.code for flag in result.flags] == ["analysis_failed"]


def test_an_implausible_value_is_kept_and_flagged():
    metric = replace(ANALYSES[0].headline, plausible=(1.0, 2.0))
    odd = replace(ANALYSES[0], run=lambda trial, settings: Result(values=(Value(metric, 2.5),)))
    result = runner.run_analysis(odd, Trial("walk", "left", {}), odd.defaults)
    assert result.values[0].value == 2.5 and [flag.code for flag in result.flags] == ["implausible"]
