import pytest
from hypothesis import HealthCheck, settings

from tests.validation.reference import ReferenceMissing

settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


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
