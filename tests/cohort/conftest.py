import pytest

from processing.store import Store
from tests.cohort.cohorts import import_frames, tables


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    return import_frames(tmp_path_factory.mktemp("cohort"), **tables())


@pytest.fixture(scope="session")
def snapshot(store):
    return Store(store).snapshot()
