"""The cost of a cubic metre: against worked numbers, and against the simulator's own."""

from dataclasses import replace

import pytest

from advisor.voyage.reporting.cost_words import figure
from advisor.voyage.reporting.words import answer
from simulator.dredger import Dredger
from simulator.events import DensityChange
from simulator.scenario import Crew, Digging, Scenario
from simulator.scenarios import scenario
from tests.support.sailing_again import sail_again, sail_by_habit
from tests.support.voyages import SITE, canonical, sail
from tests.voyage.plain_logs import M3_AN_HOUR, plain_log

PRICES = {"energy_per_kwh": 0.25, "spread_per_hour": 900.0}
FAST = Scenario(crew=Crew(1.6, follows=False), digging=Digging(anchor_every_s=None), pump_reach=2.1)


def priced(**prices):
    lines = (f"{key} = {value!r}\n" for key, value in prices.items())
    return f"{SITE}[prices]\n{''.join(lines)}"


@pytest.fixture(scope="module")
def fast():
    return canonical(sail(Dredger(FAST), 480, step_s=10))


def test_the_cost_as_run_is_energy_and_every_hour_that_was_watched(replay):
    spells = ("dig", 120), ("stop", 60), ("gap", 58), ("dig", 62), ("blind", 30), ("dig", 60)
    site = priced(currency="<i>", soil_per_m3=3.0, **PRICES) + "[pump]\nefficiency = 0.5\n"
    result = replay(plain_log(*spells), site=site)
    # Four hours of 9 bar at 0.982 m³/s are 3,534 kWh, which take 7,069 at the shaft.
    total, in_situ_m3 = 7069 * 0.25 + 5 * 900, 4 * M3_AN_HOUR
    cost = result.summary["cost"]
    assert cost["as_run"]["per_m3"] == pytest.approx(total / in_situ_m3, rel=1e-3)
    assert cost["as_run"]["margin"] == pytest.approx(3 * in_situ_m3 - total, rel=1e-3)
    assert (cost["cheapest"], cost["efficiency_basis"]) == (None, "stated")
    assert "a m³ cost 1.33 <i>" in result.said and "<i>:" not in result.report
    assert all(float(row["cost_per_m3"]) > 0 for row in result.shifts) and "a m³" in result.daily


@pytest.mark.parametrize(
    ("suction_pa", "basis", "efficiency"),
    [(1.8e5, "measured", 0.72), ("", "assumed", 0.75), (-2e4, "assumed", 0.75)],
    ids=["gauge behind the ladder pump", "no gauge", "gauge before it"],
)
def test_efficiency_is_measured_only_on_what_this_pump_adds(replay, suction_pa, basis, efficiency):
    # A ladder pump gives 1.8 of the 9 bar, and the signal is the other pump's: 7.2 bar at 72%.
    header, *rows = plain_log(("dig", 20), step_s=30).splitlines()
    more = (f"{row},{981.7 + n % 2},{suction_pa and suction_pa + n}" for n, row in enumerate(rows))
    log = "\n".join([f"{header},pump_power_kw,suction_pressure_pa", *more])
    cost = replay(log, site=priced(**PRICES)).summary["cost"]
    assert cost["efficiency_basis"] == basis
    assert cost["efficiency"] == pytest.approx(efficiency, abs=0.005)


def test_slowing_down_loses_money_where_the_hours_are_dear(replay, fast):
    result = replay(fast, site=priced(currency="EUR", energy_per_kwh=0.1, spread_per_hour=3000))
    cost, headline = result.summary["cost"], answer(result.summary)[0]
    assert cost["same_density"]["per_m3"] > cost["as_run"]["per_m3"] > cost["same_output"]["per_m3"]
    best = cost["cheapest"]
    assert best["low_per_m3"] < best["per_m3"] <= cost["same_output"]["per_m3"]
    assert best["mean_velocity_m_s"] >= cost["same_density"]["mean_velocity_m_s"]
    assert headline.startswith(f"A m³ cost {figure(cost['as_run']['per_m3'])} EUR")
    assert headline.endswith("would lose money.") and f"<h1>{headline}" in result.report


def test_slowing_down_pays_where_energy_is_dear_unless_the_soil_is(replay, fast):
    result = replay(fast, site=priced(energy_per_kwh=1.0, spread_per_hour=100))
    assert result.summary["cost"]["same_density"]["change_percent"] < -2
    assert "lose money" not in result.said
    paid_well = replay(fast, site=priced(energy_per_kwh=1.0, spread_per_hour=100, soil_per_m3=20))
    assert "would lose money" in paid_well.said and "would earn" in paid_well.said


def test_a_missing_price_is_named(replay):
    log = plain_log(("dig", 60))
    assert "hours are not priced" in replay(log, site=priced(energy_per_kwh=0.2)).said
    assert "Energy is not priced" in replay(log, site=priced(spread_per_hour=9)).said
    for prices in ({"currency": "EUR"}, {"energy_per_kwh": 0, "spread_per_hour": 0}):
        assert replay(log, site=priced(**prices)).summary["cost"] is None


@pytest.mark.parametrize(
    ("ship", "denser", "case", "tolerance"),
    [
        ("pump-signals", 0.22, "same_density", 0.05),
        # A crew that never digs above the ceiling is given a lower one than this log supports.
        ("rating-limited", 0.3, "same_output", 0.07),
        ("starved-booster", 0.2, "cheapest", 0.05),
    ],
)
@pytest.mark.rest_in_soak
def test_the_cost_is_the_simulators_when_the_voyage_is_sailed_again(
    tmp_path, ship, denser, case, tolerance
):
    voyage = replace(scenario(ship), duration_s=7200, events=(DensityChange(3600, denser),))
    voyage = replace(voyage, crew=Crew(1.8), pump_reach=2.3) if ship == "pump-signals" else voyage
    first = sail_by_habit(voyage, PRICES, tmp_path)
    cost, (again, deepest_bed) = first.summary["cost"], sail_again(first, case)
    assert cost["as_run"]["per_m3"] == pytest.approx(first.truth.cost_per_m3(**PRICES), rel=0.03)
    assert cost[case]["per_m3"] == pytest.approx(again.cost_per_m3(**PRICES), rel=tolerance)
    assert abs(cost[case]["change_percent"]) > 7 and deepest_bed < 0.005
    efficiency = first.truth.energy_kwh / first.truth.shaft_kwh
    assert cost["measured_efficiency"] == pytest.approx(efficiency, abs=0.03)


def test_a_line_that_plugged_gets_no_estimate(tmp_path):
    voyage = replace(scenario("power-limited"), duration_s=5400)
    first = sail_by_habit(voyage, PRICES, tmp_path)
    assert first.truth.plugged
    assert first.summary["cost"]["same_density"] is first.summary["cost"]["cheapest"] is None
    said = " ".join(answer(first.summary))
    assert "suspected a bed" in said and "sanded up" not in said and "kWh" not in said


def test_money_keeps_three_digits_in_any_currency():
    spelt = [figure(x) for x in (0.04567, 1.2345, 12.345, 123.45, 23456.0, 0.0, -1234.0)]
    assert spelt == ["0.0457", "1.23", "12.35", "123", "23,500", "0.00", "−1,230"]
