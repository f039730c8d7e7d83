import math
from dataclasses import replace
from statistics import fmean

import pytest

from simulator.deposit import concentration_factor, usual_deposit_m_s
from simulator.dredger import Dredger
from simulator.events import DensityChange, HabitChange, Hole, Obstruction, SoilChange, Stop
from simulator.fluid import darcy_factor
from simulator.random_scenarios import sunk
from simulator.resistance import LAWS
from simulator.scenario import Crew, Digging, Meter, Meters, Scenario, Section, Span
from simulator.scenarios import scenario

EXACT = Meters(Meter(0), Meter(0), Meter(0))
EVEN = Digging(wander=0, swing_s=1e9, corner_dip=0, anchor_every_s=None)
CALM = Scenario(digging=EVEN, meters=EXACT, crew=Crew(habit_m_s=5.0, wander=0))
WATER = replace(EVEN, concentration=0.0)
PLUGS = ["plug-coarse", "plug-dense", "plug-pump", "plug-slow"]


def run(dredger, seconds, dt_s=2.0, advice=None):
    return [dredger.step(dt_s, advice) for _ in range(round(seconds / dt_s))]


def until(dredger, condition, limit_s=7200, advice=None):
    while not condition(dredger.truth):
        assert dredger.elapsed_s < limit_s
        dredger.step(2.0, advice)
    return dredger.elapsed_s


def settled(plant):
    dredger = Dredger(plant)
    return dredger, run(dredger, 1200, 10)[-1]


def test_clear_water_takes_darcy_friction_and_lift():
    _, sample = settled(replace(CALM, digging=WATER, water_factor=1.0))
    colebrook = 0.01194  # at Re = 2.19e6 and a relative roughness of 6e-5
    assert darcy_factor(5, 0.5, 3e-5) == pytest.approx(colebrook, rel=0.01)
    expected_pa = colebrook * 1500 / 0.5 * 1025 * 5**2 / 2 + 1025 * 9.81 * 3
    assert sample["pressure_drop_pa"] == pytest.approx(expected_pa, rel=0.01)


@pytest.mark.parametrize(("formula", "m_s"), [("durand", 4.013), ("wilson", 4.386), ("mti", 3.829)])
def test_deposit_formulas_give_their_worked_values(formula, m_s):
    usual = usual_deposit_m_s(formula, 0.6, 0.3, 2650 / 1025 - 1)
    assert usual * concentration_factor(formula, 0.2) == pytest.approx(m_s, rel=1e-3)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("diameter_m", [0.3, 0.9])
@pytest.mark.parametrize("d50_mm", [0.1, 0.3, 1.0])
def test_least_resistance_lies_near_the_deposit_limit(law, diameter_m, d50_mm):
    truth = Dredger(Scenario(law=law, diameter_m=diameter_m, d50_mm=d50_mm)).truth
    critical = truth.critical_velocity_m_s
    assert 0.7 < critical / truth.deposit_velocity_m_s < 1.5
    least_pa = truth.friction_pa(critical)
    assert least_pa < min(truth.friction_pa(critical * ratio) for ratio in (0.5, 0.99, 1.01, 2))


@pytest.mark.parametrize("law", LAWS)
def test_the_gauge_settles_on_the_steady_friction_of_the_truth(law):
    level = replace(CALM, law=law, sections=(Section(1500),), crew=Crew(wander=0))
    dredger, _ = settled(level)
    predicted_pa = dredger.truth.friction_pa(6.0)
    sample = run(dredger, 1200, 5, {"setpoint_m_s": 6.0})[-1]
    assert sample["velocity_m_s"] == pytest.approx(6.0, rel=1e-3)
    assert sample["pressure_drop_pa"] == pytest.approx(predicted_pa, rel=3e-3)


@pytest.mark.parametrize("name", ["mud", "silt"])
def test_mud_and_silt_have_no_minimum(name):
    assert Dredger(scenario(name)).truth.critical_velocity_m_s is None


def test_solids_are_held_up_as_the_flow_slows():
    def held_up(velocity_m_s):
        truth = settled(replace(CALM, law="slip", crew=Crew(habit_m_s=velocity_m_s)))[0].truth
        return truth.line_concentration / truth.concentration

    assert 1.02 < held_up(6.0) < held_up(4.2) - 0.04


@pytest.mark.parametrize("law", ["durand", "jufin", "slip"])
@pytest.mark.parametrize("name", ["plug-dense", "stop-with-solids", "y-valve", "added-pipe"])
def test_no_solids_are_made_or_lost(name, law):
    dredger = Dredger(replace(scenario(name), law=law))
    truth, at_start = dredger.truth, dredger.truth.tonnes_in_line
    run(dredger, 7500, 5)
    assert truth.dug_tonnes > 500
    assert truth.dry_tonnes + truth.tonnes_in_line == pytest.approx(at_start + truth.dug_tonnes)


def test_solids_reach_the_outlet_after_one_transit():
    dredger = Dredger(replace(CALM, starts_on_water=True))
    assert until(dredger, lambda truth: truth.dry_tonnes > 1) == pytest.approx(1500 / 5, rel=0.04)


def test_new_soil_travels_down_the_line_as_a_ramp():
    dredger = Dredger(replace(CALM, events=(SoilChange(1200, 0.45),)))
    before, soon, halfway, after, later = (
        run(dredger, seconds)[-1]["pressure_drop_pa"] for seconds in (1198, 12, 140, 250, 300)
    )
    rise = later - before
    assert rise > 0.1 * before
    assert soon - before < 0.1 * rise
    assert 0.35 < (halfway - before) / rise < 0.65
    assert after == pytest.approx(later, rel=0.005)
    assert dredger.truth.line_d50_mm == pytest.approx(0.45, rel=0.005)


def test_speeding_the_column_up_takes_pressure():
    dredger, _ = settled(replace(CALM, digging=WATER, sections=(Section(1500),), pump_reach=2.5))
    first, _, last = around = run(dredger, 20, 0.2, {"setpoint_m_s": 6.0})[-3:]
    inertia_pa = 1025 * 1500 * (last["velocity_m_s"] - first["velocity_m_s"]) / 0.4
    friction_pa = dredger.truth.friction_pa(around[1]["velocity_m_s"])
    assert inertia_pa > 20e3
    assert around[1]["pressure_drop_pa"] - friction_pa == pytest.approx(inertia_pa, rel=0.05)


def test_energy_is_pressure_times_flow():
    dredger, sample = settled(CALM)
    before_kwh = dredger.truth.energy_kwh
    run(dredger, 3600, 15)
    power_kw = sample["pressure_drop_pa"] * 5.0 * math.pi * 0.25**2 / 1000
    assert dredger.truth.energy_kwh - before_kwh == pytest.approx(power_kw, rel=0.005)


def test_the_pump_cannot_pass_its_reach():
    dredger, _ = settled(replace(CALM, crew=Crew(habit_m_s=11.0)))
    assert dredger.truth.velocity_m_s == pytest.approx(1.75 * dredger.reference_m_s, rel=0.02)


def test_wider_and_rising_pipe_need_a_faster_meter():
    def limit(*sections):
        return Dredger(Scenario(diameter_m=0.6, sections=sections)).truth.deposit_velocity_m_s

    level = limit(Section(900))
    assert limit(Section(400), Section(500, 0.64)) / level == pytest.approx(1.175, abs=0.002)
    assert 1.15 < limit(Section(850), Section(50, rise_m=12)) / level < 1.3
    assert limit(Section(880), Section(20, rise_m=20)) == pytest.approx(level)


def test_a_bed_grows_only_below_the_limit_takes_minutes_and_erodes():
    dredger, _ = settled(CALM)
    truth = dredger.truth
    limit_m_s = truth.deposit_velocity_m_s
    run(dredger, 900, advice={"setpoint_m_s": 1.15 * limit_m_s})
    run(dredger, 900, advice={"setpoint_m_s": 1.03 * limit_m_s})
    assert truth.bed_fraction == 0
    run(dredger, 40, advice={"setpoint_m_s": 0.85 * limit_m_s})
    assert 0 < truth.bed_fraction < 0.02
    sample = run(dredger, 1200, advice={"setpoint_m_s": 0.85 * limit_m_s})[-1]
    assert 0.1 < truth.bed_fraction < 0.2
    assert sample["pressure_drop_pa"] > 1.2 * truth.friction_pa(truth.velocity_m_s)
    run(dredger, 900, advice={"setpoint_m_s": 1.3 * limit_m_s})
    assert truth.bed_fraction == 0


@pytest.mark.parametrize("name", PLUGS)
def test_a_line_sags_for_minutes_and_then_stays_plugged(name):
    dredger = Dredger(scenario(name))
    bedding_s = until(dredger, lambda truth: truth.bed_fraction > 0.005)
    stopped_s = until(dredger, lambda truth: truth.velocity_m_s < 0.5)
    assert bedding_s > 3600
    assert 300 < stopped_s - bedding_s < 1200
    until(dredger, lambda truth: truth.plugged)
    run(dredger, 600, advice={"action": "pump_water", "setpoint_m_s": 6.0})
    assert dredger.truth.plugged
    assert dredger.truth.velocity_m_s == 0


@pytest.mark.parametrize("name", PLUGS)
@pytest.mark.parametrize("action", ["pump_water", "reduce_density"])
def test_a_crew_that_obeys_in_time_saves_the_line(name, action):
    dredger = Dredger(scenario(name))
    if action == "pump_water":
        until(dredger, lambda truth: truth.bed_fraction > 0.02)
    else:
        until(dredger, lambda truth: truth.velocity_m_s < 1.1 * truth.deposit_velocity_m_s)
    run(dredger, 2400, advice={"action": action})
    assert dredger.truth.velocity_m_s > 2
    assert action == "reduce_density" or dredger.truth.bed_fraction == 0


def test_solids_settle_in_a_stop_and_are_flushed_out_afterwards():
    dredger = Dredger(replace(CALM, events=(Stop(600, 900, flush=False),)))
    run(dredger, 1490)
    assert dredger.truth.velocity_m_s == 0
    assert dredger.truth.bed_fraction == pytest.approx(0.208 / 0.6, rel=0.1)
    run(dredger, 1200)
    assert (dredger.truth.bed_fraction, dredger.truth.phase) == (0, "digging")


def test_an_obstruction_costs_borda_and_carnots_loss():
    plant = replace(CALM, digging=WATER)
    (_, open_line), (_, narrowed) = (
        settled(replace(plant, events=events)) for events in ((), (Obstruction(0, 400, 0.5),))
    )
    loss_pa = narrowed["pressure_drop_pa"] - open_line["pressure_drop_pa"]
    assert loss_pa == pytest.approx(1025 / 2 * (5 / 0.31 - 5) ** 2, rel=0.02)


def test_a_spreader_costs_its_velocity_heads_of_mixture():
    (_, open_end), (_, spread) = (settled(replace(CALM, outlet_heads=heads)) for heads in (0, 3))
    loss_pa = spread["pressure_drop_pa"] - open_end["pressure_drop_pa"]
    assert loss_pa == pytest.approx(3 * (1025 + 0.208 * 1625) * 5**2 / 2, rel=0.01)


@pytest.mark.parametrize(("span", "heave_m"), [(None, 1.5), (Span(100), 0)])
def test_a_swell_rocks_the_gauge_aboard_but_not_the_drop_over_a_span(span, heave_m):
    dredger, _ = settled(replace(CALM, digging=WATER, heave_m=1.5, span=span))
    drops_pa = [sample["pressure_drop_pa"] for sample in run(dredger, 10, 0.2)]
    assert max(drops_pa) - min(drops_pa) == pytest.approx(2 * heave_m * 1025 * 9.81, abs=150)


def test_solids_that_have_gone_down_a_dip_and_not_yet_up_it_push_the_flow():
    def drop_pa(sections, seconds):
        plant = replace(CALM, sections=sections, starts_on_water=True)
        return run(Dredger(plant), seconds, 2.5)[-1]["pressure_drop_pa"]

    level = Section(1500.0)
    # The bank down ends at 616 m, and the bank up begins at 1,152 m.
    halfway, full = (drop_pa((level,), s) - drop_pa(sunk(level, 10), s) for s in (200, 600))
    assert halfway == pytest.approx(0.208 * 1625 * 9.81 * 10, rel=0.1)
    assert abs(full) < 0.05 * halfway


def test_a_hole_passes_torricellis_jet_and_a_parted_line_ends_there():
    plant = replace(CALM, digging=WATER, sections=(Section(1500.0),))
    whole_pa, holed_pa, parted_pa = (
        settled(replace(plant, events=events))[1]["pressure_drop_pa"]
        for events in ((), (Hole(0, 500, 0.15),), (Hole(0, 500, 1.0),))
    )
    at_hole_pa = holed_pa - whole_pa / 3
    passing = 1 - 0.62 * (0.15 / 0.5) ** 2 * math.sqrt(2 * at_hole_pa / 1025) / 5
    assert at_hole_pa == pytest.approx(2 / 3 * whole_pa * passing**1.93, rel=0.02)
    assert parted_pa == pytest.approx(whole_pa / 3, rel=0.03)


def test_the_time_step_does_not_change_the_outcome():
    def outcome(dt_s):
        events = (DensityChange(300, 0.25), HabitChange(600, 1.1))
        dredger = Dredger(Scenario(sections=(Section(500),), meters=EXACT, events=events))
        pressures = [sample["pressure_drop_pa"] for sample in run(dredger, 1500, dt_s)]
        return dredger.truth.dry_tonnes, dredger.truth.energy_kwh, fmean(pressures)

    assert outcome(15) == pytest.approx(outcome(0.2), rel=0.01)
