"""`kneelab inspect`, and vendors' files in an import."""

import json

import numpy as np
import pytest

from processing.simulate.hop import simulate_hop
from tests.readers.exports import ACC, COUNT, GYR, TEXT_FILES, XSENS_NAMES, G, rows, xyz
from tests.studies import kneelab, write_tables


def test_json_describes_each_vector_by_its_magnitude(saved):
    outcome = kneelab("inspect", saved(TEXT_FILES["emgworks"]), "--json")
    report = json.loads(outcome.out)
    assert (outcome.status, report["format"], report["warnings"]) == (0, "delsys", [])
    found = {s["kind"]: (s["rate_hz"], s["samples"], s["peak"]) for s in report["signals"]}
    assert found["acceleration"] == pytest.approx((100, 120, G))
    assert found["angular_velocity"] == pytest.approx((100, 120, 0.9 * 2 * np.pi), rel=1e-4)
    assert found["emg"] == pytest.approx((1000, 600, 2e-4), rel=0.01)
    assert report["signals"][1]["median"] == pytest.approx(G) and report["signals"][1]["name"] == "acc"


def test_the_plain_report_lists_signals_and_events(saved):
    out = kneelab("inspect", saved(TEXT_FILES["nexus"])).out
    assert "nexus_csv" in out and "left_knee_sagittal" in out and "left landing at 2.210 s" in out


def test_the_rate_is_asked_for_and_then_used(saved):
    path = saved(f"// Coordinate system: ENU\nPacketCounter,{XSENS_NAMES}\n" + rows(COUNT, ACC, GYR))
    outcome = kneelab("inspect", path, "--json")
    assert (outcome.status, outcome.out) == (2, "") and "--rate-hz" in outcome.err
    assert json.loads(kneelab("inspect", path, "--rate-hz", 60, "--json").out)["signals"][0]["rate_hz"] == 60
    assert kneelab("inspect", path, "--rate-hz", 0).status == 2


def test_a_missing_file_is_named(tmp_path):
    outcome = kneelab("inspect", tmp_path / "absent.csv")
    assert outcome.status == 2 and "absent.csv" in outcome.err


def test_two_imus_in_one_vendor_file_give_the_hop(tmp_path):
    recordings = """
        participant,visit,task,side,trial,sensor,file,device
        A,1,triple_hop,left,1,foot,hop.csv,Foot
        A,1,triple_hop,left,1,shank,hop.csv,Shank
        A,1,triple_hop,left,2,foot,hop.csv,
        A,1,walk,,1,mocap,broken.c3d,
    """
    folder = write_tables(tmp_path / "study", participants="participant\nA", recordings=recordings)
    hop = simulate_hop("triple_hop", seed=1, side="left", distance_m=4.0).recordings
    names, columns = ["Time"], [hop["foot"].first("acceleration").time_s]
    for sensor in ("foot", "shank"):
        names += [xyz(f"{sensor.title()}/{quantity}/{{X}}") for quantity in ("Acceleration", "Angular Velocity")]
        columns += [
            hop[sensor].first("acceleration").values / G,
            np.degrees(hop[sensor].first("angular_velocity").values),
        ]
    (folder / "hop.csv").write_text(f"{','.join(names)}\ns{(',g' * 3 + ',deg/s' * 3) * 2}\n" + rows(*columns))
    (folder / "broken.c3d").write_bytes(b"\x02\x50" + bytes(700))

    outcome = kneelab("import", folder, "--db", tmp_path / "s.duckdb")
    assert outcome.status == 1 and "Foot, Shank" in outcome.err and "broken.c3d" in outcome.err
    metrics = kneelab("export", "metrics", "--db", tmp_path / "s.duckdb").rows
    (total,) = (row for row in metrics if row["metric"] == "total_distance_m")
    assert float(total["value"]) == pytest.approx(4.0, rel=0.04)
