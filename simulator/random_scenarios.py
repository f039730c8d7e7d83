"""Ships drawn at random, so that a test is not tuned to the named ones."""

import math
from dataclasses import replace
from random import Random
from statistics import geometric_mean

from simulator.events import MeterDrift, SoilChange
from simulator.line import DischargeLine
from simulator.parts import Face, Layer
from simulator.pump import rate
from simulator.resistance import LAWS, Law
from simulator.rough import MUD, coarse, with_outlets
from simulator.scenario import Crew, Digging, Meter, Meters, Scenario, Section, Span

_FINEST_MM, _COARSEST_MM = 0.1, 1.0
_HIGHEST_LIMIT = 1.5
"""No deposit limit is raised beyond this many times the velocity of least resistance."""


def random_scenario(seed: int) -> Scenario:
    """Four hours: bore 0.3 to 0.9 m, sand 0.1 to 1 mm, 0.5 to 8 km; in four of ten, new soil."""
    random = Random(f"scenario {seed}")
    while not _buildable(drawn := _draw(random, seed)):
        pass
    return drawn


def rough_scenario(seed: int) -> Scenario:
    """Six hours of a random ship in soil that varies; some have outlets or poor meters as well."""
    random = Random(f"rough {seed}")
    while not _buildable(calm := replace(_draw(random, seed), events=(), pump_reach=2.0)):
        pass
    face = _draw_face(random, calm.d50_mm)
    grains_mm = [layer.d50_mm for layer in face.layers] or [calm.d50_mm]
    ship = replace(
        calm,
        name=f"rough-{seed}",
        duration_s=21_600.0,
        face=face,
        survey_d50_mm=round(geometric_mean(grains_mm) * random.uniform(0.7, 1.4), 3),
    )
    if random.random() < 0.3:
        meters = coarse(ship.meters, random.uniform(5, 30), 1e3 if ship.span else 1e4)
        ship = replace(ship, meters=replace(meters, period_s=random.choice((2.0, 10.0, 30.0))))
    if random.random() < 0.15:
        share, at_s = random.uniform(0.85, 1.1), random.uniform(3600, 10_800)
        ship = replace(ship, events=(MeterDrift(at_s, "pressure", share, 6000.0),))
    if random.random() < 0.4:
        longer_m = round(ship.sections[0].length_m * random.uniform(0.05, 0.2))
        switch_s, added_m = random.uniform(1800, 4500), 12.0 * random.randint(2, 6)
        ship = with_outlets(ship, (50.0, 50.0 + longer_m), switch_s, added_m)
    return ship


def fleet_scenario(seed: int, law: Law | None = None) -> Scenario:
    """Four hours of a random or a rough ship, whose site file and meters are a little wrong.

    A `law` replaces the drawn one before the deposit limit and the crew's habit are set by it.
    """
    random = Random(f"fleet {seed}")
    while True:
        ship = random.choice((random_scenario, rough_scenario))(random.getrandbits(32))
        ship = _with_small_errors(replace(ship, law=law or ship.law), random)
        if random.random() < 0.35:
            ship = _with_early_deposit(ship, random.uniform(1.1, 1.35))
        if _buildable(ship):
            break
    # The crew has dug here before, and its habit carries even the hardest sand, if only just.
    habit_m_s = max(
        random.uniform(1.25, 1.5) * rate(ship).reference_m_s,
        random.uniform(1.1, 1.25) * rate(_in_hardest_soil(ship)).reference_m_s,
    )
    wary_s = random.uniform(1500, 3300) if random.random() < 2 / 3 else 0.0
    crew = replace(ship.crew, habit_m_s=habit_m_s, follows_from_s=wary_s)
    return replace(ship, name=f"fleet-{seed}", duration_s=14_400.0, crew=crew)


def _with_small_errors(ship: Scenario, random: Random) -> Scenario:
    """Each is too small, or too well hidden, for anybody aboard to have put it right."""

    def error(share_of_ships: float, low: float, high: float) -> float:
        return random.uniform(low, high) if random.random() < share_of_ships else 0.0

    (line,), meters = ship.sections, ship.meters
    depth_m = error(1 / 3, 6, 16)
    # A differential gauge over a short span has a tenth of the range, and of the offset.
    offset_pa = error(1 / 2, -25_000, 25_000) / (10 if ship.span else 1)
    return replace(
        ship,
        sections=sunk(line, depth_m) if depth_m else (line,),
        stated_sections=(replace(line, rise_m=round(line.rise_m + error(2 / 3, -3, 2.5), 1)),),
        stated_diameter_m=round(ship.diameter_m * (1 + error(1 / 2, -0.04, 0.07)), 3),
        outlet_heads=error(1 / 2, 0.5, 5),
        tide_amplitude_m=error(1 / 2, 0.4, 2.2),
        heave_m=error(1 / 4, 0.4, 2),
        meters=replace(
            meters,
            velocity=replace(meters.velocity, gain=random.gauss(1, 0.02)),
            pressure=replace(meters.pressure, zero=offset_pa),
            tide_signal=False,
            period_s=max(meters.period_s, 5.0),
        ),
    )


def sunk(line: Section, depth_m: float) -> tuple[Section, ...]:
    """The same line, afloat, down a bank, along the sea bed, up the other bank, and ashore."""
    bank_m = 8 * depth_m
    level_m = line.length_m - 2 * bank_m
    return (
        Section(0.4 * level_m),
        Section(bank_m, rise_m=-depth_m),
        Section(0.4 * level_m),
        Section(bank_m, rise_m=depth_m),
        Section(0.2 * level_m, rise_m=line.rise_m),
    )


def _with_early_deposit(ship: Scenario, factor: float) -> Scenario:
    """Its sand settles at up to `factor` times the velocity that its formula gives."""
    line = DischargeLine(ship)
    line.fill(ship.digging.concentration, math.inf)
    room = _HIGHEST_LIMIT * (line.critical_m_s(math.inf) or 0.0) / line.deposit_m_s()
    return replace(ship, deposit_factor=ship.deposit_factor * max(min(factor, room), 1.0))


def _draw_face(random: Random, coarsest_mm: float) -> Face:
    def layer(d50_mm: float, fines: float = 0.0) -> Layer:
        return Layer(round(d50_mm, 3), random.uniform(1200, 3600), fines)

    sand, memory_s = layer(coarsest_mm), random.uniform(1200, 3000)
    finer = layer(max(coarsest_mm / random.uniform(1.5, 2.5), 0.07))
    seam = layer(coarsest_mm, MUD)
    return random.choice(
        (
            Face((sand, finer), grain_wander=0.05),
            Face((finer, sand), grain_wander=0.05),
            Face((sand, seam), grain_wander=0.05),
            Face(grain_wander=random.uniform(0.1, 0.3), memory_s=memory_s),
            Face(fines=0.2, fines_wander=0.13, grain_wander=0.08, memory_s=memory_s),
        )
    )


def _in_hardest_soil(scenario: Scenario) -> Scenario:
    changes_mm = [event.d50_mm for event in scenario.events if isinstance(event, SoilChange)]
    return replace(scenario, d50_mm=max([scenario.d50_mm, *changes_mm]))


def _buildable(scenario: Scenario) -> bool:
    """Nobody pumps coarse sand through 8 km with one pump: it would pass every meter's range."""
    rating = rate(replace(_in_hardest_soil(scenario), pump_reach=1.55))
    return 1.55 * rating.reference_m_s < 10.5 and rating.pressure_pa < 7e6


def _draw(random: Random, seed: int) -> Scenario:
    def between(low: float, high: float) -> float:
        return math.exp(random.uniform(math.log(low), math.log(high)))

    d50_mm = round(between(_FINEST_MM, _COARSEST_MM), 3)
    events: tuple[SoilChange, ...] = ()
    if random.random() < 0.4:
        ratio = between(1.5, 2.5)
        choices = [x for x in (d50_mm * ratio, d50_mm / ratio) if _FINEST_MM <= x <= _COARSEST_MM]
        at_s, over_s = random.uniform(5400, 9000), random.choice((0.0, 0.0, 600.0))
        events = (SoilChange(at_s, round(random.choice(choices), 3), over_s),)
    coarser = any(event.d50_mm > d50_mm for event in events)
    return Scenario(
        name=f"random-{seed}",
        seed=seed,
        diameter_m=round(random.uniform(0.3, 0.9), 2),
        sections=(Section(round(between(500, 8000), -1), rise_m=round(random.uniform(0, 8), 1)),),
        span=Span(round(random.uniform(60, 150)), 20.0) if random.random() < 0.15 else None,
        roughness_m=between(1e-5, 1e-4),
        pump_reach=2.4 if coarser else 1.8,
        d50_mm=d50_mm,
        survey_d50_mm=round(d50_mm * between(0.6, 1.6), 3),
        grading=random.uniform(1.7, 2.8),
        water_density_kg_m3=random.choice((1025.0, 1025.0, 1000.0)),
        law=random.choice(list(LAWS)),
        deposit_formula=random.choice(("durand", "wilson", "mti")),
        water_factor=random.uniform(0.97, 1.18),
        solids_factor=between(0.8, 1.25),
        deposit_factor=random.uniform(0.96, 1.04),
        digging=Digging(
            concentration=random.uniform(0.1, 0.27),
            wander=random.uniform(0.05, 0.18),
            swing_s=random.uniform(45, 120),
            anchor_every_s=random.uniform(4000, 12_000),
        ),
        crew=Crew(
            habit_ratio=random.uniform(1.15, 1.55),
            wander=random.uniform(0.008, 0.03),
            lag_s=random.uniform(8, 20),
        ),
        meters=Meters(
            velocity=Meter(random.uniform(0.004, 0.015)),
            density=Meter(random.uniform(0.003, 0.01), zero=random.uniform(-4, 4)),
            pressure=Meter(random.uniform(0.006, 0.025)),
            spikes_per_hour=random.choice((0.0, 3.0)),
        ),
        events=events,
    )
