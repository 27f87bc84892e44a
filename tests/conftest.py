import pytest
from hypothesis import HealthCheck, settings

from tests.validation.reference import ReferenceMissing

settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def small_study(tmp_path_factory):
    """The store of `tests.dashboard.study`, built once. It is to be copied, and never opened where it is."""
    from tests.dashboard.study import build_store

    return build_store(tmp_path_factory.mktemp("small_study"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup():
    return (yield from _skip_without_reference_data())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    return (yield from _skip_without_reference_data())


def _skip_without_reference_data():
    try:
        return (yield)
    except ReferenceMissing as missing:
        pytest.skip(str(missing))
