import shutil

import pytest

from tests.kinetics.cases import build_store
from tests.studies import kneelab


@pytest.fixture(scope="package")
def estimated(tmp_path_factory):
    """A store whose walking model has been trained and applied. Shared, so not to be changed."""
    path = build_store(tmp_path_factory.mktemp("kinetics"))
    assert (
        kneelab("kinetics", "train", "--task", "walk", "--sensor", "foot", "--sensor", "shank", "--db", path).status
        == 0
    )
    assert kneelab("kinetics", "predict", "--db", path).status == 1
    return path


@pytest.fixture
def own(estimated, tmp_path):
    return shutil.copy(estimated, tmp_path / "own.duckdb")
