"""Chromium against a real server on loopback. Every test fails on a console error or a request to another host."""

import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.viewer import Viewer, serving

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

expect.set_options(timeout=20_000)


@pytest.fixture(scope="package")
def browser():
    """Not for the whole session: Playwright holds the thread's event loop, which other tests may need."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture(scope="session")
def store_path(small_study, tmp_path_factory):
    """Shared, so not to be changed: a test that writes takes `own_site`."""
    return shutil.copy(small_study, tmp_path_factory.mktemp("browser") / "study.duckdb")


@pytest.fixture(scope="session")
def site(store_path):
    with serving(store_path) as url:
        yield url


@pytest.fixture
def serve():
    """Serves any store until the test ends, and gives its URL."""
    with ExitStack() as stack:
        yield lambda path: stack.enter_context(serving(path))


@pytest.fixture
def own_site(serve, store_path, tmp_path):
    return serve(shutil.copy(store_path, tmp_path / "own.duckdb"))


@pytest.fixture
def new_viewer(browser):
    """Gives a viewer of a site, with cookies and storage of their own."""
    viewers = []

    def arrive(url):
        viewers.append(Viewer(browser.new_context(viewport={"width": 1366, "height": 768}).new_page(), url))
        return viewers[-1]

    yield arrive
    problems = [problem for viewer in viewers for problem in viewer.problems]
    for viewer in viewers:
        viewer.page.context.close()
    assert problems == []


@pytest.fixture
def viewer(new_viewer, site):
    return new_viewer(site)
