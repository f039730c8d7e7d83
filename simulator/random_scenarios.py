"""Ships drawn at random, so that a test is not tuned to the named ones."""

import math
from dataclasses import replace
from random import Random
from statistics import geometric_mean

from simulator.events import MeterDrift, SoilChange
from simulator.parts import Face, Layer
from simulator.pump import rate
from simulator.resistance import LAWS
from simulator.rough import MUD, coarse, with_outlets
from simulator.scenario import Crew, Digging, Meter, Meters, Scenario, Section, Span

_FINEST_MM, _COARSEST_MM = 0.1, 1.0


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


def _buildable(scenario: Scenario) -> bool:
    """Nobody pumps coarse sand through 8 km with one pump: it would pass every meter's range."""
    changes_mm = [event.d50_mm for event in scenario.events if isinstance(event, SoilChange)]
    hardest = replace(scenario, d50_mm=max([scenario.d50_mm, *changes_mm]), pump_reach=1.55)
    rating = rate(hardest)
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
