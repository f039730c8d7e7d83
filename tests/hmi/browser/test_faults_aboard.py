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
