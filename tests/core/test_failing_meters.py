"""Meters and links fail just when a line is in trouble. The alarms must tell the truth then."""

import pytest

from tests.support.situations import SILENT, STOPPED, D, P, V, after, at, play, water

LINE_ALARMS = {"below_deposit", "bed_building", "plug_risk", "stopped_with_solids"}
at_each_rate = pytest.mark.parametrize("step_s", [1, 2, 5])


def crawl(second):
    return at(second, 1.9)


@at_each_rate
@pytest.mark.parametrize("hole", [{V: None}, {V: 0.0}, {P: 0.0}, {D: None}, SILENT])
def test_a_crawl_raises_plug_risk_about_as_soon_through_holes(step_s, hole):
    def holed(second):
        return crawl(second) | (hole if second // step_s % 4 == 0 else {})

    ((usual_s, _),) = play(400, after(200, crawl), step_s).spans("plug_risk")
    played = play(400, after(200, holed), step_s)
    ((raised_s, last_s),) = played.spans("plug_risk")
    assert usual_s <= 200 + 15 + 2 * step_s
    assert raised_s <= usual_s + 2 * step_s
    assert last_s == 400 - step_s
    assert "stopped_with_solids" not in played.raised


@at_each_rate
@pytest.mark.parametrize("then", [{V: None}, {V: 1.9}, SILENT], ids=["dead", "stuck", "silent"])
def test_an_alarm_stays_when_its_meter_is_lost_and_says_so(step_s, then):
    played = play(600, after(200, lambda s: crawl(s) if s < 300 else then), step_s)
    assert played.between(290, 300)[-1].alarms_not_judged == ()
    assert len(played.spans("plug_risk")) == 1
    assert played.last.alarms_not_judged == ("plug_risk", "bed_building", "below_deposit")
    assert set(played.last.alarms_not_judged) < set(played.last.alarms)


def test_only_good_readings_count_towards_clearing():
    def recovers_unseen(second):
        return crawl(second) if second < 300 else SILENT if 340 <= second < 600 else {}

    ((_, last_s),) = play(800, after(200, recovers_unseen)).spans("plug_risk")
    assert 620 < last_s < 660


@pytest.mark.parametrize("silence_s", [9, 40, 300])
def test_the_order_to_flush_outlasts_a_silent_plc(silence_s):
    back_s = 300 + silence_s
    played = play(700, after(200, lambda s: SILENT if 300 <= s < back_s else crawl(s)), 1)
    assert {advice.action for advice in played.between(back_s)} == {"pump_water"}


def test_regular_dropouts_of_the_plc_do_not_reset_a_delay():
    played = play(400, after(200, lambda s: SILENT if s % 27 < 5 else at(s, 4.2)), 1)
    ((raised_s, last_s),) = played.spans("below_deposit")
    assert (raised_s < 260, last_s) == (True, 399)


@at_each_rate
@pytest.mark.parametrize(("key", "meter"), [(D, "density"), (P, "pressure")])
def test_a_flickering_meter_is_one_fault_and_a_steady_status(step_s, key, meter):
    def flickers(second):
        return {key: None} if second < 600 and second // step_s % 5 else {}

    played = play(1200, after(200, flickers), step_s)
    assert len(played.spans("meter_fault")) == 1
    assert {advice.reason_code for advice in played.between(270, 600)} == {f"{meter}_unusable"}
    assert (played.last.status != "degraded", played.last.alarms) == (True, ())


def test_a_velocity_that_keeps_dropping_to_zero_is_a_meter_fault():
    played = play(900, after(200, lambda s: {V: 0.0} if s < 500 and s % 8 == 0 else {}))
    assert (played.raised, played.last.alarms) == ({"meter_fault"}, ())


@at_each_rate
@pytest.mark.parametrize("left_pa", [0.0, 4e4, 3.5e5])
def test_a_held_velocity_over_a_collapsed_pressure_is_not_believed(step_s, left_pa):
    def held(second):
        return {V: 5.81 + 0.001 * (second // step_s % 2), P: left_pa and left_pa + second}

    played = play(800, after(200, held), step_s)
    ((raised_s, last_s),) = played.spans("meters_disagree")
    assert (raised_s < 290, last_s) == (True, 800 - step_s)
    told = {(a.status, a.action, a.reason_code) for a in played.between(raised_s)}
    assert told == {("degraded", "reduce_density", "meters_disagree")}


def test_the_meters_agree_again_when_the_gauge_is_taken_out_of_service():
    out = {"kind": "out_of_service", "meter": "pressure", "duration_s": 3600}
    played = play(500, after(200, lambda s: {P: 4e4 + s}), events=[(300, out)])
    assert ("meters_disagree" in played.raised, played.last.alarms) == (True, ())


@at_each_rate
@pytest.mark.parametrize("zeros", [1, 2, 4])
def test_zeros_at_full_pressure_are_no_stop(step_s, zeros):
    played = play(400, after(200, lambda s: {V: 0.0} if s < 200 + zeros * step_s else {}), step_s)
    assert played.raised == set()


def stop_at(stop_s, before):
    return lambda second: before(second) | (STOPPED if second >= stop_s else {})


def backflow(second):
    return at(second, max(-1.7, 5.8 - (second - 200))) | {P: 5e4 + second}


def water_gap_stop(second):
    return water(second) if second < 400 else water(second) | STOPPED if second >= 600 else None


STOPS = {
    "blind": (340, stop_at(340, after(40, lambda s: {D: None}))),
    "no density meter": (340, stop_at(340, lambda s: {D: None})),
    "velocity only": (340, lambda s: {D: None, P: None} | ({V: 0.0} if s >= 340 else {})),
    "cold": (0, lambda s: STOPPED),
    "backflow": (205, after(200, backflow)),
    "after a gap": (600, water_gap_stop),
    "plugged at full pressure": (215, after(200, lambda s: {V: 0.0})),
}


@at_each_rate
@pytest.mark.parametrize("name", STOPS)
def test_a_stop_is_told_when_the_line_holds_solids_or_may(step_s, name):
    stop_s, differs = STOPS[name]
    played = play(700, differs, step_s)
    ((raised_s, last_s),) = played.spans("stopped_with_solids")
    assert stop_s <= raised_s <= stop_s + 12
    assert last_s == 700 - step_s
    assert (played.last.status, played.last.action) == ("stopped", "pump_water")
    assert played.last.line_clear_in_s != 0
    assert ("meter_fault" in played.raised) == (name == "blind")


@pytest.mark.parametrize(("before", "told"), [({}, True), (STOPPED, False)])
def test_after_a_restart_a_stop_is_told_unless_the_line_already_stood_clear(before, told):
    def differs(second):
        return water(second) | (STOPPED if second >= 400 else before if second >= 350 else {})

    played = play(420, differs, events=[(400, {"kind": "restart"})])
    assert ("stopped_with_solids" in played.raised) == told


def test_a_broken_wire_under_full_pressure_is_no_backflow():
    played = play(400, after(200, lambda s: {V: -2.5}))
    assert (played.last.status, played.raised) == ("bad_data", {"meter_fault"})


@pytest.mark.parametrize("dip_s", range(10, 32, 4))
def test_a_line_that_is_being_brought_back_up_raises_no_new_alarm(dip_s):
    played = play(500, after(200, lambda s: at(s, min(3.9 + 0.1 * max(s - 200 - dip_s, 0), 6.0))))
    assert played.between(200, 210)[0].deposit_velocity_m_s > 4.5
    assert all(s <= 204 + dip_s for alarm in LINE_ALARMS for s, _ in played.spans(alarm))


def test_a_slow_restart_on_clean_water_after_a_gap_is_quiet():
    def differs(second):
        return water(second) if second < 400 else water(second, 2.0) if second >= 1000 else None

    assert play(1600, differs).raised == set()


def test_sand_that_came_in_a_gap_is_told_by_the_pressure():
    def differs(second):
        slow = water(second, 2.0) | {P: 6e5 + second}
        return water(second) if second < 400 else slow if second >= 1000 else None

    assert "plug_risk" in play(1300, differs).last.alarms


@pytest.mark.parametrize("lost", [D, P])
def test_the_reason_belongs_to_the_action(lost):
    def differs(second):
        return {P: 14.9e5 + second} | ({lost: None} if second >= 200 else {})

    told = play(400, differs, max_pressure_pa=15e5).last
    assert told.status == "degraded"
    assert (told.action, told.reason_code) == ("reduce_density", "pressure_limit")
    assert "pressure_high" in told.alarms
    assert told.alarms_not_judged == (("pressure_high",) if lost == P else ())


def test_a_starved_pump_stays_an_alarm_while_its_gauge_is_lost():
    def differs(second):
        suction_pa = None if second >= 300 else -8e4 if second >= 200 else -4e4
        return {"suction_pressure_pa": suction_pa and suction_pa + second}

    site = {"pump": {"min_suction_pressure_pa": -7e4}}
    played = play(600, differs, tables=site)
    assert played.between(290, 300)[0].alarms == ("suction_low",)
    assert played.last.alarms_not_judged == ("suction_low",)
    assert played.last.reason_code == "pump_limit_suction"
