"""The trend, the totals and a replay's end, in Chromium against the running service."""

import json
import re
import subprocess
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from drivers.reading import Reading
from simulator.events import PumpWater, Stop
from simulator.scenarios import scenario
from tests.support.bridge import show_view
from tests.support.processes import PROGRAM, free_port, running
from tests.support.ship import Ship
from tests.support.toolbox import command

# For each hundredth of the trend's 15 minutes, whether the setpoint's blue, or the actual
# velocity's white on top of it, is drawn there.
SETPOINT_DRAWN = """() => {
  const canvas = document.querySelector("[data-testid=trend] canvas");
  const { offsetLeft: left, offsetWidth: wide } = document.querySelector(".u-over");
  const { data } = canvas.getContext("2d").getImageData(left, 0, wide, canvas.height);
  const drawn = Array(100).fill(".");
  for (let at = 0; at < data.length; at += 4)
    if (data[at + 3] > 200 && data[at + 2] > 220)
      drawn[Math.floor((100 * ((at / 4) % wide)) / wide)] = "#";
  return drawn.join("");
}"""


def test_the_trend_survives_a_restart_with_its_gap(aboard):
    ship, page = aboard()
    ship.sail(900)
    ship.restart(after_s=180)
    ship.sail(180)
    show_view(page, "overview")
    page.get_by_test_id("trend").locator("canvas").wait_for()
    page.wait_for_function(rf"() => /^#{{45,62}}\.{{17,23}}#{{18,35}}$/.test(({SETPOINT_DRAWN})())")


def shown_totals(page):
    """This shift's figure in each row, in one reading of the page."""
    rows = page.locator("tbody tr").evaluate_all(
        "rows => rows.map((row) => [row.className, row.cells[1].textContent])"
    )
    return {name: float(re.sub(r"[^\d.]", "", text)) for name, text in rows}


def test_the_totals_add_up_mark_what_was_not_metered_and_agree_with_replay(aboard, tmp_path):
    ship, page = aboard(replace(scenario(), events=(PumpWater(900, 400), Stop(1400, 240))))
    show_view(page, "shift")
    ship.sail(400)
    expect(page.get_by_test_id("shift-in_situ")).to_contain_text(re.compile(r"[^≥]\d{3}.m³"))
    expect(page.locator("main")).not_to_contain_text("≥")
    ship.overrides = {"density": Reading(None, "refused")}
    ship.sail(240)
    ship.overrides = {}
    ship.sail(1500)
    ship.restart(after_s=300)
    ship.sail(300)
    expect(page.get_by_test_id("shift-watched")).to_contain_text(re.compile(r"4[5-9] min"))
    expect(page.get_by_test_id("shift-in_situ")).to_contain_text("≥")
    shown = shown_totals(page)
    ship.stop()

    assert shown["watched"] == sum(shown[n] for n in ("digging", "water", "stopped", "no_data"))
    paces = ("on_setpoint", "too_fast", "too_slow", "no_advice")
    assert shown["digging"] == sum(shown[name] for name in paces)
    assert min(shown[name] for name in ("water", "stopped", "no_data", "unmetered")) >= 3

    result = command("replay", tmp_path / "state", "--site", ship.site, "--out", tmp_path / "out")
    assert result.code == 0, result.err
    (shift,) = json.loads((tmp_path / "out" / "summary.json").read_text())["shifts"]
    assert shown["in_situ"] == pytest.approx(shift["in_situ_m3"], rel=0.01)
    assert shown["solids"] == pytest.approx(shift["solids_t"], rel=0.01)
    hours = shift["time_h"] | shift["digging_h"] | {"unmetered": shift["unmetered_h"]}
    hours["on_setpoint"] = hours.pop("in_band")
    assert {name: shown[name] for name in hours} == pytest.approx(
        {name: 60 * each for name, each in hours.items()}, abs=1.1
    )


def test_a_finished_replay_says_so_and_keeps_its_totals(open_page, tmp_path, pin_file):
    with Ship(tmp_path, scenario(), pin_file) as ship:
        ship.sail(1200)
    port = free_port()
    words = ["replay", tmp_path / "state", "--site", ship.site, "--out", tmp_path / "out"]
    words += ["--speed", 200, "--port", port]
    with running([*PROGRAM, *words], port, stdout=subprocess.DEVNULL) as process:
        page = open_page(f"http://127.0.0.1:{port}/")
        assert process.wait(120) == 0
    with page.expect_event("requestfailed"):
        pass
    expect(page.get_by_test_id("status")).to_have_text("Replay finished")
    expect(page.locator(".screen")).not_to_contain_text("electrician")
    expect(page.get_by_test_id("setpoint")).not_to_have_text(re.compile(r"\d"))
    assert page.evaluate(SETPOINT_DRAWN).count("#") > 90
    show_view(page, "shift")
    (shift,) = json.loads((tmp_path / "out" / "summary.json").read_text())["shifts"]
    assert shown_totals(page)["in_situ"] == pytest.approx(shift["in_situ_m3"], abs=1)
