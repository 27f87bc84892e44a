"""Drives the dashboard as a person would."""

import threading
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from dashboard.server import listen

# Every test runs under a prefix, so that an absolute path anywhere shows up as a failed request.
PREFIX = "/knee/"


@contextmanager
def serving(store_path):
    server, url = listen(Path(store_path), "127.0.0.1", 0, PREFIX)
    threading.Thread(target=server.run, daemon=True).start()
    try:
        yield url
    finally:
        # Closed from the server's own thread, which is waiting on these sockets.
        server.trigger.pull_trigger(server.close)
        server.task_dispatcher.shutdown()


class Viewer:
    """`page` is Playwright's own, for anything that the methods here do not cover."""

    def __init__(self, page, site):
        self.page, self.site = page, site
        self.problems = []
        self.round_trips = 0
        page.on("console", lambda message: message.type == "error" and self.problems.append(message.text))
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("dialog", lambda dialog: (self.problems.append(f"A dialog opened: {dialog.message}"), dialog.dismiss()))
        page.on("request", self._check)

    def _check(self, request):
        self.round_trips += "_dash-update-component" in request.url
        if not request.url.startswith((self.site, "data:", "blob:")):
            self.problems.append(f"A request left the site: {request.url}")

    def open(self, path=""):
        self.page.goto(self.site + path)
        return self.settle()

    def settle(self):
        expect(self.page.locator("body")).to_have_attribute("data-settled", "true")
        return self

    @contextmanager
    def redrawing(self):
        """Waits for the page that the actions inside lead to."""
        with self.page.expect_response(lambda response: '"request"' in (response.request.post_data or "")):
            yield
        self.settle()

    @property
    def parameters(self):
        return parse_qs(urlsplit(self.page.url).query)

    @property
    def finding(self):
        return self.page.locator("#finding")

    @property
    def count(self):
        return self.page.locator("#count")

    def control(self, label, within="#controls"):
        return self.page.locator(within).get_by_label(label, exact=True).and_(self.page.locator("input"))

    def choose(self, label, option, within="#controls"):
        # A list's own input is a sliver beside its pills; the box around it takes the click.
        self.control(label, within).click(force=True)
        with self.redrawing():
            self.page.get_by_role("option", name=option, exact=True).click()
        self.page.keyboard.press("Escape")

    def filter(self, label, option):
        self.choose(label, option, "#filters")

    def type(self, label, text, within="#filters"):
        with self.redrawing():
            self.control(label, within).fill(text)

    def follow(self, name):
        """Clicks a link: a page in the menu, a row, or the title of a folded block."""
        if self.page.locator("#header .more a", has_text=name).count():
            self.page.locator("#header .more").hover()
        with self.redrawing():
            self.page.get_by_role("link", name=name).first.click()

    def tab(self, name):
        with self.redrawing():
            self.page.locator("#controls .tabs").get_by_text(name, exact=True).click()

    def block(self, name):
        return self.page.locator(f"#block-{name}")

    def rows(self, name):
        """The cells of a plain table."""
        return [row.locator("td").all_inner_texts() for row in self.block(name).locator("tbody tr").all()]

    def click_point(self, name, index=0):
        point = self.block(name).locator(".scatterlayer .point").nth(index)
        point.scroll_into_view_if_needed()
        point.hover(force=True)
        expect(self.block(name).locator(".hovertext")).to_be_visible()
        with self.redrawing():
            point.click(force=True)
