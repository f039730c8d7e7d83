"""The named scenarios."""

from dataclasses import replace
from difflib import get_close_matches

from drivers.errors import InputError
from simulator.events import (
    AddPipe,
    DensityChange,
    HabitChange,
    MeterFault,
    PlcFault,
    PumpLoss,
    PumpWater,
    SoilChange,
    Stop,
    SwitchRoute,
)
from simulator.mishaps import MISHAPS
from simulator.pump_ships import PUMP_SHIPS
from simulator.random_scenarios import fleet_scenario, random_scenario, rough_scenario
from simulator.rough import ROUGH
from simulator.scenario import Booster, Crew, Digging, Meter, Meters, Route, Scenario, Section, Span
from simulator.ships import DAY_S, HOUR_S, PIT, RECLAMATION

__all__ = ["SCENARIOS", "Scenario", "random_scenario", "scenario"]

_TRUNK = (Section(1000.0, rise_m=2.0),)
_BRANCHES = (Route("near", (Section(300.0),)), Route("far", (Section(900.0, rise_m=3.0),)))
_SWITCHES = tuple(
    SwitchRoute(hour * HOUR_S, route) for hour, route in ((1, "far"), (2, "near"), (3, "far"))
)
_BOOSTED = (Section(4000.0, rise_m=4.0),)
_NO_ANCHOR_MOVES = Digging(anchor_every_s=None)

_SOILS = (
    Scenario("steady", "500 mm, 1.5 km, medium sand; nothing goes wrong"),
    Scenario(
        "demo",
        "A crew that starts far too fast",
        sections=(Section(900.0, rise_m=3.0),),
        digging=_NO_ANCHOR_MOVES,
        crew=Crew(habit_ratio=1.6),
        stated_limits=(("max_pressure_pa", 9e5),),
    ),
    Scenario("healthy-day", "24 hours without a fault", duration_s=DAY_S),
    Scenario("cold-start", "The line starts full of water", starts_on_water=True),
    Scenario(
        "water-run",
        "Clear water at three speeds in the site's line, for check --water-run",
        starts_on_water=True,
        crew=Crew(habit_m_s=3.5, follows=False),
        # The speeds come round again, so that the check can be started at any time.
        events=(
            PumpWater(0.0, DAY_S),
            *(HabitChange(90.0 + 120 * n, (1.3, 1.6, 1.0)[n % 3]) for n in range(90)),
        ),
    ),
    Scenario("stubborn-crew", "The crew ignores the advice", crew=Crew(1.5, follows=False)),
    Scenario(
        "trial-dig",
        "A very steady crew, which accepts the trials proposed",
        digging=Digging(wander=0.03, anchor_every_s=None),
        crew=Crew(1.4, accepts_trials=True, wander=0.004),
    ),
    Scenario(
        "coarser",
        "The sand turns from 0.2 to 0.5 mm, unannounced",
        d50_mm=0.2,
        pump_reach=2.2,
        events=(SoilChange(1.5 * HOUR_S, 0.5),),
    ),
    Scenario(
        "finer",
        "The sand turns from 0.5 to 0.18 mm, unannounced",
        d50_mm=0.5,
        events=(SoilChange(1.5 * HOUR_S, 0.18),),
    ),
    Scenario("wrong-survey", "0.45 mm sand surveyed as 0.2 mm", d50_mm=0.45, survey_d50_mm=0.2),
    Scenario("mud", "No minimum of resistance", d50_mm=0.012, crew=Crew(1.7), pump_reach=2.5),
    Scenario("silt", "No minimum of resistance", d50_mm=0.04, crew=Crew(1.7), pump_reach=2.5),
)

_LINES = (
    Scenario(
        "wider-pipe",
        "The meter sits in 600 mm, and the line widens to 640 mm",
        diameter_m=0.6,
        sections=(Section(400.0), Section(1400.0, 0.64, 3.0)),
    ),
    Scenario(
        "incline",
        "The line climbs a dike at 14°",
        sections=(Section(900.0), Section(50.0, rise_m=12.0), Section(550.0)),
    ),
    Scenario("short-span", "The pressure drop is taken over 80 m", span=Span(80.0, 20.0)),
    Scenario("booster", "4 km with a booster", sections=_BOOSTED, boosters=(Booster(1800.0),)),
    Scenario(
        "booster-no-inlet",
        "A booster whose inlet pressure is not measured",
        sections=_BOOSTED,
        boosters=(Booster(1800.0),),
        meters=Meters(booster_inlet=False),
    ),
    Scenario(
        "undeclared-booster",
        "A booster that the site file does not know",
        sections=_BOOSTED,
        boosters=(Booster(1000.0, declared=False),),
    ),
    Scenario(
        "y-valve", "Two routes and a signal", sections=_TRUNK, routes=_BRANCHES, events=_SWITCHES
    ),
    Scenario(
        "y-valve-by-hand",
        "Two routes, entered by the crew",
        sections=_TRUNK,
        routes=_BRANCHES,
        meters=Meters(route_signal=False),
        events=_SWITCHES,
    ),
    Scenario("added-pipe", "300 m are added and entered", events=(AddPipe(1.5 * HOUR_S, 300.0),)),
    Scenario(
        "added-pipe-unstated",
        "300 m are added, and nobody says so",
        events=(AddPipe(1.5 * HOUR_S, 300.0, stated=False),),
    ),
    Scenario(
        "tide",
        "A short line and a 5 m tide, with a signal",
        duration_s=13 * HOUR_S,
        sections=(Section(700.0, rise_m=5.0),),
        tide_amplitude_m=2.5,
    ),
)

_METERS = (
    Scenario(
        "meter-faults",
        "Each meter in turn sticks, spikes, and gives NaN or nothing",
        events=(
            MeterFault(3600, 600, "density", "stuck"),
            MeterFault(4800, 300, "pressure", "nan"),
            MeterFault(6000, 600, "pressure", "spikes"),
            MeterFault(7200, 120, "velocity", "missing"),
            MeterFault(8400, 300, "density", "zero"),
            MeterFault(9600, 600, "pressure", "stuck"),
            MeterFault(10_800, 300, "velocity", "stuck"),
        ),
    ),
    Scenario(
        "velocity-only",
        "Density and pressure fail; later the pump weakens",
        duration_s=2.5 * HOUR_S,
        digging=_NO_ANCHOR_MOVES,
        events=(
            MeterFault(HOUR_S, DAY_S, "density", "missing"),
            MeterFault(HOUR_S, DAY_S, "pressure", "missing"),
            PumpLoss(2 * HOUR_S, 0.3, over_s=600),
        ),
    ),
    Scenario(
        "density-zero",
        "The density meter reads 40 kg/m³ too much",
        meters=Meters(density=Meter(0.005, zero=40.0)),
        events=(PumpWater(1800, 900),),
    ),
    Scenario(
        "fresh-water",
        "Fresh water taken for salt",
        water_density_kg_m3=1000.0,
        stated_water_density_kg_m3=1025.0,
        events=(PumpWater(1800, 900),),
    ),
    Scenario(
        "plc-silent",
        "The PLC is silent for 20 s, and later for 10 minutes",
        events=(PlcFault(1800, 20), PlcFault(HOUR_S, 600)),
    ),
    Scenario(
        "plc-frozen",
        "The PLC answers for 5 minutes with frozen registers",
        meters=Meters(heartbeat=True),
        events=(PlcFault(1800, 300, "frozen"),),
    ),
)

_PLUGGING = Scenario(duration_s=2 * HOUR_S, digging=_NO_ANCHOR_MOVES)

_EMERGENCIES = (
    Scenario("clean-stop", "A flush, and a stop of 20 minutes", events=(Stop(HOUR_S, 1200),)),
    Scenario(
        "stop-with-solids",
        "A blackout of 10 minutes with a full line",
        events=(Stop(HOUR_S, 600, flush=False),),
    ),
    Scenario(
        "speed-limit",
        "The site's highest velocity lies below the deposit floor",
        stated_limits=(("max_velocity_m_s", 3.8),),
        crew=Crew(habit_m_s=3.8),
    ),
    Scenario(
        "pressure-limit",
        "A denser mixture takes the pressure to the line's limit",
        stated_limits=(("max_pressure_pa", 1.2e6),),
        events=(DensityChange(HOUR_S, 0.32),),
    ),
    replace(
        _PLUGGING,
        name="plug-coarse",
        summary="Plugs: coarse sand that the pump cannot carry",
        d50_mm=0.2,
        pump_reach=1.4,
        pump_headroom=2.6,
        events=(SoilChange(HOUR_S, 0.9, over_s=600),),
    ),
    replace(
        _PLUGGING,
        name="plug-dense",
        summary="Plugs: the cutter overfeeds a long line",
        sections=(Section(3000.0, rise_m=3.0),),
        d50_mm=0.4,
        digging=Digging(0.12, anchor_every_s=None),
        pump_reach=1.5,
        pump_headroom=2.6,
        events=(DensityChange(HOUR_S, 0.33),),
    ),
    replace(
        _PLUGGING,
        name="plug-pump",
        summary="Plugs: the drive loses most of its power",
        events=(PumpLoss(HOUR_S, 0.3, over_s=900),),
    ),
    replace(
        _PLUGGING,
        name="plug-slow",
        summary="Plugs: the crew throttles back to save fuel",
        pump_reach=1.5,
        pump_headroom=1.1,
        events=(HabitChange(HOUR_S, 0.5),),
    ),
)

_BY_NAME = {
    each.name: each
    for each in (
        *_SOILS,
        *_LINES,
        *_METERS,
        *_EMERGENCIES,
        *MISHAPS,
        *ROUGH,
        *PUMP_SHIPS,
        RECLAMATION,
        PIT,
    )
}
SCENARIOS = tuple(_BY_NAME)
_DRAWN = {"random": random_scenario, "rough": rough_scenario, "fleet": fleet_scenario}


def scenario(name: str = "steady", seed: int = 0) -> Scenario:
    """The seed picks the digging, the hand and the noise, and of a drawn ship all the rest too."""
    if name in _DRAWN:
        return _DRAWN[name](seed)
    if name not in _BY_NAME:
        nearest = "".join(
            f" Did you mean {each}?" for each in get_close_matches(name, SCENARIOS, 1)
        )
        raise InputError(
            f"there is no scenario {name!r}.{nearest} `dredge-advisor simulate --list` names them."
        )
    return replace(_BY_NAME[name], seed=seed)
