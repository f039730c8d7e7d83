"""Changes made in Chromium to the running service: seen, undone, and confirmed only if true."""

import csv
import errno
import os
import re
from dataclasses import replace

from playwright.sync_api import expect

from drivers.reading import Reading
from simulator.events import Stop
from simulator.scenario import Route, Section
from simulator.scenarios import scenario
from tests.support.bridge import press, show_view, unlock
from tests.support.ship import THREE_SIGNALS
from tests.support.toolbox import command

TWO_ROUTES = replace(
    scenario(), routes=(Route("north", (Section(300),)), Route("south", (Section(900),)))
)
STOPS = replace(scenario(), events=(Stop(20, 300, flush=False), Stop(700, 300, flush=False)))

# Gives what a second tap would land on, at each button of the dialog or else of the view.
TAP_AND_TAP_EVERY_BUTTON = """(first) => {
  first.click();
  const buttons = (document.querySelector(".dialog") ?? document).querySelectorAll("main button");
  return [...buttons].map((button) => {
    const { x, y, width, height } = button.getBoundingClientRect();
    const hit = document.elementFromPoint(x + width / 2, y + height / 2);
    hit.click();
    return hit.className;
  });
}"""


def choose_soil(page, name):
    page.get_by_test_id("change-soil-class").tap()
    page.get_by_role("dialog").get_by_role("button", name=name).tap()
    expect(page.get_by_test_id("soil-class").locator(".value")).to_have_text(name)


def test_what_overrides_the_site_file_is_shown_listed_and_undone(aboard):
    ship, page = aboard(soil={"class": "medium_sand", "d50_mm": 0.27, "deposit_velocity_m_s": 6.2})
    soil, changes = page.get_by_test_id("soil-class"), page.get_by_test_id("changes").locator("li")

    choose_soil(page, "Coarse sand")
    expect(page.get_by_test_id("override-soil")).to_contain_text("says Medium sand, 0.27 mm")
    expect(soil).not_to_contain_text("0.27")
    expect(page.get_by_test_id("deposit")).to_contain_text("6.2m/sFrom the site file")
    choose_soil(page, "Medium sand")
    expect(soil).to_contain_text("0.27 mm")
    expect(page.get_by_test_id("override-soil")).to_have_count(0)

    choose_soil(page, "Medium sand")
    expect(changes.first).to_contain_text("The soil is back")

    page.get_by_test_id("change-length").tap()
    page.keyboard.type("1500\n")
    expect(page.get_by_role("status")).to_have_text("The length is 1500 m already.")
    page.get_by_test_id("change-length").tap()
    page.keyboard.type("1620\n")
    expect(page.get_by_test_id("override-length")).to_contain_text("says 1500 m")
    ship.restart(after_s=60)
    expect(page.get_by_test_id("access")).to_contain_text("Locked")
    unlock(page)
    press(page, "Back to that")
    expect(page.get_by_test_id("length")).to_contain_text("1500")
    expect(page.get_by_test_id("override-length")).to_have_count(0)
    expect(changes).to_contain_text(
        [
            re.compile(r"^03-02 07:0[1-9]Line length1620.m → 1500.m"),
            "1500 m → 1620 m",
            "Coarse sand → Medium sand, 0.27 mm",
            "Medium sand, 0.27 mm → Coarse sand",
        ]
    )


def test_a_double_tap_chooses_nothing_and_a_lower_deposit_limit_is_asked_about(aboard):
    ship, page = aboard(soil={"class": "medium_sand", "d50_mm": 0.27})
    dialog, limit_m_s = page.get_by_role("dialog"), ship.advice["deposit_velocity_m_s"]
    # The second tap comes in the same moment, so that a busy machine cannot make it a late one.
    hit = page.get_by_test_id("change-soil-class").evaluate(TAP_AND_TAP_EVERY_BUTTON)
    assert len(hit) > 7 and set(hit) == {"shield"}
    press(page, "Mud")
    expect(dialog).to_contain_text(re.compile(r"deposit limit from [45]\.\d+.m/s to 2\.\d+.m/s"))
    assert set(page.get_by_role("button", name="Cancel").evaluate(TAP_AND_TAP_EVERY_BUTTON)) == {
        "shield"
    }
    page.get_by_test_id("change-length").tap()
    page.keyboard.type("1600")
    page.get_by_role("button", name="Cancel").focus()
    page.keyboard.press("Enter")
    expect(dialog).to_have_count(0)
    assert ship.advice["deposit_velocity_m_s"] >= limit_m_s

    choose_soil(page, "Gravel")
    press(page, "Back to that", "Yes, it is Medium sand")
    changes = page.get_by_test_id("changes").locator("li")
    expect(changes).to_have_text([re.compile("Gravel → Medium"), re.compile("mm → Gravel")])


def test_a_bed_that_is_reported_while_the_line_stands_shows_its_effect_and_is_taken_back(aboard):
    ship, page = aboard(replace(scenario(), events=(Stop(600, 900, flush=False),)))
    ship.sail(590)
    by_formula_m_s = ship.advice["deposit_velocity_m_s"]
    ship.sail_until(lambda advice: advice["status"] == "stopped")
    bed = page.get_by_test_id("bed")
    press(page, "Report a bed", "Yes, it sanded up")
    expect(bed).to_contain_text(re.compile(r"holds the limit at \d\.\d\d.m/s or more"))
    assert float(re.search(r"\d\.\d\d", bed.inner_text())[0]) > by_formula_m_s
    press(page, "Report a bed", "Yes, it sanded up")
    expect(bed).to_contain_text(re.compile("The last report (changed nothing|raised)"))

    press(page, "Forget the bed", "Yes, forget it")
    expect(page.get_by_role("status")).to_have_text("The bed is forgotten.")
    expect(bed).to_have_count(0)
    assert ship.advice["status"] == "stopped"
    changes = page.get_by_test_id("changes").locator("li")
    expect(changes).to_contain_text(["Bed forgotten", "Bed reported"])


def test_the_route_is_not_offered_while_the_plcs_signal_decides(aboard):
    ship, page = aboard(TWO_ROUTES, signals=(*THREE_SIGNALS, "route"))
    route = page.get_by_test_id("route")
    expect(route).to_contain_text("Set by the PLC’s signal")
    expect(page.get_by_test_id("change-route")).to_have_count(0)

    ship.overrides = {"route": Reading(None, "refused")}
    page.get_by_test_id("change-route").tap()
    ship.overrides = {}
    expect(route).to_contain_text("Set by the PLC’s signal")
    press(page, "south")
    expect(page.get_by_role("status")).to_have_text("The PLC’s signal sets the route.")
    assert ship.advice["route"] == "north"

    ship.overrides = {"route": Reading(None, "refused")}
    page.get_by_test_id("change-route").tap()
    press(page, "south")
    expect(page.get_by_role("status")).to_contain_text("until the PLC’s signal names one again")
    expect(route).to_contain_text("south")

    # The route signal's fault is shelved by itself, like a meter's.
    ship.overrides |= {"density": Reading(None, "refused")}
    ship.sail(40)
    show_view(page, "alarms")
    rows = page.get_by_test_id("alarm-list").locator("li")
    rows.filter(has_text="Route signal").get_by_role("button", name="Shelve").tap()
    press(page, "1 h")
    expect(rows).to_contain_text([re.compile("Density.*Not ack"), re.compile("Route.*Shelved")])


def test_without_storage_nothing_is_called_recorded(aboard):
    ship, page = aboard(STOPS, storage=None)
    expect(page.get_by_test_id("access")).to_contain_text("There is no storage")
    expect(page.locator("main")).not_to_contain_text("recorded")
    choose_soil(page, "Gravel")
    expect(page.get_by_role("status")).to_contain_text("It could not be saved")

    ship.sail_until(lambda advice: advice["status"] == "stopped")
    show_view(page, "overview")
    press(page, "Why stopped?", "Weather")
    expect(page.get_by_role("status")).to_contain_text("note it in the ship’s log")


def test_on_a_full_disk_nothing_is_called_recorded(aboard, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    _, page = aboard()
    expect(page.get_by_test_id("access")).to_contain_text("Every change is recorded")
    monkeypatch.setattr(os, "fsync", full)
    choose_soil(page, "Gravel")
    expect(page.get_by_role("status")).to_contain_text("It could not be saved")
    expect(page.get_by_test_id("access")).to_contain_text("The storage has a fault")


def test_a_stops_reason_outlasts_a_restart_is_corrected_and_reaches_the_office(aboard, tmp_path):
    ship, page = aboard(STOPS)
    show_view(page, "overview")
    button = page.get_by_test_id("stop-reason")
    ship.sail_until(lambda advice: advice["status"] == "stopped")
    press(page, "Why stopped?", "Bunkering")
    expect(page.get_by_role("status")).to_have_text("The stop’s reason is recorded.")
    ship.restart(after_s=20)
    show_view(page, "setup")
    expect(page.get_by_test_id("access")).to_contain_text("Locked")
    unlock(page)
    show_view(page, "overview")
    expect(button).to_have_text("Bunkering")

    for stopped in (False, True, False):
        ship.sail_until(lambda advice, stopped=stopped: (advice["status"] == "stopped") == stopped)
    press(page, "Why did it stop?", "Weather")
    expect(button).to_have_text("Last stop: Weather")
    press(page, "Acknowledge")
    expect(page.get_by_test_id("reason")).to_contain_text("keep pumping water until it is clear")
    expect(page.get_by_test_id("action")).to_have_text("FLUSH")
    show_view(page, "shift")
    press(page, "Stops")
    page.get_by_role("button", name=re.compile(r"07:0[01]\s*\d min · Bunkering")).tap()
    press(page, "Ship traffic")
    show_view(page, "setup")
    expect(page.get_by_test_id("changes")).to_contain_text("Ship traffic")

    ship.stop()
    result = command("replay", tmp_path / "state", "--site", ship.site, "--out", tmp_path / "out")
    assert result.code == 0, result.err
    with (tmp_path / "out" / "stops.csv").open(encoding="utf-8-sig") as file:
        assert [stop["reason"] for stop in csv.DictReader(file)] == ["Ship traffic", "Weather"]
