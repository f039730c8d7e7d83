"""The page's real server in a thread, fed with frames, and a browser to look at it."""

import asyncio
import threading
from contextlib import contextmanager, suppress

from advisor.hmi.server import PageServer
from advisor.site.own_tables import HmiTable
from advisor.types.events import SettingsEvent, revised
from tests.support.frames import SETTINGS, frame
from tests.support.processes import ROOT, free_port, need, wait_until

MISFITS = (ROOT / "tests" / "hmi" / "browser" / "misfits.js").read_text()

CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    path = need("chromium", "chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


class StandInControls:
    """Controls that keep the events, and refuse settings as the core does."""

    def __init__(self):
        self.events = []
        self.settings = SETTINGS

    async def submit(self, event):
        if isinstance(event, SettingsEvent):
            self.settings = revised(self.settings, event)
        self.events.append(event)
        return True


class Bridge(StandInControls):
    """Stands where the service would: it shows frames made from `shown`, and keeps the events."""

    def __init__(self, name="csd-1", *, replay=False, history=(), **table):
        super().__init__()
        self.shown = {}
        self.stalled = False
        table = HmiTable(**{"port": free_port(), **table})
        self.server = PageServer(table, name, controls=None if replay else self, replay=replay)
        self.url = self.server.url
        self._history = history

    def __enter__(self):
        self._thread = threading.Thread(target=asyncio.run, args=[self._run()], daemon=True)
        self._thread.start()
        wait_until(self.server.listening.is_set, what="the page's server")
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._work.cancel)
        self._thread.join()

    async def _run(self):
        self._loop = asyncio.get_running_loop()
        self._work = asyncio.gather(self._feed(), self.server.run())
        with suppress(asyncio.CancelledError):
            await self._work

    async def _feed(self):
        elapsed_s = 0.0
        for past in self._history:
            self.server.show(past)
            elapsed_s = past.elapsed_s
        while True:
            elapsed_s += 0.2
            now = {
                "settings": self.settings,
                "soil_class": self.settings.soil.soil_class,
                "route": self.settings.pipeline.chosen_route,
            }
            if not self.stalled:
                self.server.show(frame(elapsed_s, **{**now, **self.shown}))
            await asyncio.sleep(0.2)


def press(page, *names):
    """Touch the buttons with these names, one after the other."""
    for name in names:
        page.get_by_role("button", name=name, exact=True).last.tap()


def show_view(page, name):
    page.get_by_test_id(f"tab-{name}").tap()
    page.locator(f'[data-testid="tab-{name}"][aria-current]').wait_for()


def unlock(page):
    """Gives the PIN, and stays on the Setup view."""
    show_view(page, "setup")
    press(page, "Enter the PIN")
    page.keyboard.type("4711\n")
    page.get_by_role("button", name="Lock now").wait_for()


def seconds_until_blank(page, cause):
    """From `cause()` until the setpoint holds no digit, as the page itself saw it."""
    page.evaluate(
        """() => {
          const setpoint = document.querySelector("[data-testid=setpoint]");
          window.blanked = new Promise((resolve) => {
            const look = () => /\\d/.test(setpoint.textContent) || resolve(performance.now());
            new MutationObserver(look).observe(setpoint, { subtree: true, characterData: true });
          });
        }"""
    )
    cause()

    caused_ms = page.evaluate("performance.now()")
    return (page.evaluate("window.blanked") - caused_ms) / 1000
