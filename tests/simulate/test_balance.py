import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from processing.readers import read_recording
from processing.recording import GRAVITY_M_S2
from processing.simulate.balance import record_held_landing
from processing.simulate.chair import simulate_chair_stand
from processing.simulate.cohort import DEMO_SEED, balance
from processing.simulate.cohort.files import VisitFiles
from processing.simulate.cohort.people import enrol
from tests.analyses.trunk_cases import hop


def test_a_chair_stand_is_seated_and_standing_when_it_says():
    test = simulate_chair_stand(seed=0, reaches=[1, 0.5])
    heights_m = np.interp(test.instants_s, test.motion.time_s, test.motion.centre_of_mass_m[:, 2])
    assert_allclose(heights_m / 1.7, [[0.34, 0.555, 0.555, 0.34], [0.34, 0.4475, 0.4475, 0.34]], atol=0.006)


def test_a_held_landing_starts_on_an_empty_plate_and_ends_at_body_weight():
    (force,) = record_held_landing(hop().motion, "right", 200, seed=0).signals
    assert not force.values[force.time_s < hop().truth.landing_s[-1]].any()
    assert_allclose(force.values[-100:].mean(axis=0) / (65 * GRAVITY_M_S2), [0, 0, 1], atol=0.01)


def test_the_demos_markers_are_written_so_that_they_read_back(tmp_path):
    files = VisitFiles(tmp_path, visit := enrol(DEMO_SEED, 1)[0])
    balance.add_laboratory_hops(visit, files)
    filmed = pd.DataFrame(files.tables["recordings"]).query("sensor == 'mocap'")
    assert "left_heel" in [marker.name for marker in read_recording(tmp_path / filmed.file.iloc[0]).of_kind("position")]
