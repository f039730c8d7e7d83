"""An operator's changes, by touch."""

from dataclasses import replace
from unittest.mock import patch

import pytest
from playwright.sync_api import expect

from advisor.commissioning.trust import make_for_page
from advisor.site.own_tables import HmiTable
from advisor.types import events
from advisor.types.insight import AlarmEntry
from drivers.errors import InputError
from tests.support.bridge import Bridge, press, show_view, unlock
from tests.support.frames import INSIGHT
from tests.support.processes import wait_until


@pytest.fixture
def unlocked(page):
    unlock(page)
    return page


def sent(bridge):
    wait_until(lambda: bridge.events, what="an event")
    return bridge.events.pop()


def test_soil_changes_after_the_right_pin_and_from_then_on_in_two_touches(page, bridge):
    soil = page.get_by_test_id("soil")
    soil.tap()
    press(page, "Coarse sand", *"4712", "OK")
    expect(page.get_by_role("dialog")).to_contain_text("Wrong PIN.")
    expect(page.get_by_test_id("glance")).to_contain_text("5.4")
    assert not bridge.events

    press(page, *"4711", "OK")
    expect(soil).to_contain_text("Coarse sand")
    page.reload()
    soil.tap()
    press(page, "Gravel")
    expect(soil).to_contain_text("Gravel")
    assert [event.soil_class for event in bridge.events] == ["coarse_sand", "gravel"]


def test_length_and_route(unlocked, bridge):
    page = unlocked
    page.get_by_test_id("change-length").tap()
    page.keyboard.type("60000\n")
    expect(page.get_by_role("dialog")).to_contain_text("must be from 1201 m to 50 000 m")
    page.keyboard.type("16500\n")
    expect(page.get_by_role("dialog")).to_contain_text("is a large change")
    with patch.object(bridge, "submit", side_effect=InputError("the disk is full")):
        press(page, "Yes, it is 16 500 m")
        expect(page.get_by_role("status")).to_contain_text("Refused: the disk is full")

    page.get_by_test_id("change-route").tap()
    press(page, "south")
    expect(page.get_by_test_id("length")).to_contain_text("2100")
    assert sent(bridge) == events.ChangeRoute(route="south")

    show_view(page, "display")
    press(page, "US")
    show_view(page, "setup")
    page.get_by_test_id("change-length").tap()
    page.keyboard.type("3940\n")
    expect(page.get_by_role("dialog")).to_contain_text("from 3941 ft to 164 041 ft")
    page.keyboard.type("7500\n")
    assert sent(bridge) == events.ChangeLength(length_m=2286, route="south")


def test_an_answer_that_the_pin_overtakes_does_not_lock_the_panel_again(page):
    show_view(page, "setup")
    press(page, "Enter the PIN")
    held = []
    page.route("**/page/state", lambda route: held.append((route, route.fetch())))
    while not held:
        page.wait_for_timeout(20)
    page.keyboard.type("4711\n")
    expect(page.get_by_role("dialog")).to_have_count(0)
    held[0][0].fulfill(response=held[0][1])
    while len(held) < 2:
        page.wait_for_timeout(20)
    assert page.evaluate("import('./static/js/store.js').then((m) => m.store.access)") == "unlocked"
    page.unroute_all(behavior="ignoreErrors")


def test_without_a_pin_the_page_says_how_to_set_one(open_page):
    with Bridge() as bridge:
        cleared = AlarmEntry("plug_risk", False, False, 60)
        bridge.shown = {"insight": replace(INSIGHT, alarms=(cleared,))}
        page = open_page(bridge.url)
        show_view(page, "alarms")
        expect(page.get_by_test_id("alarm-list")).to_contain_text("Cleared, not acknowledged")
        expect(page.get_by_test_id("alarm-list").locator("b")).to_have_text("Plug risk")
        expect(page.get_by_test_id("alarm")).to_have_text("No alarms")
        show_view(page, "setup")
        expect(page.get_by_test_id("access")).to_contain_text("dredge-advisor pin")
        assert page.locator("main button").count() == 0


def test_the_pin_unlocks_a_panel_over_tls(open_page, pin_file, tmp_path):
    files = {"cert_file": tmp_path / "page.pem", "key_file": tmp_path / "page.key"}
    list(make_for_page(HmiTable(**files), "csd-1"))
    with Bridge(pin_file=pin_file, **files) as bridge:
        assert bridge.url.startswith("https://")
        unlock(open_page(bridge.url, ignore_https_errors=True))
