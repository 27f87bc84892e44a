from collections import Counter

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import spearmanr

from processing.readers import read_recording
from processing.simulate.cohort import DEMO_SEED, DEMO_SIZE, clinic, hops, write_study
from processing.simulate.cohort.files import VisitFiles, write_recording
from processing.simulate.cohort.people import enrol
from processing.simulate.hop import simulate_hop
from processing.simulate.laboratory import record_angles, record_force


@pytest.fixture(scope="module")
def visits():
    return enrol(DEMO_SEED, DEMO_SIZE)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.csv")}


def test_a_seed_gives_the_same_files_and_another_seed_gives_others(tmp_path):
    for name, seed in (("first", 1), ("again", 1), ("other", 2)):
        write_study(tmp_path / name, seed=seed, size=1)
    assert contents(tmp_path / "first") == contents(tmp_path / "again") != contents(tmp_path / "other")


def test_who_takes_part(visits):
    people = {visit.person for visit in visits}
    assert Counter(person.group for person in people) == {"ACLR": 40, "Control": 24}
    assert min(Counter(p.group for p in people if p.sex == "female" and p.age < 20).values()) >= 10
    attendance = Counter(visit.name for visit in visits)
    assert attendance["M6"] == 64
    assert 50 < attendance["M9"] < 64
    assert 50 < attendance["M12"] < 64


def test_the_injured_recover_and_some_have_two_weak_legs(visits):
    legs = pd.DataFrame(
        {"visit": visit.name, "injured": side == visit.person.injured_side, "deficit": deficit}
        for visit in visits
        for side, deficit in visit.deficit.items()
        if visit.person.injured_side
    )
    mean = legs[legs.injured].groupby("visit").deficit.mean()
    assert mean["M6"] > mean["M9"] > mean["M12"] > 0.05
    assert 5 <= (legs[~legs.injured & (legs.visit == "M6")].deficit > 0.1).sum() <= 15


def test_koos_is_near_the_hop_papers_and_follows_function(visits, tmp_path):
    rows = []
    for visit in visits:
        files = VisitFiles(tmp_path, visit)
        clinic.add_koos(visit, files)
        rows.append(files.tables["koos"][0])
    items = pd.DataFrame(rows).drop(columns=["participant", "visit"]).replace("", np.nan).astype(float)
    assert items.shape[1] == 42
    scores = pd.DataFrame(
        {key: 100 - 25 * items.filter(regex=rf"^{key}\d").mean(axis=1) for key in ["p", "s", "a", "sp", "q"]}
    )
    injured = np.array([bool(visit.person.injured_side) for visit in visits])
    # The medians of Table 1 in Sensors 2020, 20, 3464.
    assert_allclose(scores[injured].median(), [90, 84, 99, 85, 50], atol=8)
    assert_allclose(scores[~injured].median(), [100, 95, 100, 100, 100], atol=3)
    deficits = [visit.deficit[visit.person.injured_side] for visit in visits if visit.person.injured_side]
    assert -0.8 < spearmanr(deficits, scores.sp[injured]).statistic < -0.25


def test_every_mishap_happens_and_shows_in_the_files(visits, tmp_path):
    spoiled = [(hops.planned_mishap(v, "triple_hop", side, 2), v, side) for v in visits for side in ("left", "right")]
    assert Counter(mishap for mishap, *_ in spoiled if mishap) == dict.fromkeys(hops.MISHAPS, 3)
    trials = {mishap: (visit, side) for mishap, visit, side in spoiled if mishap}

    def written(mishap, sensor):
        visit, side = trials[mishap]
        hops.add_hop_tests(visit, VisitFiles(tmp_path, visit))
        return pd.read_csv(tmp_path / f"signals/{visit.person.id}/{visit.name}/triple_hop_{side}_2_{sensor}.csv")

    assert written("dropped samples", "foot").time_s.diff().max() > 0.1
    assert (written("heavy clipping", "foot").filter(like="acc").abs() == 39.227).sum(axis=None) > 20
    assert np.linalg.norm(written("no stillness", "shank").filter(like="gyr")[:40], axis=1).mean() > 0.2
    weightless = np.linalg.norm(written("extra hop", "lumbar").filter(like="acc"), axis=1) < 5
    assert np.diff(pd.Series(weightless).rolling(25).min().fillna(0)).clip(0).sum() == 4


def test_a_written_recording_reads_back(tmp_path):
    hop = simulate_hop("single_hop", seed=0)
    angles = record_angles(hop.motion, "right", 256, [("thigh", "sagittal")])
    for recording in (hop.recordings["foot"], record_force(hop.motion, "right", 256), angles):
        write_recording(tmp_path / "signal.csv", recording)
        for written, read in zip(recording.signals, read_recording(tmp_path / "signal.csv").signals, strict=True):
            assert (read.name, read.kind) == (written.name, written.kind)
            assert_allclose(read.time_s, written.time_s, atol=1e-7)
            assert_allclose(read.values, written.values, atol=0.051 if read.kind == "force" else 0.001)
