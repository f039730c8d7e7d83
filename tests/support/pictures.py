"""Renews the manual's pictures of the page: `python -m tests.support.pictures`.

They show the real service on a simulated dredger, whose crew runs too fast.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

from advisor.hmi.pin import write_pin
from simulator.scenarios import scenario
from tests.support.bridge import chromium, press, show_view
from tests.support.ship import WIRED_SIGNALS, Ship

IMAGES = Path(__file__).parents[2] / "docs" / "images"

# The parts of the main screen that docs/operator.md explains, in the order of their numbers.
NUMBERED = [
    ".velocity.setpoint",
    ".order",
    ".velocity.actual",
    "[data-testid=velocity-scale] .track",
    "[data-testid=density] .track",
    ".alarm-bar > b",
]

NUMBER_THEM = """(parts) => parts.forEach((part, index) => {
  const { left, top, height } = document.querySelector(part).getBoundingClientRect();
  const badge = document.body.appendChild(document.createElement("b"));
  badge.textContent = index + 1;
  badge.style.cssText = `position: fixed; width: 38px; border-radius: 50%; background: #b00060;
    color: white; font-size: 26px; line-height: 38px; text-align: center;
    left: ${index == 5 ? left + 110 : index > 2 ? left + 8 : left - (index == 2 ? 38 : 42)}px;
    top: ${top + height / 2 - 19}px`;
})"""


def voyage():
    ship = scenario("pump-signals")
    return replace(
        ship,
        sections=(replace(ship.sections[0], length_m=1200.0),),
        stated_limits=(("max_pressure_pa", 1.2e6),),
        digging=replace(ship.digging, anchor_every_s=None),
        crew=replace(ship.crew, habit_ratio=1.45),
    )


def photograph(browser, url, name, view="overview", choices=(), numbered=False):
    with browser.new_context(viewport={"width": 1024, "height": 600}, has_touch=True) as context:
        page = context.new_page()
        page.goto(url)
        show_view(page, "display")
        press(page, *choices)
        show_view(page, view)
        page.locator("canvas").wait_for()
        page.wait_for_timeout(1500)
        if numbered:
            page.evaluate(NUMBER_THEM, NUMBERED)
        page.screenshot(path=IMAGES / f"{name}.png")


def main():
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        folder = Path(name)
        write_pin(folder / "page.pin", "4711")
        with Ship(folder, voyage(), folder / "page.pin", WIRED_SIGNALS) as ship:
            ship.follows = False
            ship.sail(5400)
            ship.sail_until(lambda advice: advice["limited_by"] != "rate")
            ship.sail(900)
            photograph(browser, ship.url, "bridge")
            photograph(browser, ship.url, "bridge-curve", "curve")
            photograph(browser, ship.url, "operator-en", choices=["Day"], numbered=True)
            photograph(browser, ship.url, "operator-zh", choices=["Day", "中文"], numbered=True)


if __name__ == "__main__":
    main()
