"""Click-to-paint in Chromium: from a click on a filter's option to the frame that shows the new figures."""

import shutil
import statistics
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.benchmarks.registry import SITES
from tests.browser.conftest import QUIET
from tests.browser.viewer import Viewer

_CHOSEN_AT_FIRST = 4
# The page is painted in the frame after its last change; a quiet spell tells which change was the last.
_WATCH = """() => { window.painted = new Promise((resolve, reject) => {
  let clicked, changes = 0;
  setTimeout(() => reject(new Error("The page did not settle")), 60000);
  document.addEventListener("click", (event) => { clicked = event.timeStamp; }, { capture: true, once: true });
  const observer = new MutationObserver(() => {
    const change = ++changes;
    if (clicked === undefined || document.body.dataset.settled !== "true") return;
    requestAnimationFrame(() => setTimeout(() => {
      const shown = performance.now();
      setTimeout(() => change === changes && (observer.disconnect(), resolve(shown - clicked)), 200);
    }));
  });
  const everything = { subtree: true, childList: true, characterData: true, attributes: true };
  observer.observe(document.getElementById("blocks"), everything);
  observer.observe(document.body, { attributeFilter: ["data-settled"] });
}); }"""


@contextmanager
def viewing(url):
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found, args=QUIET)
        yield Viewer(browser.new_page(viewport={"width": 1366, "height": 768}), url), browser.version


def click_to_paint_s(viewer, url):
    """The median, after one click to warm up. Each adds a site, so that the browser has seen none of the numbers."""
    url += "".join(f"&in.site={site}" for site in SITES[:_CHOSEN_AT_FIRST])
    if viewer.page.url.startswith(viewer.site):
        with viewer.redrawing():
            viewer.page.evaluate("url => dash_clientside.kneelab.go(url)", url)
    else:
        viewer.open(url)
    viewer.control("Site", "#filters").focus()
    viewer.page.keyboard.press("ArrowDown")
    times_s = []
    for site in SITES[_CHOSEN_AT_FIRST:]:
        viewer.page.get_by_role("option", name=site, exact=True).hover()
        viewer.page.evaluate(_WATCH)
        # A bare click, since Playwright's own checks would run on the page's thread and be timed with it.
        viewer.page.mouse.down()
        viewer.page.mouse.up()
        times_s.append(viewer.page.evaluate("window.painted") / 1000)
    viewer.page.keyboard.press("Escape")
    if viewer.problems or viewer.parameters["in.site"] != list(SITES):
        raise RuntimeError(f"The clicks went wrong at {viewer.page.url}: {viewer.problems}")
    return statistics.median(times_s[1:])
