import shutil
from unittest.mock import patch

import pytest

from dashboard.app import create_app
from dashboard.auth import passwords
from processing.store import Store
from tests.hosting.site import PREFIX, add_user, log_in


@pytest.fixture(scope="package", autouse=True)
def quick_hashes():
    """A real hash is slow on purpose. The browser's login test uses one."""
    with patch.object(passwords, "_METHOD", "scrypt:1024:8:1"):
        yield


@pytest.fixture(scope="package")
def stores(small_study, tmp_path_factory, quick_hashes):
    """One without accounts, and one with the editor eve and the viewer vic. Not to be changed."""
    plain = shutil.copy(small_study, tmp_path_factory.mktemp("hosting") / "study.duckdb")
    guarded = shutil.copy(plain, plain.with_name("guarded.duckdb"))
    add_user(guarded, "eve")
    add_user(guarded, "vic")
    return plain, guarded


@pytest.fixture
def open_path(stores, tmp_path):
    return shutil.copy(stores[0], tmp_path / "open.duckdb")


@pytest.fixture
def path(stores, tmp_path):
    return shutil.copy(stores[1], tmp_path / "guarded.duckdb")


@pytest.fixture
def app(path):
    return create_app(Store(path), PREFIX)


@pytest.fixture
def logged_in(app):
    def client_of(name):
        client = app.server.test_client()
        assert log_in(client, name).status_code == 302
        return client

    return client_of
