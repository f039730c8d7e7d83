"""The page never shows an old setpoint as live, and comes back by itself."""

import re
import signal
import sys

from playwright.sync_api import expect

from tests.support import stamping_plc
from tests.support.bridge import press, seconds_until_blank, show_view
from tests.support.live_service import service
from tests.support.processes import ROOT, free_port, running
from tests.support.service_rig import write_site

DIGIT = re.compile(r"\d")


def test_a_frozen_and_a_killed_service(open_page, tmp_path, pin_file):
    plc_port, port = free_port(), free_port()
    modbus = {"port": plc_port, "period_s": 0.5, "signals": stamping_plc.SIGNALS}
    site = write_site(tmp_path, modbus=modbus, hmi={"port": port, "pin_file": str(pin_file)})
    with running([sys.executable, "-m", stamping_plc.__name__, plc_port], plc_port, cwd=ROOT):
        with service(site, port=port) as process:
            page = open_page(f"http://127.0.0.1:{port}/")
            setpoint = page.get_by_test_id("setpoint")
            expect(setpoint).to_have_text(DIGIT)
            page.evaluate("window.neverReloaded = true")
            page.get_by_test_id("soil").tap()
            press(page, "Coarse sand", *"4711", "OK")
            expect(page.get_by_test_id("soil")).to_contain_text("Coarse sand")

            assert seconds_until_blank(page, lambda: process.send_signal(signal.SIGSTOP)) < 5
            expect(page.get_by_test_id("reason")).to_contain_text("does not answer")
            process.send_signal(signal.SIGCONT)
            expect(setpoint).to_have_text(DIGIT)

            assert seconds_until_blank(page, process.kill) < 5
            expect(page.get_by_test_id("alarm")).to_contain_text("No connection")
            assert not DIGIT.search("".join(page.locator(".advice, .figures").all_inner_texts()))

        with service(site, port=port):
            expect(setpoint).to_have_text(DIGIT)
            expect(page.get_by_test_id("soil")).to_contain_text("Coarse sand")
            assert page.evaluate("window.neverReloaded")


def test_a_stalled_cycle_on_a_panel_whose_clock_stands_in_1970(open_page, bridge):
    bridge.shown = {"valid_for_s": 6.0}
    page = open_page(bridge.url, script="Date.now = () => 0")
    expect(page.get_by_test_id("setpoint")).to_have_text("5.4")

    assert seconds_until_blank(page, lambda: setattr(bridge, "stalled", True)) < 5
    expect(page.get_by_test_id("status")).to_have_text("Advisor stalled")
    show_view(page, "curve")
    expect(page.locator(".screen")).not_to_contain_text("5.4")
    bridge.stalled = False
    expect(page.get_by_test_id("glance")).to_contain_text("5.4")


def test_an_answer_that_was_held_up_is_not_shown(page, bridge):
    """Each answer is good for a second when it leaves, and takes longer than that to arrive."""
    bridge.shown = {"valid_for_s": 1.0, "setpoint_m_s": 7.7}
    delivered = []

    def slow_link(route):
        response = route.fetch()
        page.wait_for_timeout(1100)
        route.fulfill(response=response)
        delivered.append(response.json()["frame"])

    expect(page.get_by_test_id("setpoint")).to_have_text("7.7")
    page.route("**/page/state", slow_link)
    while not delivered:  # until then, an answer from before may be on its way
        page.wait_for_timeout(50)
    expect(page.get_by_test_id("setpoint")).not_to_have_text(DIGIT)
    while len(delivered) < 3:
        assert not DIGIT.search(page.get_by_test_id("setpoint").inner_text())
        page.wait_for_timeout(50)
    assert any(delivered)
    page.unroute_all(behavior="wait")


def test_a_panel_that_wakes_from_sleep_drops_the_digits_at_once(page):
    shown = page.evaluate(
        """() => {
          const awake = Date.now() + 3600e3;
          Date.now = () => awake;
          document.dispatchEvent(new Event("visibilitychange"));
          return document.querySelector("[data-testid=setpoint]").textContent;
        }"""
    )
    assert not DIGIT.search(shown)
    expect(page.get_by_test_id("setpoint")).to_have_text("5.4")


def test_a_fault_in_the_page_blanks_it_and_passes(page, bridge):
    page.evaluate("window.toFixed = Number.prototype.toFixed; Number.prototype.toFixed = null")
    expect(page.get_by_test_id("status")).to_have_text("Page fault")
    expect(page.get_by_test_id("setpoint")).not_to_have_text(DIGIT)
    page.evaluate("() => { Number.prototype.toFixed = window.toFixed; }")
    expect(page.get_by_test_id("setpoint")).to_have_text("5.4")


def test_a_page_whose_script_stops_fades_to_a_warning(page):
    page.evaluate(
        """() => {
          for (let id = setTimeout(() => {}); id; id--) clearTimeout(id);
          window.setTimeout = () => 0;
        }"""
    )
    page.wait_for_function("() => getComputedStyle(document.body).opacity < 0.01")
