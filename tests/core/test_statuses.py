"""The contract's statuses, and what bad input does."""

import math
from dataclasses import replace

import pytest

from advisor import InputError, Sample
from tests.support.rig import Rig, durand, minimum_of, settings, wave

VELOCITIES = ("setpoint_m_s", "critical_velocity_m_s", "deposit_velocity_m_s", "velocity_m_s")


@pytest.fixture
def rig():
    rig = Rig()
    assert rig.learn().status == "advising"
    return rig


def test_the_first_sample_has_a_setpoint_no_lower_than_the_crews_speed():
    advice = Rig(noise=0).step(7.5)
    assert (advice.status, advice.setpoint_m_s, advice.seq) == ("learning", 7.5, 0)


def test_a_slow_crew_is_given_the_handbooks_answer_at_once():
    advice = Rig().step(3.0)
    assert advice.setpoint_m_s >= advice.kv * advice.critical_velocity_m_s > 5
    assert advice.action == "raise"


def test_while_learning_the_setpoint_never_falls_below_the_crews_first_speed():
    advices = Rig().run(1500, 7.5, wave(0.15, 0.04, 300))
    learning = [advice for advice in advices if advice.status == "learning"]
    assert 250 < len(learning) < len(advices)
    assert min(advice.setpoint_m_s for advice in learning) > 7.47
    assert advices[-1].setpoint_m_s < 7.3


@pytest.mark.parametrize(
    ("bad", "status", "fault"),
    [
        ({"velocity_m_s": None}, "bad_data", "velocity:missing"),
        ({"velocity_m_s": math.nan}, "bad_data", "velocity:not_finite"),
        ({"velocity_m_s": 12.5}, "bad_data", "velocity:out_of_range"),
        ({"velocity_m_s": -1.5}, "bad_data", "velocity:out_of_range"),
        ({"density_kg_m3": 900.0}, "degraded", "density:out_of_range"),
        ({"density_kg_m3": math.inf}, "degraded", "density:not_finite"),
        ({"pressure_drop_pa": 1.1e7}, "degraded", "pressure:out_of_range"),
        ({"faults": {"pressure": "flagged"}}, "degraded", "pressure:flagged"),
    ],
)
def test_a_bad_value_gives_one_advice_that_names_it(rig, bad, status, fault):
    before = rig.step()
    advice = rig.step(**bad)
    assert (advice.status, advice.signal_faults) == (status, (fault,))
    assert fault.split(":")[0] in advice.reason
    assert None in (advice.velocity_m_s, advice.density_kg_m3, advice.pressure_drop_pa)
    if status == "bad_data":
        assert advice.setpoint_m_s is advice.action is None
    else:
        assert advice.setpoint_m_s >= before.setpoint_m_s
    after = rig.step()
    assert (after.status, after.alarms) == ("advising", ())
    assert after.line_concentration == pytest.approx(before.line_concentration, abs=0.005)


def test_nothing_is_learnt_and_the_setpoint_does_not_fall_while_degraded():
    rig = Rig()
    falling = rig.run(800, 8.0, wave(0.15, 0.04, 300))[-1]
    assert falling.limited_by == "rate"
    learnt_s = rig.advisor.insight().learnt_s
    advices = rig.run(900, 8.0, pressure_drop_pa=None)
    assert {advice.setpoint_m_s for advice in advices} == {falling.setpoint_m_s}
    assert rig.advisor.insight().learnt_s == learnt_s
    assert advices[-1].alarms == ("meter_fault",)


@pytest.mark.parametrize("problem", ["no_reply", "heartbeat_stopped"])
def test_without_the_plc_nothing_old_is_shown(rig, problem):
    advices = [rig.advisor.step(Sample(rig.now_s + t, problem=problem)) for t in (1, 2, 3)]
    assert {advice.status for advice in advices} == {"no_data"}
    assert all(getattr(advice, key) is None for advice in advices for key in VELOCITIES)
    assert advices[-1].alarms == ("plc_lost",)
    rig.now_s += 3
    back = rig.step()
    assert (back.status, back.alarms) == ("advising", ())


@pytest.mark.parametrize(
    ("key", "value", "status"),
    [
        ("velocity_m_s", 6.0, "bad_data"),
        ("density_kg_m3", 1400.0, "degraded"),
        ("pressure_drop_pa", 20_000.0, "degraded"),
    ],
)
def test_a_stuck_meter_is_unusable_after_120_s_and_was_not_learnt_from(rig, key, value, status):
    learnt_s = rig.advisor.insight().learnt_s
    advices = rig.run(200, **{key: value})
    assert [advice.status for advice in advices[59:61]] == ["advising", status]
    assert advices[-1].signal_faults[0].endswith(":stuck")
    assert rig.advisor.insight().learnt_s <= learnt_s + 30
    assert "soil_changed" not in advices[-1].alarms


def test_meters_that_rest_in_a_stopped_line_are_not_stuck():
    rig = Rig(noise=0)
    advice = rig.run(300, 0.0, 0.0)[-1]
    assert (advice.status, advice.signal_faults, advice.alarms) == ("stopped", (), ())
    assert rig.step(5.0, 0.0).status == "flushing"


@pytest.mark.parametrize("back_s", [0, 3600])
def test_a_time_that_does_not_advance_is_bad_and_the_core_goes_on_from_there(rig, back_s):
    rig.now_s -= back_s + 2
    assert rig.step().reason_code == "time_unusable"
    advice = rig.step()
    assert advice.status == "advising"
    assert advice.line_concentration is not None


def test_one_stray_old_sample_opens_no_gap(rig):
    assert rig.advisor.step(replace(rig.sample(), elapsed_s=5.0)).status == "bad_data"
    assert rig.step().line_concentration is not None


@pytest.mark.parametrize(("step_s", "valid_for_s"), [(0.2, 5), (1, 5), (2, 6), (10, 30)])
def test_advice_is_valid_for_5_s_or_three_intervals_even_after_a_gap(step_s, valid_for_s):
    rig = Rig()
    assert rig.run(10 * step_s, step_s=step_s)[-1].valid_for_s == valid_for_s
    assert rig.step(step_s=14).valid_for_s == rig.step(step_s=900).valid_for_s == valid_for_s


@pytest.mark.parametrize("pause", ["gap", "stop", "restart"])
def test_after_a_pause_nothing_is_learnt_until_the_line_has_filled(pause):
    rig = Rig(settings({"length_m": 2400, "pressure_span_m": None}))
    before = rig.run(1800)[-1]
    if pause == "gap":
        rig.now_s += 60
    elif pause == "stop":
        rig.run(60, 0.0)
    else:
        rig.apply("restart")
        rig.now_s = 0
    learnt_s = rig.advisor.insight().learnt_s
    filling = rig.run(390)
    assert {(advice.status, advice.line_concentration) for advice in filling} == {
        ("advising", None)
    }
    assert filling[-1].setpoint_m_s >= before.setpoint_m_s
    assert rig.advisor.insight().learnt_s == learnt_s
    assert rig.run(120)[-1].line_concentration == pytest.approx(0.15, abs=0.003)
    assert rig.advisor.insight().learnt_s > learnt_s


def test_flushing_holds_the_setpoint_and_counts_down_to_a_clear_line(rig):
    digging = rig.run(200)[-1]
    assert digging.line_clear_in_s == pytest.approx(100, abs=3)
    water = rig.run(300, 6.0, 0.0)
    assert (water[25].status, water[-1].status) == ("advising", "flushing")
    assert 45 < water[25].line_clear_in_s < 70
    assert water[-1].line_clear_in_s == water[-1].production_t_h == 0
    assert water[-1].critical_velocity_m_s is water[-1].specific_energy_kwh_t_km is None
    assert len({advice.setpoint_m_s for advice in water if advice.status == "flushing"}) == 1


def test_a_meter_out_of_service_raises_no_alarm_and_comes_back_by_itself(rig):
    rig.apply("out_of_service", meter="density", duration_s=100)
    advice = rig.run(90)[-1]
    assert (advice.status, advice.alarms) == ("degraded", ())
    assert advice.signal_faults == ("density:out_of_service",)
    health = rig.advisor.insight().meters[1]
    assert (health.state, health.back_in_service_s) == ("function_check", 10)
    assert rig.run(12)[-1].status == "advising"


def test_production_and_energy_are_given_now_and_at_the_setpoint(rig):
    rig.run(200, wave(6.0, 1.0, 800))
    rig.run(200, 7.0)
    rig.noise = 0
    advice = rig.run(60, 7.0)[-1]
    assert advice.production_t_h == pytest.approx(7 * math.pi / 16 * 0.15 * 2.65 * 3600, rel=0.01)
    for velocity, energy in (
        (7.0, advice.specific_energy_kwh_t_km),
        (advice.setpoint_m_s, advice.specific_energy_at_setpoint_kwh_t_km),
    ):
        pa_per_m = 1025 * 9.81 * rig.law(velocity, 0.15)
        assert energy == pytest.approx(pa_per_m / (0.15 * 2650) / 3.6, rel=0.02)
    share = advice.production_at_setpoint_t_h / advice.production_t_h
    assert share == pytest.approx(advice.setpoint_m_s / 7.0, rel=0.001)


def test_shadow_mode_learns_but_directs_nothing():
    advice = Rig(settings(model={"shadow": True})).learn()
    assert (advice.status, advice.reason_code) == ("advising", "shadow")
    assert advice.setpoint_m_s is advice.action is advice.production_at_setpoint_t_h is None
    assert advice.critical_velocity_m_s > 4
    shown = Rig(settings()).learn()
    assert (advice.shadow_setpoint_m_s, shown.shadow_setpoint_m_s) == (shown.setpoint_m_s, None)


@pytest.mark.parametrize(
    "event",
    [
        {"kind": "route", "route": "nowhere"},
        {"kind": "length", "length_m": 10},
        {"kind": "soil", "soil_class": "cheese"},
        {"kind": "shelve", "alarm": "plug_risk", "duration_s": 60},
        {"kind": "start_trial"},
    ],
)
def test_a_refused_event_changes_nothing(event):
    rig = Rig()
    rig.run(100)
    before = rig.advisor.snapshot()
    with pytest.raises(InputError):
        rig.apply(**event)
    assert rig.advisor.snapshot() == before


def test_the_habit_of_a_crew_that_starts_from_rest_is_the_speed_that_it_digs_at():
    rig = Rig()
    rig.run(120, lambda t: min(0.1 * t, 3.0), 0.0)
    advice = rig.run(300, lambda t: min(0.1 * t - 9, 7.2))[-1]
    assert (advice.status, advice.action) == ("learning", "hold")


def test_coarser_soil_that_came_in_a_gap_is_leaned_against_while_the_line_refills():
    rig = Rig(settings({"length_m": 2400, "pressure_span_m": None}))
    before = rig.run(4000, wave(6.0, 0.3, 900))[-1]
    rig.now_s += 1200
    rig.law = lambda v, c: durand(v, c, 2600)
    advice = rig.run(180)[-1]
    assert advice.reason_code == "line_filling"
    assert advice.setpoint_m_s > max(1.15 * before.setpoint_m_s, 1.15 * minimum_of(rig.law, 0.15))


@pytest.mark.parametrize("pause", ["gap", "stop", "density"])
@pytest.mark.rest_in_soak
def test_a_short_pause_does_not_hide_a_coarser_soil_that_was_entering(pause):
    rig = Rig(settings({"length_m": 2400, "pressure_span_m": None}))
    rig.run(4000, wave(6.0, 0.3, 900))
    began_s = rig.now_s
    rig.law = lambda v, c: durand(v, c, 1200 + 1400 * min((rig.now_s - began_s) / 400, 1))
    rig.run(20)
    if pause == "gap":
        rig.now_s += 60
    else:
        rig.run(60, 0.0) if pause == "stop" else rig.run(60, density_kg_m3=None)
    advice = rig.run(1500, wave(6.6, 0.3, 900))[-1]
    assert "soil_changed" in advice.alarms
    assert advice.critical_velocity_m_s == pytest.approx(minimum_of(rig.law, 0.15), rel=0.08)


def test_short_holes_in_the_density_do_not_stop_the_learning_on_a_long_line():
    rig = Rig(settings({"length_m": 4000, "pressure_span_m": None}))
    rig.run(700)
    for _ in range(4):
        rig.run(24, density_kg_m3=None)
        advice = rig.run(400)[-1]
    assert advice.status == "advising"


def test_a_clear_line_stays_clear_through_a_spike_and_a_short_gap(rig):
    rig.run(300, 6.0, 0.0)
    rig.run(120, 2.5, 0.0)
    assert rig.step(2.5, 0.0, density_kg_m3=1150.0).line_clear_in_s == 0
    rig.run(20, 2.5, 0.0)
    rig.now_s += 20
    advices = rig.run(400, 2.5, 0.0)
    assert {advice.alarms for advice in advices} == {()}
    assert advices[-1].line_clear_in_s == 0
