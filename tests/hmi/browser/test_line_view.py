"""The Line view, and the question of where pipe was added."""

from dataclasses import replace

from playwright.sync_api import expect

from advisor import Advisor, Sample, load_site
from tests.support.bridge import press, show_view, unlock
from tests.support.frames import INSIGHT
from tests.support.processes import ROOT

SHIP = load_site(ROOT / "examples" / "sites" / "contractor-24in.toml").settings()

# Where the fullest part of the pipe is drawn, as a share of the picture's width.
SLUG_AT = """() => {
  const loads = [...document.querySelectorAll(".side-view .load")];
  loads.sort((a, b) => b.getAttribute("opacity") - a.getAttribute("opacity"));
  return loads[0].getBBox().x / 100;
}"""


def test_a_slug_travels_to_the_riser_and_added_pipe_goes_where_the_crew_says(bridge, open_page):
    advisor, clock = Advisor(SHIP), iter(range(0, 1000, 5))

    def sail(samples, density_kg_m3):
        for _, now_s in zip(range(samples), clock, strict=False):
            gauges = {"upstream_pressure_pa": 15e5 + now_s, "downstream_pressure_pa": 1e5}
            advisor.step(
                Sample(now_s, None, 7 + now_s / 1e5, density_kg_m3, 14e5 + now_s, **gauges)
            )
        bridge.shown = {"insight": replace(INSIGHT, line=advisor.line_picture())}

    bridge.settings = SHIP
    sail(5, 1500)
    page = open_page(bridge.url)
    show_view(page, "line")
    expect(page.get_by_test_id("section").first).to_contain_text("floating hose15.0 / 20.0")
    expect(page.get_by_test_id("line-notes")).to_contain_text("is not known")
    expect(page.get_by_test_id("line-notes")).to_contain_text("the boosters are assumed")
    assert page.evaluate(SLUG_AT) < 0.1
    sail(38, 1100)
    page.wait_for_function(f"() => 0.45 < ({SLUG_AT})() && ({SLUG_AT})() < 0.6")

    unlock(page)
    page.get_by_test_id("change-length").tap()
    press(page, "floating hose 457 m")
    page.locator(".keypad").wait_for()
    page.keyboard.type("2985\n")
    expect(page.get_by_test_id("length")).to_contain_text("2985")
    assert round(bridge.settings.pipeline.sections[0].length_m) == 608
