"""Actions and alarms when the line is in danger."""

from dataclasses import replace
from itertools import groupby

import pytest

from simulator.events import PumpLoss
from simulator.scenarios import scenario
from tests.support.rig import Rig, settings, wave
from tests.support.sailing import HOUR_S, sail

PLUGGING = ["plug-coarse", "plug-dense", "plug-pump", "plug-slow"]


def with_crew(name, seed=0, **habits):
    plain = scenario(name, seed)
    return replace(plain, crew=replace(plain.crew, **habits))


@pytest.mark.voyage
@pytest.mark.parametrize("name", PLUGGING)
def test_plug_risk_comes_two_minutes_before_the_flow_stops(name):
    voyage = sail(with_crew(name, follows=False))
    stopped_s = next(row["t"] for row in voyage.rows if row["status"] == "stopped")
    assert HOUR_S < voyage.onsets("plug_risk")[0] < min(stopped_s, voyage.plugged_s) - 120
    assert "stopped_with_solids" in voyage.rows[-1]["alarms"]


@pytest.mark.voyage
@pytest.mark.parametrize("name", PLUGGING)
@pytest.mark.rest_in_soak
def test_a_crew_that_obeys_only_that_alarm_saves_the_line(name):
    voyage = sail(with_crew(name, follows=False, heeds_plug_risk=True))
    assert voyage.plugged_s is None
    assert "stopped" not in voyage.values("status")
    assert {"reduce_density", "pump_water"} & set(voyage.values("action", HOUR_S))


def test_a_stop_with_solids_is_latched_until_the_line_has_been_pumped_through():
    voyage = sail(scenario("stop-with-solids"), until_s=1.5 * HOUR_S)
    latched = [row for row in voyage.rows if "stopped_with_solids" in row["alarms"]]
    assert {row["action"] for row in latched} == {"pump_water"}
    assert {row["status"] for row in latched} > {"stopped"}
    assert latched[-1]["t"] > HOUR_S + 600 + 1500 / 6
    assert voyage.rows[-1]["alarms"] == []
    assert voyage.onsets("plug_risk") == []


@pytest.mark.voyage
def test_a_clean_stop_and_start_are_quiet():
    voyage = sail(scenario("clean-stop"), until_s=2 * HOUR_S)
    assert "stopped" in voyage.values("status")
    assert voyage.raised == []


def test_one_dropout_of_the_velocity_meter_is_no_stop():
    rig = Rig()
    rig.run(300)
    assert rig.step(velocity_m_s=0.0).status == "stopped"
    advice = rig.step()
    assert advice.alarms == ()
    assert advice.line_concentration is not None


@pytest.mark.parametrize(("water_s", "armed"), [(40, True), (200, False)])
def test_plug_alarms_stay_armed_until_the_line_is_clear(water_s, armed):
    rig = Rig()
    rig.learn()
    assert (rig.run(water_s, 6.0, 0.0)[-1].line_clear_in_s > 0) == armed
    advice = rig.run(300, 2.0, 0.0)[-1]
    assert ("plug_risk" in advice.alarms) == ("below_deposit" in advice.alarms) == armed


def test_the_sites_limit_wins_over_the_floor_and_says_so():
    advice = Rig(settings({"max_velocity_m_s": 4.5})).step(6.0)
    assert (advice.setpoint_m_s, advice.limited_by) == (4.5, "site_limit")
    assert (advice.action, advice.alarms) == ("reduce_density", ("limit_below_deposit",))


@pytest.mark.voyage
def test_near_the_pressure_limit_the_crew_is_told_to_dig_less():
    voyage = sail(scenario("pressure-limit"), until_s=2 * HOUR_S)
    told = [row for row in voyage.rows if row["reason_code"] == "pressure_limit"]
    assert told[0]["t"] > HOUR_S
    assert {row["action"] for row in told} == {"reduce_density"}
    assert voyage.median("pressure_drop_pa", HOUR_S) < 1.2e6


def test_a_pump_that_cannot_reach_the_setpoint_is_told_from_a_crew_that_will_not():
    weak = sail(scenario("plug-dense"), until_s=1.3 * HOUR_S)
    assert "pump_limit" in weak.values("reason_code", HOUR_S)
    rig = Rig()
    rig.learn()
    advices = rig.run(600, 0.94 * rig.step().setpoint_m_s)
    assert advices[-1].action == "raise"


def test_the_action_has_a_deadband():
    rig = Rig(settings({"min_velocity_m_s": 7.0, "max_velocity_m_s": 7.01}), noise=0.012)
    for velocity, word in ((6.75, "raise"), (7.0, "hold"), (7.36, "lower")):
        words = [advice.action for advice in rig.run(600, velocity)]
        assert words[-1] == word
        assert len(list(groupby(words))) <= 2


def test_a_short_dip_raises_no_alarm_and_one_that_clears_stays_listed_until_acknowledged():
    rig = Rig()
    slow_m_s = 0.96 * rig.learn().deposit_velocity_m_s
    assert {advice.alarms for advice in rig.run(40, slow_m_s) + rig.run(100)} == {()}
    assert rig.run(120, slow_m_s)[-1].alarms == ("below_deposit",)
    rig.apply("shelve", alarm="below_deposit", duration_s=60)
    assert rig.advisor.insight().alarms[0].shelved_for_s == 60
    assert rig.run(100)[-1].alarms == ()
    (entry,) = rig.advisor.insight().alarms
    assert (entry.active, entry.acknowledged, entry.shelved_for_s) == (False, False, None)
    rig.apply("acknowledge", alarm="below_deposit")
    assert rig.advisor.insight().alarms == ()


@pytest.mark.parametrize(("alarm", "at_m_s"), [("below_deposit", 5.0), ("bed_building", 3.75)])
def test_a_crew_that_wanders_about_a_limit_gets_one_alarm_until_it_keeps_clear(alarm, at_m_s):
    rig = Rig(settings(soil={"deposit_velocity_m_s": 5.0}))

    def alarmed(seconds, velocity):
        told = rig.run(seconds, velocity, step_s=5.0)
        return [on for on, _ in groupby(alarm in advice.alarms for advice in told)]

    assert alarmed(1500, wave(1.01 * at_m_s, 0.04 * at_m_s, 400)) == [False, True]
    assert alarmed(1000, 1.04 * at_m_s) == [True, False]
    assert alarmed(70, 0.96 * at_m_s) == [False, True]
    assert alarmed(110, 1.1 * at_m_s) == [True, False]


def test_a_trial_is_called_off_at_the_first_sign_of_a_bed():
    healthy = sail(scenario("trial-dig"), until_s=1800)
    began_s = next(row["t"] for row in healthy.rows if row["trial"] == "running")
    failing = replace(scenario("trial-dig"), events=(PumpLoss(began_s + 60, 0.3, over_s=120),))
    voyage = sail(failing, until_s=began_s + 450, row_s=2)
    assert voyage.advisor.insight().last_trial == "called_off"
    assert voyage.advisor.insight().trial_result.why == "bed"
    running = [row for row in voyage.rows if row["trial"] == "running"]
    assert all(row["true_velocity"] > row["true_deposit"] for row in running)
