"""Click-to-paint in Chromium: from a click on a filter's option to the frame that shows the new figures."""

import shutil
import statistics
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.browser.conftest import QUIET
from tests.browser.viewer import Viewer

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


def click_to_paint_s(viewer, url, clicks=3):
    """The median, after one click to warm up. One sex is chosen throughout, and each click adds or drops the other."""
    if viewer.page.url.startswith(viewer.site):
        with viewer.redrawing():
            viewer.page.evaluate("url => dash_clientside.kneelab.go(url)", f"{url}&in.sex=female")
    else:
        viewer.open(f"{url}&in.sex=female")
    viewer.control("Sex", "#filters").click(force=True)
    option = viewer.page.get_by_role("option", name="male", exact=True)
    times_s = []
    for _ in range(1 + clicks):
        option.hover()
        viewer.page.evaluate(_WATCH)
        # A bare click, since Playwright's own checks would run on the page's thread and be timed with it.
        viewer.page.mouse.down()
        viewer.page.mouse.up()
        times_s.append(viewer.page.evaluate("window.painted") / 1000)
    viewer.page.keyboard.press("Escape")
    return statistics.median(times_s[1:])
