import json
from contextlib import ExitStack
from urllib.request import Request, urlopen

import pytest
from playwright.sync_api import expect

from simulator.scenarios import scenario
from tests.support.bridge import Bridge, chromium
from tests.support.ship import Ship

expect.set_options(timeout=20_000)

DRAWN_SINCE = "([{ store }, time]) => store.frame?.advice.time >= time"


class WatchedShip(Ship):
    """The page polls, so it lags a hurried voyage by minutes. `sail` waits for it."""

    page = None

    def sail(self, seconds):
        super().sail(seconds)
        module = self.page.evaluate_handle('import("./static/js/store.js")')
        self.page.wait_for_function(DRAWN_SINCE, arg=[module, self.advice["time"]], timeout=20_000)


# Playwright's own event loop has to end before an asyncio test of another folder begins.
@pytest.fixture(scope="package")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def bridge(pin_file):
    with Bridge(pin_file=pin_file) as running:
        yield running


@pytest.fixture
def open_page(browser):
    """Opens a touch panel. Each test also holds it to: no script error, and no other host asked."""
    problems = []

    def watch(page, url):
        page.on("pageerror", problems.append)
        page.on("request", lambda asked: asked.url.startswith(url) or problems.append(asked.url))
        page.on(
            "console", lambda line: "Security Policy" in line.text and problems.append(line.text)
        )

    with ExitStack() as stack:

        def opened(url, size=(1024, 600), script="", **options):
            viewport = {"width": size[0], "height": size[1]}
            context = browser.new_context(viewport=viewport, has_touch=True, **options)
            stack.enter_context(context).add_init_script(script)
            page = context.new_page()
            watch(page, url)
            page.goto(url)
            return page

        yield opened
    assert problems == []


@pytest.fixture
def page(open_page, bridge):
    opened = open_page(bridge.url)
    expect(opened.get_by_test_id("setpoint")).to_have_text("5.4")
    return opened


@pytest.fixture
def aboard(tmp_path, pin_file, open_page):
    """Starts the real service on a simulated ship, and gives that with an unlocked panel."""
    with ExitStack() as stack:

        def started(voyage=None, **options):
            ship = WatchedShip(tmp_path, voyage or scenario(), pin_file, **options)
            stack.enter_context(ship)
            # The PIN is given by request, which is quicker than by touch.
            json_type = {"Content-Type": "application/json"}
            with urlopen(
                Request(f"{ship.url}page/unlock", b'{"pin": "4711"}', json_type)
            ) as answer:
                token = json.load(answer)["token"]
            script = f"localStorage.token = {token!r}; location.hash = 'setup'"
            ship.page = page = open_page(ship.url, script=script)
            page.get_by_role("button", name="Lock now").wait_for()
            return ship, page

        yield started
