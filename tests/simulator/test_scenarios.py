import math
from dataclasses import replace
from statistics import fmean

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from advisor.site import load_site
from advisor.site.tables import Site
from advisor.types.events import parse_event, revised
from advisor.types.soils import SOILS
from drivers.errors import InputError
from simulator.deposit import concentration_factor, usual_deposit_m_s
from simulator.dredger import Dredger
from simulator.events import AddPipe, MeterFault, PlcFault, SoilChange, Stop
from simulator.scenario import Crew, Meter, Meters, Scenario, Section
from simulator.scenarios import SCENARIOS, random_scenario, scenario
from simulator.site_tables import scenario_of_site
from tests.support.processes import ROOT
from tests.support.sailing import settings_of
from tests.support.scoring import SANDED

SHIPS = ["reclamation-600", "pit-300"]


def run(dredger, seconds, dt_s=2.0, advice=None):
    return [dredger.step(dt_s, advice) for _ in range(round(seconds / dt_s))]


def mean(samples, key):
    return fmean(sample[key] for sample in samples)


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenario_has_a_valid_site_and_is_in_the_manual(name):
    plant = scenario(name)
    assert settings_of(plant).pipeline.total_length_m() == pytest.approx(
        Dredger(plant).truth.length_m
    )
    assert f"`{name}`" in (ROOT / "docs/simulator.md").read_text()


def test_an_unknown_scenario_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean steady"):
        scenario("stedy")


def test_a_seed_repeats_and_another_differs():
    first, again, other = (run(Dredger(scenario("steady", seed)), 600) for seed in (1, 1, 2))
    assert first == again
    assert [s["density_kg_m3"] for s in first] != [s["density_kg_m3"] for s in other]
    assert first[0]["time"] == "2026-03-02T06:00:02Z"
    assert Dredger(scenario()).step(0.2)["time"] == "2026-03-02T06:00:00.200Z"


def test_random_ships_cover_the_ranges_and_stay_within_the_meters():
    plants = [random_scenario(seed) for seed in range(60)]
    assert plants[7] == random_scenario(7)
    assert len({plant.law for plant in plants}) == 5
    for values, low, high in (
        ([plant.diameter_m for plant in plants], 0.3, 0.9),
        ([plant.d50_mm for plant in plants], 0.1, 1.0),
        ([plant.sections[0].length_m for plant in plants], 500, 8000),
    ):
        assert low <= min(values) < 1.3 * low
        assert 0.75 * high < max(values) <= high
    for plant in plants:
        meters, dredger = settings_of(plant).meters, Dredger(plant)
        samples = run(dredger, 300, 5)
        assert mean(samples, "velocity_m_s") < meters.velocity.high
        assert 0 < mean(samples, "pressure_drop_pa") < meters.pressure.high
        assert dredger.truth.bed_fraction == 0


def test_the_fleet_has_deposit_limits_far_above_the_minimum_and_above_every_formula():
    over_minimum, over_formulas = [], []
    for seed in range(30):
        plant = scenario("fleet", seed)
        truth, grains = Dredger(plant).truth, (plant.d50_mm, plant.relative_density)
        highest_m_s = max(
            usual_deposit_m_s(formula, plant.diameter_m, *grains)
            * concentration_factor(formula, plant.digging.concentration)
            for formula in ("durand", "wilson", "mti")
        )
        over_minimum.append(truth.deposit_velocity_m_s / (truth.critical_velocity_m_s or math.inf))
        over_formulas.append(truth.deposit_velocity_m_s / highest_m_s)
        assert settings_of(plant).pipeline.total_length_m() == pytest.approx(truth.length_m)
    assert sum(ratio > 1.35 for ratio in over_minimum) >= 3
    assert sum(ratio > 1.15 for ratio in over_formulas) >= 3


def test_the_site_file_holds_what_was_stated_and_the_line_what_is_so():
    stated = Scenario(stated_diameter_m=0.52, stated_sections=(Section(1500.0, rise_m=1.0),))
    assert stated.site_tables()["pipeline"] == {"diameter_m": 0.52, "length_m": 1500, "lift_m": 1}
    assert run(Dredger(stated), 20) == run(Dredger(Scenario()), 20)


@pytest.mark.parametrize("name", SHIPS)
def test_an_example_site_file_describes_its_scenario(name):
    example = load_site(ROOT / f"examples/sites/{name}.toml").settings()
    stated = settings_of(scenario(name))
    assert (example.pipeline, example.soil) == (stated.pipeline, stated.soil)
    assert example.water == stated.water
    assert example.meters.density.calibrated == stated.meters.density.calibrated


@pytest.mark.parametrize("name", ["reclamation-600", "short-span", "steady"])
def test_a_plant_built_from_a_site_has_that_site_s_line(name):
    plant = scenario(name)
    rebuilt = scenario_of_site(plant.site_tables())
    assert (rebuilt.sections, rebuilt.routes) == (plant.sections, plant.routes)
    assert (rebuilt.boosters, rebuilt.span) == (plant.boosters, plant.span)


def test_a_plant_built_from_a_site_has_that_site_s_drive():
    pump = {"max_speed_rpm": 260, "max_power_kw": 2200, "efficiency": 0.8}
    plant = scenario_of_site(scenario("steady").site_tables() | {"pump": pump})
    dredger = Dredger(replace(plant, crew=Crew(habit_m_s=12)))
    run(dredger, 300, 2)
    assert dredger.pump_power_kw == pytest.approx(2200, rel=0.02)
    assert dredger.truth.pump_speed > 0.99 and dredger.pump_speed_rpm <= 260


@st.composite
def pipelines(draw):
    """Anything that a site file may say, however odd."""
    bores, shares = st.floats(0.02, 2), st.floats(0.01, 0.99)
    sections = [
        {"length_m": m, "diameter_m": draw(bores), "rise_m": min(m, 200) * draw(st.floats(-1, 1))}
        for m in draw(st.lists(st.floats(1, 16_000), min_size=1, max_size=3))
    ]
    total_m = sum(section["length_m"] for section in sections)
    boosters = [
        {"at_m": max(total_m * share, 1), "afloat": draw(st.booleans())}
        for share in draw(st.lists(shares, max_size=3 * (total_m > 2)))
    ]
    span = {"pressure_span_m": 1} if draw(st.booleans()) else {}
    return {"diameter_m": draw(bores), "sections": sections, "boosters": boosters, **span}


@settings(max_examples=60)
@given(pipelines(), st.sampled_from(list(SOILS)))
def test_any_site_gives_finite_readings(pipeline, soil_class):
    soil = {"class": soil_class, "d50_mm": SOILS[soil_class].d50_mm}
    tables = {"pipeline": pipeline, "soil": soil, "water": {"density_kg_m3": 1025}}
    Site.model_validate(tables)
    plant = replace(scenario_of_site(tables), tide_amplitude_m=1, events=(Stop(60, 60, False),))
    for sample in run(Dredger(plant), 300, 15):
        assert all(math.isfinite(value) for key, value in sample.items() if key != "time")


@pytest.mark.parametrize("name", ["y-valve-by-hand", "added-pipe", "reclamation-600"])
def test_announcements_keep_the_advisor_s_settings_true(name):
    plant = scenario(name)
    dredger, settings = Dredger(plant), settings_of(plant)
    run(dredger, 9 * 3600 if name in SHIPS else 6000 + 1800 * (name == "added-pipe"), 15)
    (event,) = dredger.announcements()
    pipeline = revised(settings, parse_event(event)).pipeline
    route = dredger.truth.route if name in SHIPS else None
    assert pipeline.total_length_m(route) == pytest.approx(dredger.truth.length_m)
    assert dredger.truth.length_m > settings.pipeline.total_length_m()
    assert dredger.announcements() == []


def test_pipe_is_added_to_a_clean_stopped_line_and_may_go_unstated():
    events = (AddPipe(60, 300, 600, stated=False), SoilChange(60, 0.8, stated=True))
    dredger = Dredger(Scenario(events=events))
    phases = {}
    while dredger.elapsed_s < 1500:
        dredger.step(2)
        phases[dredger.truth.phase] = dredger.truth.velocity_m_s, dredger.truth.tonnes_in_line
    assert list(phases) == ["digging", "flushing", "stopped", "starting"]
    assert phases["stopped"] == (0, pytest.approx(0, abs=0.2))
    assert dredger.truth.length_m == 1800
    assert dredger.announcements() == [{"kind": "soil", "soil_class": "coarse_sand"}]


def test_the_valve_steps_the_pressure_and_the_route_signal():
    samples = run(Dredger(scenario("y-valve")), 4200)
    before, after = samples[1700:1790], samples[-90:]
    assert (mean(before, "route"), mean(after, "route")) == (0, 1)
    assert mean(after, "pressure_drop_pa") > 1.25 * mean(before, "pressure_drop_pa")


def test_a_rising_tide_takes_off_lift():
    tidal = replace(scenario("tide"), meters=Meters(pressure=Meter(0)))
    high, still = (
        run(Dredger(plant), 11_175, 15)[-40:]
        for plant in (tidal, replace(tidal, tide_amplitude_m=0))
    )
    assert high[-1]["tide_m"] == pytest.approx(2.5, abs=0.01)
    saved_pa = mean(still, "pressure_drop_pa") - mean(high, "pressure_drop_pa")
    assert saved_pa == pytest.approx(mean(high, "density_kg_m3") * 9.81 * 2.5, rel=0.1)


@pytest.mark.parametrize(
    ("name", "share"),
    [
        ("short-span", 80 / 1500),
        ("booster", 1800 / 4000),
        ("booster-no-inlet", 1 - 0.85 * 2200 / 4000),
        ("undeclared-booster", 1 - 0.85 * 3000 / 4000),
    ],
)
def test_the_gauge_sees_its_share_of_the_line(name, share):
    plant = scenario(name)
    part, whole = (
        mean(run(Dredger(each), 3000, 5), "pressure_drop_pa")
        for each in (plant, replace(plant, span=None, boosters=()))
    )
    assert part / whole == pytest.approx(share, rel=0.06)


def test_digging_swings_steps_and_pauses_for_the_anchors():
    dredger = Dredger(scenario())
    fed = [dredger.step(2) and dredger.truth.concentration for _ in range(4000)]
    assert fmean(fed[:3500]) == pytest.approx(0.18, abs=0.025)
    assert 0.04 < min(fed[:3500]) < 0.1
    assert 250 < 2 * sum(each < 0.005 for each in fed) < 500


@pytest.mark.parametrize(
    ("crew", "advice", "velocity_m_s"),
    [
        (Crew(habit_m_s=6), {"setpoint_m_s": 5}, 5),
        (Crew(habit_m_s=6, follows=False), {"setpoint_m_s": 5}, 6),
        (Crew(habit_m_s=6, follows_from_s=900), {"setpoint_m_s": 5}, 6),
        (Crew(habit_m_s=6, follows_from_s=60), {"setpoint_m_s": 5}, 5),
        (Crew(habit_m_s=6), {"setpoint_m_s": None}, 6),
        (Crew(), {"setpoint_m_s": 5, "trial": "proposed", "trial_velocity_m_s": 4.5}, 5),
        (Crew(), {"setpoint_m_s": 5, "trial": "running", "trial_velocity_m_s": 4.5}, 4.5),
    ],
)
def test_what_the_crew_aims_at(crew, advice, velocity_m_s):
    samples = run(Dredger(Scenario(crew=crew)), 900, 5, advice)
    assert mean(samples[30:], "velocity_m_s") == pytest.approx(velocity_m_s, rel=0.02)


def test_the_crew_goes_by_a_flow_meter_that_reads_high():
    meters = Meters(velocity=Meter(0, gain=1.04))
    dredger = Dredger(Scenario(crew=Crew(habit_m_s=5.2, wander=0), meters=meters))
    samples = run(dredger, 300, 5)
    assert mean(samples, "velocity_m_s") == pytest.approx(5.2, rel=0.01)
    assert dredger.truth.velocity_m_s == pytest.approx(samples[-1]["velocity_m_s"] / 1.04)


def test_a_crew_may_ignore_actions_and_accepts_a_trial_once():
    dredger = Dredger(Scenario(crew=Crew(obeys_actions=False, accepts_trials=True)))
    run(dredger, 600, 5, {"action": "pump_water", "trial": "proposed"})
    assert dredger.truth.line_concentration > 0.15
    assert dredger.announcements() == [{"kind": "start_trial"}]


@pytest.mark.parametrize(
    ("kind", "shows"),
    [
        ("stuck", lambda values: len(set(values)) == 1),
        ("nan", lambda values: all(map(math.isnan, values))),
        ("missing", lambda values: set(values) == {None}),
        ("zero", lambda values: set(values) == {0}),
        ("spikes", lambda values: 3 < sum(not 1150 < each < 1500 for each in values) < 25),
    ],
)
def test_a_meter_fault_comes_and_goes_and_touches_nothing_else(kind, shows):
    healthy = run(Dredger(Scenario()), 300)
    faulty = run(Dredger(Scenario(events=(MeterFault(100, 100, "density", kind),))), 300)
    assert shows([sample["density_kg_m3"] for sample in faulty[49:99]])
    assert faulty[:49] + faulty[99:] == healthy[:49] + healthy[99:]
    assert mean(faulty, "velocity_m_s") == mean(healthy, "velocity_m_s")


def test_a_plc_falls_silent_or_freezes():
    events = (PlcFault(10, 10), PlcFault(30, 10, "frozen"))
    samples = run(Dredger(Scenario(meters=Meters(heartbeat=True), events=events)), 50, 1)
    assert [index + 1 for index, each in enumerate(samples) if each is None] == [*range(10, 20)]
    assert len({(each["heartbeat"], each["velocity_m_s"]) for each in samples[28:39]}) == 1
    assert len({each["time"] for each in samples[28:39]}) == 11
    assert samples[39]["heartbeat"] != samples[38]["heartbeat"]


@pytest.mark.parametrize(("name", "kg_m3"), [("density-zero", 1065), ("fresh-water", 1000)])
def test_clear_water_shows_the_density_meter_s_zero(name, kg_m3):
    samples = run(Dredger(scenario(name)), 2600, 5)
    assert mean(samples[-120:], "density_kg_m3") == pytest.approx(kg_m3, abs=2)
    assert settings_of(scenario(name)).water.density_kg_m3 == 1025


@pytest.mark.soak
def test_the_crews_of_the_fleet_seldom_sand_their_own_lines():
    def sands(plant):
        dredger = Dredger(plant)
        return any(dredger.step(10) and dredger.truth.bed_fraction > SANDED for _ in range(1440))

    assert sum(sands(scenario("fleet", seed)) for seed in range(100)) <= 5


@pytest.mark.soak
@pytest.mark.parametrize("name", SHIPS)
def test_a_week_at_the_crew_s_own_habit_lays_no_bed(name):
    dredger = Dredger(scenario(name))
    truth, at_start = dredger.truth, dredger.truth.tonnes_in_line
    while dredger.elapsed_s < dredger.scenario.duration_s:
        dredger.step(10)
        assert truth.bed_fraction < 0.001
    assert truth.dry_tonnes + truth.tonnes_in_line == pytest.approx(at_start + truth.dug_tonnes)
