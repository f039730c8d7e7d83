"""Finds the spells of a voyage in which the measured stretch held nothing but moving water."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from advisor.core.layout import Layout, Run
from advisor.core.meters.clock import LONGEST_STEP_S
from advisor.core.meters.screening import STOPPED_M_S, MeterWatch
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.sample import Sample
from advisor.types.settings import Settings

SPELL_S = 30.0
FEWEST_SPELLS = 3
_FEWEST_SAMPLES = 3
_SLOWEST_M_S = 1.0
_UNSTEADIEST = 0.06
# The last grains lag the water.
_FLUSHED_LENGTHS = 1.1
# In concentration: how far a density meter's zero may be off, and what counts as a trace above it.
_ZERO_REACH = (-0.05, 0.022)
_TRACE = 0.005
_NOISE_ERRORS = 3.0

Row = tuple[float, float, float, float, float]
"""Time, velocity, density, pressure and tide; NaN where a value cannot be used."""


@dataclass(frozen=True, slots=True)
class Spell:
    """Half a minute. `friction_pa` is over `run`, less lift and inertia; NaN if it is no use."""

    time: str | None
    run: Run
    follows_on: bool
    duration_s: float
    velocity_m_s: float
    concentration: float
    concentration_error: float
    friction_pa: float


def clear_spells(
    samples: Iterable[Sample], settings: Settings, starts_on_water: bool
) -> tuple[list[Spell], float]:
    """The spells of clear water, and the concentration that the meter reads in it.

    What the line held during a gap is unknown, and so it is before the log began, unless that
    `starts_on_water`: it must be flushed first.
    """
    spells = list(_spells(samples, settings))
    levels = sorted(each.concentration for each in spells if each.concentration > _ZERO_REACH[0])
    zero = levels[FEWEST_SPELLS - 1] if len(levels) >= FEWEST_SPELLS else math.inf
    # In a slow log a spell has few samples, and noise alone must not pass for sand. The lightest
    # spells lie some errors below the true zero, and the rest scatter as far above it.
    errors = [each.concentration_error for each in spells if each.concentration < _ZERO_REACH[1]]
    noise = _NOISE_ERRORS * float(np.median(errors or [0]))
    densest = min(max(zero + noise, 0) + max(_TRACE, noise), _ZERO_REACH[1])
    clear, water_m = [], math.inf if starts_on_water else 0.0
    for spell in spells:
        is_water = _ZERO_REACH[0] < spell.concentration < densest
        water_m = water_m if is_water and spell.follows_on else 0.0
        if water_m >= _FLUSHED_LENGTHS * spell.run.end_m and math.isfinite(spell.friction_pa):
            clear.append(spell)
        if is_water and spell.velocity_m_s >= _SLOWEST_M_S:
            water_m += spell.velocity_m_s * spell.duration_s
    return clear, zero


def _spells(samples: Iterable[Sample], settings: Settings) -> Iterator[Spell]:
    run_of = cache(lambda route: Layout.of(settings, route).measured)
    rows: list[Row] = []
    began, route_before, follows_on = None, None, True
    for time, route, row in _screened(samples, settings):
        if rows and not (0 < row[0] - rows[-1][0] <= LONGEST_STEP_S and route == route_before):
            rows, follows_on = [], False
        if len(rows) >= _FEWEST_SAMPLES and row[0] - rows[0][0] >= SPELL_S:
            yield _spell(began, run_of(route), follows_on, rows, row[0] - rows[0][0], settings)
            rows, follows_on = [], True
        began, route_before = began if rows else time, route
        rows.append(row)


def _screened(
    samples: Iterable[Sample], settings: Settings
) -> Iterator[tuple[str | None, str | None, Row]]:
    """By the advisor's own rules for a value that is out of range or stuck."""
    meters, pipeline = settings.meters, settings.pipeline
    watches = [
        (MeterWatch(), meter) for meter in (meters.velocity, meters.density, meters.pressure)
    ]
    last_s, tide_m, route = math.inf, 0.0, pipeline.chosen_route
    for sample in samples:
        if sample.elapsed_s is None or sample.problem:
            continue
        step_s, last_s = min(max(sample.elapsed_s - last_s, 0), LONGEST_STEP_S), sample.elapsed_s
        flowing_s = step_s if (sample.velocity_m_s or 0) >= STOPPED_M_S else 0.0
        values = (sample.velocity_m_s, sample.density_kg_m3, sample.pressure_drop_pa)
        usable = []
        for (watch, meter), value in zip(watches, values, strict=True):
            screened = watch.screen(value, None, meter, last_s, flowing_s)
            usable.append(math.nan if screened is None else screened)
        tide_m = tide_m if sample.tide_m is None else sample.tide_m
        if sample.route is not None and pipeline.routes:
            route = pipeline.route_for(sample.route)
        if route is not None or not pipeline.routes:
            yield sample.time, route, (last_s, usable[0], usable[1], usable[2], tide_m)


def _spell(
    time: str | None,
    run: Run,
    follows_on: bool,
    rows: list[Row],
    duration_s: float,
    settings: Settings,
) -> Spell:
    table = np.array(rows)
    velocity_m_s, density_kg_m3 = (_mean(column) for column in table.T[1:3])
    scatter_kg_m3 = math.sqrt(_mean((table[:, 2] - density_kg_m3) ** 2) / (len(rows) - 1))
    error = settings.concentration(settings.water.density_kg_m3 + scatter_kg_m3)
    concentration = (
        settings.concentration(density_kg_m3) if velocity_m_s >= STOPPED_M_S else math.nan
    )
    friction_pa = math.nan
    times_s, velocities_m_s, _, pressures_pa, tides_m = table[np.isfinite(table).all(axis=1)].T
    if len(times_s) >= max(_FEWEST_SAMPLES, len(rows) / 2) and velocity_m_s >= _SLOWEST_M_S:
        velocity_m_s = float(velocities_m_s.mean())
        if velocities_m_s.std() <= _UNSTEADIEST * velocity_m_s:
            offsets_s = times_s - times_s.mean()
            acceleration_m_s2 = offsets_s @ velocities_m_s / (offsets_s @ offsets_s)
            lift_m = run.rise_m - (tides_m.mean() if run.tidal else 0.0)
            per_density = GRAVITY_M_S2 * lift_m + run.inertia_m * acceleration_m_s2
            friction_pa = float(pressures_pa.mean() - settings.water.density_kg_m3 * per_density)
    return Spell(time, run, follows_on, duration_s, velocity_m_s, concentration, error, friction_pa)


def _mean(values: np.ndarray) -> float:
    """NaN unless most are known."""
    known = values[np.isfinite(values)]
    return float(known.mean()) if 2 * len(known) > len(values) else math.nan
