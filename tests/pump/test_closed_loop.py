"""Crews that use the levers, on ships that a richer face takes to one limit each."""

from dataclasses import replace
from functools import cache

import pytest

from simulator.events import DensityChange, PumpWater, Stop
from simulator.parts import WIRED
from simulator.scenarios import scenario
from tests.support.levers import crewed, lever_scores
from tests.support.sailing import HOUR_S, sail

STEP_S, RICHER_S = 5.0, 1800.0
LIMITS = {
    "pressure-limit": "pressure_limit",
    "rating-limited": "pressure_limit",
    "speed-limited": "pump_limit_speed",
    "power-limited": "pump_limit_power",
    "suction-limited": "pump_limit_suction",
}


@cache
def voyage(name, crew):
    ship = replace(scenario(name), events=(DensityChange(RICHER_S, 0.32),))
    return sail(crewed(ship, crew), step_s=STEP_S, until_s=2 * HOUR_S, row_s=15)


def reasons_to_dilute(voyage):
    rows = voyage.between(RICHER_S)
    return {row["reason_code"] for row in rows if row["action"] == "reduce_density"}


@pytest.mark.parametrize("name", ["rating-limited", "speed-limited", "power-limited"])
@pytest.mark.rest_in_soak
def test_a_crew_that_sets_only_the_rpm_holds_the_setpoint(name):
    scores = lever_scores(voyage(name, "does both"), RICHER_S)
    assert scores["off_setpoint"] < 3 and scores["rpm_error"] < 3
    assert scores["rpm_travel"] < 40, "per cent an hour"
    assert not scores["doubted"]
    advised = voyage(name, "does both").values("pump_speed_at_setpoint_rpm", RICHER_S)
    assert max(filter(None, advised)) <= scenario(name).drive.max_speed_rpm


def test_the_word_and_the_rpm_agree_through_the_spud_steps_of_a_rich_face():
    ship = replace(scenario("pump-signals"), events=(DensityChange(900.0, 0.32),))
    sailed = sail(crewed(ship, "sets the rpm"), step_s=STEP_S, until_s=2400, row_s=STEP_S)
    asked = {"raise": (1.01, 1.1), "hold": (0.97, 1.03), "lower": (0.8, 0.99)}
    for row in sailed.between(900):
        least, most = asked[row["action"]]
        assert least < row["pump_speed_at_setpoint_rpm"] / row["pump_speed_rpm"] < most, row
    assert "raise" in sailed.values("action", 900)
    assert lever_scores(sailed, 900)["off_setpoint"] < 3


@pytest.mark.parametrize("name", LIMITS)
@pytest.mark.rest_in_soak
def test_a_cutter_under_the_ceiling_raises_no_alarm_and_digs_more_than_one_that_reacts(name):
    keeping, reacting = voyage(name, "does both"), voyage(name, "watches the velocity")
    assert LIMITS[name] in reasons_to_dilute(reacting)
    assert "pump_limit" not in reasons_to_dilute(reacting)
    kept, reacted = lever_scores(keeping, RICHER_S), lever_scores(reacting, RICHER_S)
    assert (kept["pressure_high"], kept["suction_low"], kept["beds"]) == (0, 0, False)
    assert kept["m3_h"] > reacted["m3_h"]


def test_dilute_comes_before_a_dense_mixture_has_passed_the_booster():
    ship = replace(scenario("rating-limited"), events=(DensityChange(RICHER_S, 0.32),))
    sailed = sail(ship, step_s=STEP_S, until_s=2800)
    assert min(sailed.values("pressure_margin_pa", RICHER_S)) > -0.03 * 1.4e6


def test_a_booster_that_keeps_its_speed_is_starved_once_the_line_runs_light():
    ship = replace(scenario("starved-booster"), events=(DensityChange(RICHER_S, 0.06),))
    ship = replace(ship, drive=replace(ship.drive, booster_speed=0.78))
    sailed = sail(crewed(ship, "sets the rpm"), step_s=STEP_S, until_s=HOUR_S)
    assert sailed.onsets("suction_low")[0] > RICHER_S and not sailed.false_alarms
    assert sailed.rows[-1]["reason_code"] == "booster_starved"
    assert lever_scores(sailed, RICHER_S)["off_setpoint"] < 3


@pytest.mark.parametrize("flush", [True, False])
def test_a_stop_casts_no_doubt_on_the_pump_s_signals(flush):
    ship = replace(scenario("pump-signals"), events=(Stop(900.0, 700.0, flush),))
    sailed = sail(ship, step_s=STEP_S, until_s=2700, row_s=STEP_S)
    assert "stopped" in sailed.values("status")
    assert not [row["t"] for row in sailed.rows if any("pump" in f for f in row["signal_faults"])]
    assert sailed.rows[-1]["pump_speed_at_setpoint_rpm"] == pytest.approx(
        sailed.rows[-1]["true_rpm"], rel=0.03
    )


def test_the_speed_makes_up_for_water_in_the_pump_while_the_line_is_still_full():
    ship = replace(scenario("booster"), meters=WIRED, events=(PumpWater(1500.0, 600.0),))
    sailed = sail(crewed(ship, "sets the rpm"), step_s=STEP_S, until_s=1850)
    assert sailed.median("true_concentration", 1700) > 0.1
    assert sailed.median("true_velocity", 1700) > 0.98 * sailed.median("setpoint_m_s", 1700)
