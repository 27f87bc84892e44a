import shutil

import pytest

from dashboard.address import Address
from dashboard.pages import open_view
from processing.store import Store


@pytest.fixture(scope="session")
def store(small_study, tmp_path_factory):
    """Shared, so not to be changed."""
    return Store(shutil.copy(small_study, tmp_path_factory.mktemp("pages") / "study.duckdb"))


@pytest.fixture
def view(store):
    return lambda url: open_view(store, Address.parse(url))


@pytest.fixture
def own_store(store, tmp_path):
    """A copy, for a test that writes."""
    return Store(shutil.copy(store.path, tmp_path / "own.duckdb"))
