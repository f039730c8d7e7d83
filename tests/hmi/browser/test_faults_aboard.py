"""Failing meters and links, in Chromium against the running service."""

import re

from playwright.sync_api import expect

from drivers.reading import Reading
from tests.support.bridge import press, show_view

DEAD = Reading(None, "refused")


def alarm_row(page, text):
    return page.get_by_test_id("alarm-list").locator("li", has_text=text)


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
