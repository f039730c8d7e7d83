"""Lines as they really are: bores, slopes, boosters, valves, added pipe and tide."""

from dataclasses import replace

import pytest

from simulator.events import SwitchRoute
from simulator.scenarios import scenario
from tests.support.rig import Rig, settings, wave
from tests.support.sailing import HOUR_S, sail


def cold_deposit_m_s(*sections):
    line = {"diameter_m": 0.6, "length_m": None, "pressure_span_m": None, "sections": sections}
    return Rig(settings(line, {"d50_mm": 0.25}), noise=0).step().deposit_velocity_m_s


def test_the_meter_must_read_17_percent_more_where_600_mm_widens_to_640():
    plain = cold_deposit_m_s({"length_m": 1000})
    widened = cold_deposit_m_s({"length_m": 900}, {"length_m": 100, "diameter_m": 0.64})
    narrowed = cold_deposit_m_s({"length_m": 900}, {"length_m": 100, "diameter_m": 0.55})
    assert widened / plain == pytest.approx(1.175, abs=0.005)
    assert narrowed == plain


def test_an_uphill_stretch_raises_the_floor_but_a_riser_or_a_descent_does_not():
    def ratio(rise_m):
        slope = {"length_m": 40, "rise_m": rise_m}
        return cold_deposit_m_s({"length_m": 900}, slope) / cold_deposit_m_s({"length_m": 940})

    assert ratio(20) == pytest.approx(1.3, abs=0.01)
    assert ratio(40) == ratio(-20) == 1


def test_the_floor_rises_with_the_mixture_now_entering():
    rig = Rig(settings({"length_m": 5000}))
    thin = rig.run(2400, wave(6.0, 0.3, 400), 0.07)[-1]
    dense = rig.run(40, 6.0, 0.25)[-1]
    assert dense.line_concentration < 0.085
    assert dense.deposit_velocity_m_s > 1.08 * thin.deposit_velocity_m_s


@pytest.mark.parametrize("name", ["wider-pipe", "incline", "tide"])
@pytest.mark.rest_in_soak
def test_the_advice_is_safe_and_the_minimum_found(name):
    voyage = sail(scenario(name), until_s=3 * HOUR_S, step_s=3.0)
    assert (voyage.scores["unsafe"], voyage.deepest_bed) == (0, 0)
    assert [alarm for t, alarm in voyage.raised if t > 120] == []
    # No gauge would see a bed on the incline, so that line runs far above its minimum.
    assert voyage.scores["vc_error"] < (10 if name == "incline" else 8)
    assert voyage.scores["covered"] > 88


@pytest.mark.parametrize(
    ("name", "reason"),
    [("booster-no-inlet", "booster_pressure_missing"), ("undeclared-booster", "pressure_too_low")],
)
def test_an_unmeasured_booster_degrades_the_advice_and_teaches_nothing(name, reason):
    voyage = sail(scenario(name), until_s=HOUR_S)
    assert {(row["status"], row["reason_code"]) for row in voyage.between(90)} == {
        ("degraded", reason)
    }
    setpoints = voyage.values("setpoint_m_s")
    assert setpoints == sorted(setpoints)
    assert voyage.advisor.insight().learnt_s == 0


@pytest.mark.parametrize(
    ("factor", "reason"), [(0.3, "pressure_too_low"), (8, "pressure_too_high")]
)
def test_the_wrong_tag_is_noticed_and_the_right_one_trusted_again(factor, reason):
    rig = Rig()
    right = rig.law
    rig.law = lambda v, c: factor * right(v, c)
    assert rig.run(120, 6.0, 0.0)[-1].reason_code == reason
    rig.law = right
    assert rig.run(180, 6.0, 0.0)[-1].status == "flushing"


@pytest.mark.voyage
@pytest.mark.parametrize(
    "name", ["y-valve", "y-valve-by-hand", "added-pipe", "added-pipe-unstated"]
)
@pytest.mark.rest_in_soak
def test_a_change_of_line_keeps_the_model_and_is_no_change_of_soil(name):
    voyage = sail(scenario(name), step_s=3.0)
    assert (voyage.scores["unsafe"], voyage.bed_formed, voyage.raised) == (0, False, [])
    assert "learning" not in voyage.values("status", 1800)
    assert voyage.scores["vc_error"] < 8
    if "valve" in name:
        assert [voyage.between(h * HOUR_S + 60)[0]["route"] for h in range(3)] == [
            "near",
            "far",
            "near",
        ]


@pytest.mark.voyage
@pytest.mark.parametrize(("at_s", "length_m"), [(400, 1200), (1500, 500), (3010, 1200)])
@pytest.mark.rest_in_soak
def test_a_step_in_pressure_that_nobody_announced_is_a_change_of_line(at_s, length_m):
    def last_hour(step):
        rig = Rig(settings({"length_m": length_m, "pressure_span_m": None}))
        plain = rig.law
        rig.law = lambda v, c: plain(v, c) * (step if rig.now_s > at_s + 200 else 1)
        advices = rig.run(at_s + 2400, wave(6.0, 0.3, 600))
        assert {advice.alarms for advice in advices} == {()}
        return [advice.setpoint_m_s for advice in advices[-1200:]]

    unchanged = last_hour(1.0)
    for factor in (0.85, 0.92, 1.08, 1.18):
        stepped = last_hour(factor)
        assert max(stepped) < 1.08 * max(unchanged), factor
        assert stepped[-1] == pytest.approx(unchanged[-1], rel=0.06), factor


@pytest.mark.voyage
@pytest.mark.parametrize(("first", "then"), [("near", "far"), ("far", "near")])
def test_a_valve_thrown_unseen_never_makes_the_advice_unsafe_or_wild(first, then):
    valve = scenario("y-valve")
    unseen = replace(
        valve,
        routes=tuple(sorted(valve.routes, key=lambda route: route.name != first)),
        meters=replace(valve.meters, route_signal=False),
        events=(SwitchRoute(HOUR_S, then, stated=False),),
    )
    voyage = sail(unseen, until_s=2 * HOUR_S)
    assert voyage.scores["unsafe"] == 0
    assert max(voyage.values("setpoint_m_s")) < 1.5 * voyage.median("setpoint_m_s", 3000, HOUR_S)


ROUTES = [
    {"name": "plain", "sections": [{"length_m": 100}]},
    {"name": "wide", "sections": [{"length_m": 100, "diameter_m": 0.55}]},
]


def test_friction_is_learnt_by_route_and_the_soil_is_shared():
    routes = [ROUTES[0], ROUTES[0] | {"name": "rough"}]
    rig = Rig(settings({"length_m": 20, "pressure_span_m": None, "routes": routes}))
    smooth, water_pa = rig.law, {}
    for _ in range(2):
        for route, extra in (("plain", 0.0), ("rough", 0.15)):
            rig.law = lambda v, c, extra=extra: smooth(v, c) + extra * smooth(v, 0)
            rig.apply("route", route=route)
            rig.run(300, 6.0, 0.0)
            advice = rig.run(900, wave(6.0, 0.4, 450), 0.15)[-1]
    for route in ("plain", "rough"):
        rig.apply("route", route=route)
        assert rig.step().d50_mm == pytest.approx(advice.d50_mm, rel=0.2)
        water_pa[route] = rig.advisor.duty(6.0, 0.0).pressure_pa
    assert water_pa["rough"] / water_pa["plain"] == pytest.approx(1.15, abs=0.03)


def test_while_the_route_is_unknown_the_floor_is_the_worst_routes():
    rig = Rig(settings({"routes": ROUTES}), noise=0)
    plain, unknown, wide = (rig.step(route=value) for value in (0.0, 5.0, 1.0))
    assert (unknown.status, unknown.reason_code) == ("degraded", "route_unknown")
    assert (
        unknown.deposit_velocity_m_s == wide.deposit_velocity_m_s > 1.2 * plain.deposit_velocity_m_s
    )


@pytest.mark.soak
@pytest.mark.parametrize("name", ["reclamation-600", "pit-300"])
def test_the_first_shift_of_each_example_job(name):
    voyage = sail(scenario(name), until_s=8 * HOUR_S, step_s=4.0, row_s=300)
    assert (voyage.bed_formed, voyage.onsets("soil_changed")) == (False, [])
    assert len(voyage.raised) <= 1
