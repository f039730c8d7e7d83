"""Voyages with what a real job has: layers, mud, outlets that switch, and ordinary meters."""

from dataclasses import replace
from itertools import cycle

from simulator.events import AddPipe, Event, MeterDrift, PumpWater, SoilChange, SwitchRoute
from simulator.parts import Crew, Face, Layer, Meter, Meters, Route, Section
from simulator.scenario import Scenario
from simulator.ships import HOUR_S

MUD = 1.0
"""The share of fines in a layer of mud."""


def with_outlets(
    scenario: Scenario, branches_m: tuple[float, ...], switch_s: float, added_m: float
) -> Scenario:
    """The fill crew goes round the outlets, adds pipe at every third move, and tells nobody."""
    routes = tuple(
        Route(f"outlet-{number}", (Section(length_m),))
        for number, length_m in enumerate(branches_m, 1)
    )
    next_routes = cycle((*routes[1:], routes[0]))
    moves: list[Event] = [
        SwitchRoute(move * switch_s, next(next_routes).name, stated=False)
        if move % 3
        else AddPipe(move * switch_s, added_m, duration_s=600.0, stated=False)
        for move in range(1, int(scenario.duration_s / switch_s) + 1)
    ]
    return replace(
        scenario, routes=routes, routes_declared=False, events=(*scenario.events, *moves)
    )


def coarse(meters: Meters, damping_s: float, pressure_step_pa: float) -> Meters:
    """As a reporting system passes them on: damped, rounded, and never below zero."""
    return replace(
        meters,
        velocity=replace(meters.velocity, damping_s=damping_s, step=0.1, lowest=0.0),
        density=replace(meters.density, damping_s=damping_s / 2, step=10.0),
        pressure=replace(meters.pressure, damping_s=damping_s / 4, step=pressure_step_pa, lowest=0),
    )


_JOB = Scenario(duration_s=6 * HOUR_S, crew=Crew(habit_ratio=1.4), pump_reach=2.0)

ROUGH = (
    replace(
        _JOB,
        name="layered-cut",
        summary="Layers of 0.18 and 0.45 mm sand that keep coming back",
        diameter_m=0.6,
        sections=(Section(2000.0, rise_m=4.0),),
        d50_mm=0.45,
        survey_d50_mm=0.27,
        face=Face((Layer(0.45, 1500.0), Layer(0.18, 3000.0))),
        law="wilson",
    ),
    replace(
        _JOB,
        name="mud-seams",
        summary="Sand with thick seams of mud between",
        diameter_m=0.65,
        sections=(Section(2200.0, rise_m=3.0),),
        face=Face((Layer(0.3, 2700.0), Layer(0.3, 3300.0, MUD))),
    ),
    replace(
        _JOB,
        name="drifting-grain",
        summary="The grain size wanders by a third, all the time",
        diameter_m=0.8,
        sections=(Section(3000.0, rise_m=5.0),),
        d50_mm=0.2,
        face=Face(grain_wander=0.3),
        law="slip",
        deposit_formula="mti",
    ),
    replace(
        _JOB,
        name="drifting-fines",
        summary="The share of fines wanders between none and half",
        diameter_m=0.45,
        d50_mm=0.4,
        survey_d50_mm=0.33,
        face=Face(fines=0.25, fines_wander=0.15, memory_s=1500.0),
    ),
    replace(
        _JOB,
        name="coarse-gone",
        summary="Layers for two hours, and then the coarse one is gone for good",
        d50_mm=0.5,
        face=Face((Layer(0.5, 2400.0), Layer(0.22, 1200.0))),
        law="wilson",
        deposit_formula="mti",
        events=(SoilChange(2 * HOUR_S, 0.22),),
    ),
    with_outlets(
        replace(
            _JOB,
            name="outlets",
            summary="Three outlets in turn and added pipe, and nobody says so",
            diameter_m=0.7,
            sections=(Section(1700.0, rise_m=4.0),),
            law="jufin",
        ),
        (100.0, 380.0, 220.0),
        switch_s=2400.0,
        added_m=72.0,
    ),
    replace(
        _JOB,
        name="coarse-meters",
        summary="Velocity damped by 30 s in steps of 0.1 m/s, and pressure in steps of 1 bar",
        sections=(Section(2400.0, rise_m=3.0),),
        meters=coarse(Meters(), 30.0, 1e5),
    ),
    replace(
        _JOB,
        name="sparse-samples",
        summary="One sample a minute",
        diameter_m=0.6,
        sections=(Section(2800.0, rise_m=3.0),),
        law="wilson",
        meters=Meters(period_s=60.0),
    ),
    replace(
        _JOB,
        name="fading-gauge",
        summary="The pressure gauge loses 15% over 100 minutes",
        d50_mm=0.35,
        events=(MeterDrift(1.5 * HOUR_S, "pressure", 0.85, 6000.0), PumpWater(4.5 * HOUR_S, 900.0)),
    ),
    replace(
        _JOB,
        name="early-deposit",
        summary="A bed forms well above the least resistance, and the survey is too fine",
        d50_mm=0.36,
        survey_d50_mm=0.24,
        law="fuehrboeter",
        deposit_formula="wilson",
        deposit_factor=1.25,
    ),
    with_outlets(
        replace(
            _JOB,
            name="rough-day",
            summary="Layers, mud, drift, outlets, damped meters and a slow hand, all at once",
            duration_s=12 * HOUR_S,
            diameter_m=0.55,
            sections=(Section(1600.0, rise_m=4.0),),
            d50_mm=0.42,
            survey_d50_mm=0.3,
            face=Face(
                (Layer(0.42, 2100.0, 0.05), Layer(0.2, 1800.0, 0.15), Layer(0.2, 900.0, MUD)),
                grain_wander=0.12,
                fines_wander=0.05,
            ),
            law="slip",
            crew=Crew(habit_ratio=1.4, wander=0.025, lag_s=60.0, reaction_s=60.0),
            meters=coarse(Meters(density=Meter(0.007, zero=8.0), spikes_per_hour=2.0), 8.0, 1e4),
        ),
        (80.0, 260.0),
        switch_s=3300.0,
        added_m=48.0,
    ),
)
