"""Failing meters and links, in Chromium against the running service."""

import re
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import expect

from drivers.reading import Reading
from simulator.scenarios import scenario
from tests.support.bridge import press, show_view

DEAD = Reading(None, "refused")
NOTE_BEEPS = """() => {
  const { start } = OscillatorNode.prototype;
  OscillatorNode.prototype.start = function (when) {
    if (this.context.state === "running") window.beepedMs = performance.now();
    start.call(this, when);
  };
}"""


def alarm_row(page, text):
    return page.get_by_test_id("alarm-list").locator("li", has_text=text)


def test_each_meters_fault_is_shelved_and_acknowledged_by_itself(aboard):
    ship, page = aboard()
    show_view(page, "alarms")
    bar = page.get_by_test_id("alarm")
    density, velocity = alarm_row(page, "Density meter"), alarm_row(page, "Velocity meter")
    ship.overrides = {"density": DEAD}
    ship.sail(60)
    press(page, "Acknowledge", "Shelve", "1 h")
    expect(bar).to_contain_text("No alarms but those shelved")
    expect(density).to_contain_text(re.compile("Shelved for (1 h|59 min)"))

    ship.overrides = {"density": DEAD, "velocity": DEAD}
    ship.sail(60)
    expect(bar).to_contain_text("Velocity meter faulty")
    expect(bar).to_contain_text("1 shelved")
    press(page, "Acknowledge")
    expect(velocity).to_contain_text("Low · Acknowledged")

    press(page, "Lift the shelf")
    expect(density).to_contain_text("Not acknowledged")
    expect(bar).to_contain_text("Density meter faulty")
    expect(velocity).to_contain_text("Low · Acknowledged")

    density.get_by_role("button", name="Shelve").tap()
    press(page, "15 min")
    expect(density).to_contain_text("Shelved")
    ship.overrides = {}
    ship.sail(180)
    expect(density).to_contain_text("not active now")
    expect(bar).to_contain_text("1 shelved")


def falls_silent(page):
    """For longer than the pause between two calls of an alarm."""
    page.wait_for_function("() => performance.now() - window.beepedMs > 2500")
    page.evaluate("window.beepedMs = undefined")


def test_a_high_alarm_sounds_until_acknowledged_and_stays_while_it_cannot_be_judged(aboard):
    ship, page = aboard(scenario("plug-pump"))
    page.evaluate(NOTE_BEEPS)
    ship.follows = False
    show_view(page, "alarms")
    bar, row = page.get_by_test_id("alarm"), alarm_row(page, "Plug risk")
    assert not page.evaluate("window.beepedMs")
    ship.sail_until(lambda advice: "plug_risk" in advice["alarms"], longest_s=7200)
    expect(row).to_contain_text("Not acknowledged")
    expect(row).not_to_contain_text("Cannot be checked")
    expect(row.get_by_role("button")).to_have_text(["Acknowledge"])

    page.wait_for_function("() => window.beepedMs")
    muted = page.get_by_test_id("tab-display").get_by_label("Sound is off")
    expect(muted).to_have_count(0)
    show_view(page, "display")
    press(page, "Off")
    expect(muted).to_be_visible()
    falls_silent(page)
    press(page, "On")
    page.wait_for_function("() => window.beepedMs")
    press(page, "Acknowledge")
    falls_silent(page)

    show_view(page, "alarms")
    ship.silent = True
    ship.sail(120)
    expect(alarm_row(page, "PLC lost")).to_be_visible()
    expect(bar).to_contain_text(re.compile("Plug risk.*Cannot be checked"))
    expect(row).to_contain_text("treat it as true")
    expect(row).not_to_contain_text("Cleared")


def test_a_meter_out_of_service_still_shows_its_reading(aboard):
    ship, page = aboard()
    show_view(page, "health")
    meter = page.get_by_test_id("meter-density")
    meter.get_by_role("button").tap()
    press(page, "1 h")
    ship.overrides = {"density": Reading(1410.0)}
    expect(meter).to_contain_text(re.compile(r"1\.41.t/m³.*out of service"))
    show_view(page, "overview")
    expect(page.get_by_test_id("density")).to_contain_text(re.compile(r"1\.41.*out of service"))
    expect(page.get_by_test_id("mark-density")).to_have_count(0)
    show_view(page, "health")
    press(page, "Return to service")
    expect(meter).to_contain_text("OK")


def test_a_links_fault_is_told_in_the_operators_language(aboard):
    _, page = aboard(plc=False)
    show_view(page, "health")
    link = page.get_by_test_id("link-plc")
    expect(link).to_contain_text("It refuses the connection.")
    show_view(page, "display")
    press(page, "中文")
    show_view(page, "health")
    expect(link).to_have_text("PLC对方拒绝连接。详情")
    press(page, "详情")
    expect(page.get_by_role("dialog")).to_contain_text("127.0.0.1")
    expect(page.locator(".screen")).not_to_contain_text("Errno")


def test_a_suspected_leak_ends_when_the_crew_has_found_the_line_whole(aboard):
    leak = scenario("leak")
    ship, page = aboard(replace(leak, events=(replace(leak.events[0], at_s=400),)))
    show_view(page, "alarms")
    ship.sail_until(lambda advice: "leak_suspected" in advice["alarms"])
    expect(page.get_by_test_id("alarm")).to_contain_text("Leak suspected: dig less")
    size = page.viewport_size
    for width, height in ((390, 844), (1024, 600)):
        page.set_viewport_size({"width": width, "height": height})
        assert page.evaluate(Path(__file__).with_name("misfits.js").read_text()) == []
    page.set_viewport_size(size)

    press(page, "The line is whole", "Cancel")
    assert ship.advice["alarms"] == ["leak_suspected"]
    press(page, "The line is whole", "Yes, it was checked")
    expect(alarm_row(page, "Leak suspected")).to_contain_text("Cleared")
    expect(page.get_by_role("button", name="The line is whole")).to_have_count(0)
    show_view(page, "setup")
    expect(page.get_by_test_id("changes")).to_contain_text("Line found whole")
