"""What the page shows, in Chromium."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from advisor.types.insight import MeterHealth
from advisor.types.reasons import REASONS
from advisor.types.settings import Settings
from advisor.types.spell import Spell
from drivers.link import LinkHealth
from tests.support.bridge import MISFITS, Bridge, press, show_view
from tests.support.frames import INSIGHT, SETTINGS, advice, crowded, frame

VIEWS = ["line", "curve", "trial", "shift", "alarms", "health", "setup", "display", "overview"]

# The share of the trend's width in which the setpoint's blue is drawn.
TREND_COVER = """() => {
  const canvas = document.querySelector("[data-testid=trend] canvas");
  if (!canvas) return 0;
  const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const columns = new Set();
  for (let at = 0; at < data.length; at += 4)
    if (data[at + 3] > 200 && data[at + 2] - data[at] > 80) columns.add((at / 4) % width);
  return columns.size / width;
}"""

# Whether the curve's lower half has the setpoint's blue at its far right, and the ink of a point.
CURVE_MARKS = """() => {
  const canvas = document.querySelector("[data-testid=curve] canvas");
  if (!canvas) return [];
  const { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, height * 0.6, width, height * 0.3);
  let [blue, ink] = [false, false];
  for (let at = 0; at < data.length; at += 4) {
    if (data[at + 3] < 200) continue;
    blue ||= data[at + 2] - data[at] > 80 && (at / 4) % width > width * 0.9;
    ink ||= data[at] > 200;
  }
  return [blue, ink];
}"""


def choose(page, *names):
    show_view(page, "display")
    press(page, *names)
    show_view(page, "overview")


def test_the_main_screen_follows_the_advice(page, bridge):
    for name, text in {"actual": "5.5", "action": "HOLD", "status": "Advising"}.items():
        expect(page.get_by_test_id(name)).to_have_text(text)
    for name, text in {
        "line-clear": "4:32",
        "production": "1113 at setpoint",
        "energy": "0.35",
    }.items():
        expect(page.get_by_test_id(name)).to_contain_text(text)
    expect(page.locator("main")).not_to_contain_text("heterogeneous")

    bridge.shown = {"setpoint_m_s": 6.05, "action": "raise", "implied_soil_class": "gravel"}
    expect(page.get_by_test_id("setpoint")).to_have_text("6.1")
    expect(page.get_by_test_id("action")).to_have_text("RAISE")
    expect(page.get_by_test_id("soil")).to_contain_text("acts as gravel")
    boxes = (
        page.get_by_test_id(f"mark-{name}").bounding_box()
        for name in ("critical", "actual", "setpoint")
    )
    critical, actual, setpoint = (box["x"] + box["width"] / 2 for box in boxes)
    assert (actual - critical) / (setpoint - critical) == pytest.approx(1.17 / 1.71, abs=0.01)

    stopped = {"status": "stopped", "reason_code": "stopped", "reason": REASONS["stopped"]}
    unknown = dict.fromkeys(key for key in advice().payload() if key.endswith(("_m_s", "_h")))
    bridge.shown = {**stopped, **unknown, "velocity_m_s": 0.0, "action": None}
    expect(page.get_by_test_id("reason")).to_have_text(REASONS["stopped"])
    expect(page.get_by_test_id("setpoint")).not_to_have_text(re.compile(r"\d"))
    expect(page.get_by_test_id("production").locator(".value")).not_to_have_text(re.compile(r"\d"))
    expect(page.get_by_test_id("mark-setpoint")).to_have_count(0)
    expect(page.get_by_test_id("velocity-scale").locator(".ticks")).to_have_text("01234567")


def test_units_language_and_palette_are_kept_over_a_reload(page, bridge):
    choose(page, "US", "Night", "55 %", "中文")
    page.reload()
    expect(page.get_by_test_id("setpoint")).to_have_text("17.8")
    for name, text in {"pressure": "118psi", "production": "1481yd³/h", "action": "保持"}.items():
        expect(page.get_by_test_id(name)).to_contain_text(text)
    expect(page.get_by_test_id("reason")).to_have_text("建议流速为临界流速乘以土质系数。")
    expect(page.locator("html")).to_have_css("background-color", "rgb(0, 0, 0)")
    expect(page.locator("html")).to_have_attribute("data-brightness", "55")

    bridge.shown = {"reason_code": "brand_new", "reason": "A new reason.", "alarms": ("plug_risk",)}
    expect(page.get_by_test_id("reason")).to_have_text("A new reason.")
    expect(page.get_by_test_id("alarm")).to_contain_text("有堵管危险")


def test_a_page_that_fails_to_load_is_black_at_night_and_loads_again_by_itself(page):
    press(page, "Night")
    page.route("**/feed.js", lambda route: route.abort())
    page.reload()
    expect(page.locator("html")).to_have_css("background-color", "rgb(0, 0, 0)")
    expect(page.locator("body")).to_have_css("opacity", "0")
    page.unroute_all()
    expect(page.get_by_test_id("setpoint")).to_have_text("5.4")


def test_the_pump_speed_is_shown_as_the_core_advises_it(page, bridge):
    for action, now_rpm, advised_rpm, text in [
        ("lower", 250, 225.0, "250 → 225 rpm"),
        ("hold", 228, 225.0, "228 ≈ 225 rpm"),
        ("pump_water", 225, None, "225 rpm"),
        ("raise", 200, 225.0, "200 → 225 rpm"),
        ("raise", None, None, "– – rpm"),
    ]:
        bridge.shown = {
            "action": action,
            "pump_speed_at_setpoint_rpm": advised_rpm,
            "readings": {"pump_speed_rpm": now_rpm},
        }
        expect(page.get_by_test_id("pump-speed")).to_have_text(text)


def test_no_density_to_dig_at_stands_beside_the_order_to_dig_less(page, bridge):
    for action, marks in (("hold", 1), ("pump_water", 0), ("lower", 1), ("reduce_density", 0)):
        bridge.shown = {"action": action, "density_for_same_output_kg_m3": 1340.0}
        expect(page.get_by_test_id("mark-same-output")).to_have_count(marks)


def test_in_chinese_only_a_flush_is_called_one(page, bridge):
    choose(page, "中文")
    line_clear = page.get_by_test_id("line-clear")
    expect(line_clear).to_contain_text("泥浆过管时间4:32")
    expect(page.locator("main")).not_to_contain_text(re.compile("清水|冲管"))
    bridge.shown = {"action": "pump_water"}
    expect(line_clear).to_contain_text("打清水")


def test_every_question_fits_a_panel_and_a_phone(page, bridge):
    bridge.shown = {"status": "stopped", "stops": (Spell("stopped", 0.0, 6000.0),) * 6}
    for view, name in (
        ("overview", "stop-reason"),
        ("overview", "soil"),
        ("shift", "stops"),
        ("setup", "change-length"),
    ):
        show_view(page, view)
        page.get_by_test_id(name).tap()
        for width, height in ((390, 844), (1024, 600)):
            page.set_viewport_size({"width": width, "height": height})
            assert page.evaluate(MISFITS) == [], (width, name)
        page.locator(".cancel").tap()


def test_every_view_holds_the_setpoint_once(page):
    page.get_by_test_id("soil").tap()
    for view in ("overview", *VIEWS):
        show_view(page, view)
        expect(page.get_by_test_id("setpoint")).to_have_text("5.4")


def test_a_lost_plc_is_one_fault_and_not_three(page, bridge):
    meters = tuple(MeterHealth(each.meter, "failure", "no_reply") for each in INSIGHT.meters)
    bridge.shown = {
        "status": "no_data",
        "signal_faults": ("tide:no_reply",),
        "insight": replace(INSIGHT, meters=meters),
        "links": {"plc": LinkHealth(False, "no answer")},
    }
    show_view(page, "health")
    expect(page.get_by_test_id("meter-density")).to_contain_text("Not known")
    expect(page.locator("main .icon.medium, main .icon.low")).to_have_count(1)


def test_the_curve_keeps_the_setpoint_in_sight_and_drops_an_old_working_point(page, bridge):
    curve = replace(INSIGHT.curve, working_point=(5.5, 3e5))  # well clear of the lines
    bridge.shown = {"setpoint_m_s": 9.0, "insight": replace(INSIGHT, curve=curve)}
    show_view(page, "curve")
    page.wait_for_function(f"() => ({CURVE_MARKS})().join() === 'true,true'")
    bridge.shown |= {"status": "degraded"}
    page.wait_for_function(f"() => ({CURVE_MARKS})().join() === 'true,false'")


@pytest.mark.parametrize(
    "size", [(1024, 600), (390, 844), pytest.param((1920, 1080), marks=pytest.mark.soak)]
)
def test_every_view_fits_the_screen_when_it_is_fullest(open_page, pin_file, size):
    with Bridge("a-very-long-name-for-a-dredger-1", pin_file=pin_file) as bridge:
        bridge.shown = crowded()
        page = open_page(bridge.url, size)
        expect(page.get_by_test_id("action")).to_have_text("DILUTE")
        page.evaluate("document.fonts.ready")
        for choices in (["English", "US"], ["Metric", "kPa", "中文"]):
            choose(page, *choices)
            for view in VIEWS:
                show_view(page, view)
                if view == "curve":
                    page.get_by_test_id("curve").locator("canvas").wait_for()
                assert page.evaluate(MISFITS) == [], (view, choices)
        digit_height = page.get_by_test_id("trial").bounding_box()["height"]
        assert digit_height > min(size) / 6


def test_the_trend_and_the_totals_are_there_at_once_and_after_a_reload(open_page):
    with Bridge(history=[frame(second, velocity_m_s=6.5) for second in range(900)]) as bridge:
        page = open_page(bridge.url)
        for _ in range(2):
            page.wait_for_function(f"() => ({TREND_COVER})() > 0.8")
            page.reload()
        press(page, "2 h")
        page.wait_for_function(f"() => Math.abs(({TREND_COVER})() - 0.12) < 0.04")
        show_view(page, "shift")
        expect(page.get_by_test_id("shift-solids")).to_contain_text(re.compile(r"4[5-9]\d\st"))


def test_text_from_the_site_file_and_the_plc_stays_text(open_page, pin_file):
    markup = '"><img src=x>$name'
    routes = [{"name": name, "sections": [{"length_m": 300}]} for name in (markup, "south")]
    data = SETTINGS.model_dump()
    data["pipeline"]["routes"] = routes
    with Bridge(markup, pin_file=pin_file) as bridge:
        bridge.settings = Settings.model_validate(data)
        links = {markup: LinkHealth(False, markup)}
        bridge.shown = {"reason_code": "constructor", "reason": markup, "links": links}
        page = open_page(bridge.url)
        expect(page.locator("h1")).to_have_text(markup)
        for view in ("overview", "health", "setup"):
            show_view(page, view)
            expect(page.locator("main")).to_contain_text(markup)
            assert page.locator("img").count() == 0


def test_a_replay_is_marked_and_has_no_controls(open_page, pin_file):
    with Bridge(replay=True, pin_file=pin_file, language="zh", units="us") as bridge:
        bridge.shown = crowded()
        page = open_page(bridge.url)
        expect(page.get_by_test_id("replay")).to_have_text("回放")
        expect(page.get_by_test_id("setpoint")).to_have_text("35.4")
        expect(page.get_by_test_id("trial")).to_have_text("33.5")
        expect(page.get_by_test_id("soil")).to_be_disabled()
        for view in ("trial", "alarms", "health", "setup"):
            show_view(page, view)
            assert set(page.locator("main button, .alarm-bar button").all_inner_texts()) <= {"详情"}
            assert page.evaluate(MISFITS) == []
