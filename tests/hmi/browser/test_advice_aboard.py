"""What the running service advises, as Chromium shows it. The model's figures are not pinned."""

import json
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from drivers.reading import Reading
from simulator.events import AddPipe, DensityChange, SoilChange
from simulator.scenarios import scenario
from tests.support.bridge import MISFITS, press, show_view
from tests.support.ship import WIRED_SIGNALS
from tests.support.toolbox import command


def numbers(locator):
    return [float(each) for each in re.findall(r"\d+(?:\.\d+)?", locator.inner_text())]


def start_trial(ship, page):
    ship.sail_until(lambda advice: advice["trial"] == "proposed", longest_s=3 * 3600)
    show_view(page, "trial")
    page.get_by_role("button", name="Start the trial").dblclick(delay=150)
    expect(page.get_by_role("button", name="Stop the trial")).to_be_enabled()


def test_a_trial_dig_survives_a_second_tap_and_ends_with_the_reports_result(aboard, tmp_path):
    ship, page = aboard(scenario("trial-dig"))
    ship.sail_until(lambda advice: advice["trial"] == "proposed", longest_s=3 * 3600)
    show_view(page, "trial")
    start = page.get_by_role("button", name="Start the trial").bounding_box()
    start_trial(ship, page)
    page.touchscreen.tap(start["x"] + start["width"] / 2, start["y"] + start["height"] / 2)
    before_m_s, on_its_way = ship.advice["setpoint_m_s"], ship.advice["limited_by"] == "rate"
    ship.sail(120)
    assert ship.advice["trial"] == "running"
    expect(page.get_by_test_id("pressure")).to_contain_text(re.compile(r"\dbar.*\d at the start"))

    ship.sail_until(lambda advice: advice["trial"] is None)
    ship.sail(450)
    expect(page.get_by_test_id("trial-result")).to_contain_text("was completed")
    expect(page.get_by_test_id("trial-result")).not_to_contain_text(re.compile("settling|follows"))
    expect(page.get_by_test_id("trial-setpoint")).to_contain_text(re.compile(r"(\d\.\d\d){2}"))
    before, after = numbers(page.get_by_test_id("trial-setpoint"))
    assert (before != pytest.approx(before_m_s, abs=0.03)) == on_its_way
    low, high, low_after, high_after = numbers(page.get_by_test_id("trial-band"))
    assert low < high and low_after < high_after and (low, high) != (low_after, high_after)
    assert numbers(page.get_by_test_id("trial-width"))[0] == pytest.approx(high - low)
    show_view(page, "overview")
    expect(page.get_by_role("link", name="Trial dig: result")).to_be_visible()

    ship.stop()
    command("replay", tmp_path / "state", "--site", ship.site, "--out", tmp_path / "out")
    (reported,) = json.loads((tmp_path / "out" / "summary.json").read_text())["trials"]
    for side, shown in (("before", before), ("after", after)):
        assert reported[side]["setpoint_m_s"] == pytest.approx(shown, abs=0.006)


@pytest.mark.soak
def test_a_trial_that_is_stopped_not_followed_or_called_off_says_so(aboard):
    ship, page = aboard(scenario("trial-dig"))
    ship.follows_trials = False
    result = page.get_by_test_id("trial-result")
    start_trial(ship, page)
    press(page, "Stop the trial")
    expect(result).to_contain_text("was stopped")

    start_trial(ship, page)
    ship.sail_until(lambda advice: advice["trial"] is None)
    expect(result).to_contain_text("was not followed")
    expect(result.locator("table")).to_have_count(0)

    start_trial(ship, page)
    ship.overrides = {"density": Reading(None, "refused")}
    ship.sail_until(lambda advice: advice["trial"] is None)
    expect(result).to_contain_text("was called off")
    expect(result).to_contain_text("A meter could not be believed.")


def winner_on_curve(ship, page):
    """Checks each rule's sum as a reader would, and gives the velocity that is ticked."""
    basis = page.get_by_test_id("basis")
    expect(basis.locator("h2")).to_contain_text(f"{ship.advice['setpoint_m_s'] + 1e-9:.1f}")
    rows = basis.locator("tr").evaluate_all(
        "rows => rows.map((row) => [row.matches('.won'), row.innerText.match(/[\\d.]{4}/g)])"
    )
    aims = [(won, *map(float, figures)) for won, figures in rows]
    for _, *product, aim in aims:
        assert not product or product[0] * product[1] == pytest.approx(aim, abs=0.04)
    (winner,) = (aim[-1] for aim in aims if aim[0])
    expect(page.get_by_test_id("risk")).to_contain_text("% chance of too slow a dip")
    return winner


def test_curve_shows_the_figures_that_make_the_setpoint_also_of_a_soil_expected_back(aboard):
    ship, page = aboard(replace(scenario(), events=(SoilChange(1200, 0.7), SoilChange(2400, 0.3))))
    show_view(page, "curve")
    ship.sail(60)
    assert ship.advice["status"] == "learning"
    assert winner_on_curve(ship, page) == pytest.approx(ship.advice["setpoint_m_s"], rel=0.04)

    ship.sail(3600)
    ship.sail_until(lambda advice: advice["limited_by"] != "rate")
    expect(page.get_by_test_id("aim-soil_expected")).to_contain_text("expected back")
    assert winner_on_curve(ship, page) == pytest.approx(ship.advice["setpoint_m_s"], rel=0.04)
    assert (
        numbers(page.get_by_test_id("aim-soil_expected"))[-2]
        > 1.1 * ship.advice["critical_velocity_m_s"]
    )


def test_the_levers_and_each_gauge_are_on_the_main_screen(aboard):
    light = replace(
        scenario("rating-limited"),
        events=(DensityChange(0.0, 0.12),),
        stated_limits=(("max_pressure_pa", 2e6),),
    )
    ship, page = aboard(light, signals=WIRED_SIGNALS, pump={"min_suction_pressure_pa": -80e3})
    ship.sail_until(lambda a: a["pump_speed_at_setpoint_rpm"] and a["max_density_kg_m3"], 7200)
    ship.sail_until(lambda advice: advice["status"] == "advising")
    ship.sail(300)
    show_view(page, "overview")
    speed, density = page.get_by_test_id("pump-speed"), page.get_by_test_id("density")
    expect(speed).to_have_text(re.compile(r"^\s*\d+ [→≈] \d+ rpm\s*$"))
    assert numbers(speed)[1] == pytest.approx(ship.advice["pump_speed_at_setpoint_rpm"], rel=0.02)
    expect(page.get_by_test_id("headroom")).to_have_text("Room to dig more")
    assert numbers(density.locator(".legend")) == pytest.approx(
        [ship.advice[key] / 1000 for key in ("density_for_same_output_kg_m3", "max_density_kg_m3")],
        abs=0.02,
    )
    expect(page.get_by_test_id("production")).to_contain_text(re.compile(r"\d{3}m³/h"))
    for name in ("Suction", "Upstream", "Downstream"):
        gauge = page.get_by_test_id(f"{name.lower()}_pressure")
        expect(gauge).to_contain_text(re.compile(rf"^{name}−?\d+\.\d+bar"))
    expect(page.get_by_test_id("upstream_pressure")).to_contain_text("limit 20.0")
    expect(page.get_by_test_id("suction_pressure")).to_contain_text(re.compile(r"limit −0\.\d\d"))

    ship.follows = False
    ship.overrides = {"velocity": Reading(1.1 * ship.advice["setpoint_m_s"])}
    ship.sail(20)
    expect(page.get_by_test_id("headroom")).to_have_text("Slow down, then dig more")
    expect(speed).to_contain_text("→")
    assert numbers(speed)[1] < numbers(speed)[0]
    ship.overrides = {"velocity": Reading(0.94 * ship.advice["setpoint_m_s"])}
    ship.sail_until(lambda advice: advice["action"] == "raise")
    expect(page.get_by_test_id("action")).to_have_text("RAISE")
    assert numbers(speed)[1] > numbers(speed)[0]

    ship.overrides = {"pump_speed": Reading(None, "refused")}
    ship.sail(60)
    expect(speed).to_have_text(re.compile(r"– – rpm\s*read refused"))
    expect(page.get_by_test_id("setpoint")).to_have_text(re.compile(r"\d"))


def test_a_meter_in_doubt_does_not_hide_the_ceiling_and_a_dead_one_takes_it_away(aboard):
    voyage = replace(scenario("pressure-limit"), events=(DensityChange(300, 0.32),))
    ship, page = aboard(voyage, calibrated=False)
    ship.follows = False
    show_view(page, "overview")
    density = page.get_by_test_id("density")
    expect(density).to_contain_text("not calibrated")
    ship.sail_until(
        lambda advice: (advice["line_concentration"] or 0) > 0.27 and advice["density_kg_m3"] > 1500
    )
    expect(density).to_contain_text(re.compile(r"Above the ceiling\s*not calibrated"))
    assert page.evaluate(MISFITS) == []
    ship.overrides = {"pressure_drop": Reading(None, "refused")}
    expect(density).not_to_contain_text(re.compile("[Cc]eiling"), timeout=5000)


def test_shadow_mode_says_so_and_a_phone_keeps_the_advice_in_sight(aboard):
    ship, page = aboard(model={"shadow": True})
    page.set_viewport_size({"width": 390, "height": 700})
    show_view(page, "overview")
    expect(page.get_by_test_id("action")).to_have_text("Shadow mode")
    expect(page.get_by_test_id("setpoint")).not_to_have_text(re.compile(r"\d"))

    ship.site.write_text(ship.site.read_text().replace("shadow = true", "shadow = false"))
    ship.restart(after_s=10)
    expect(page.get_by_test_id("setpoint")).to_have_text(re.compile(r"\d"))
    page.get_by_test_id("trend").scroll_into_view_if_needed()
    expect(page.get_by_test_id("action")).not_to_be_in_viewport()
    glance = page.locator(".glance")
    expect(glance).to_contain_text(re.compile(r"Setpoint\s*\d\.\d.*(RAISE|HOLD|LOWER)", re.DOTALL))
    expect(glance).to_be_in_viewport(ratio=1)


def test_the_implied_length_is_offered_and_taken_with_one_touch(aboard):
    ship, page = aboard(replace(scenario(), events=(AddPipe(1800, 400, 300, stated=False),)))
    ship.sail_until(lambda advice: advice["implied_length_m"], longest_s=3 * 3600)
    ship.sail(600)
    show_view(page, "overview")
    page.get_by_role("link", name="Check the length").tap()
    offer = page.get_by_test_id("implied-length")
    offered_m = numbers(offer.get_by_role("button"))[0]
    assert offered_m == pytest.approx(1900, rel=0.1)
    offer.get_by_role("button").tap()
    expect(page.get_by_test_id("length")).to_contain_text(f"{offered_m:.0f}")
    expect(offer).to_have_count(0)
