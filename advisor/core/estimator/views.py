"""The model in pascals, for the page and the report."""

import math
from functools import lru_cache

import numpy as np

from advisor.core.belief import INTERVAL
from advisor.core.estimator.learnt import LearntLine
from advisor.core.estimator.process import terms as t
from advisor.core.mixture import DIGGING, LEVELS, Floats, concentration_of, parts_of
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.insight import Curve, Duty

_MOST_POINTS = 160


def _gradients(learnt: LearntLine, velocity_m_s: Floats, rows: Floats) -> Floats:
    """Per stated metre: a row for each velocity, and a column for each draw."""
    log_scale = learnt.fitted.log_scale - learnt.fitted.log_scale.mean() + learnt.log_scale
    gradients: Floats = learnt.fitted.present.gradients(velocity_m_s, rows) * np.exp(log_scale)
    return gradients


@lru_cache(maxsize=1)
def curve_of(learnt: LearntLine, critical_m_s: float) -> Curve:
    """For the mixture of the newest block, or the usual one while the line carries water."""
    terms, table, latest = learnt.model.terms, learnt.fitted.table, learnt.latest
    run, pascals = learnt.model.layout.measured, learnt.pascals_per_gradient
    parts = latest.parts if latest.concentration > DIGGING else parts_of(run, learnt.usual_levels)
    shown = np.flatnonzero(table.digging)
    shown = shown[:: -(1 + len(shown) // _MOST_POINTS)][::-1]
    velocities = table.velocity_m_s[shown]
    drawn = (terms.grid_m_s > min(0.65 * critical_m_s, 0.85 * velocities.min())) & (
        terms.grid_m_s < max(1.6 * critical_m_s, 1.15 * velocities.max())
    )
    grid_m_s, rows = terms.grid_m_s[drawn], terms.on_grid(parts)[drawn]
    low, mid, high = np.quantile(_gradients(learnt, grid_m_s, rows), INTERVAL, axis=1) * pascals
    moved = np.interp(velocities, grid_m_s, mid) + learnt.fitted.misses[shown] * pascals
    points = tuple(zip(velocities.round(3).tolist(), moved.round().tolist(), strict=True))
    clear_factor = learnt.fitted.point.clear_factor * math.exp(learnt.log_scale)
    water = rows[:, t.Term.CLEAR] * clear_factor * pascals
    friction_pa, low_pa, high_pa, water_pa = (
        tuple(curve.round().tolist()) for curve in (mid, low, high, water)
    )
    return Curve(
        concentration_of(parts),
        tuple(grid_m_s.round(3).tolist()),
        friction_pa,
        low_pa,
        high_pa,
        water_pa,
        points,
        working_point=points[-1],
    )


def duty_of(learnt: LearntLine, velocity_m_s: float, levels: Floats, tide_m: float) -> Duty:
    """`levels` has a row for each stretch of the whole line."""
    settings, whole = learnt.model.settings, learnt.model.layout.whole
    row = learnt.model.terms.at(velocity_m_s, parts_of(whole, levels))
    friction_m = (
        np.sort(_gradients(learnt, np.array([velocity_m_s]), row[None])[0]) * whole.length_m
    )
    heaviness = 1 + settings.relative_density * (levels @ LEVELS)
    lift_m = float(
        heaviness @ [stretch.rise_m for stretch in whole.stretches] - heaviness.mean() * tide_m
    )
    ordered_pa = (friction_m + lift_m) * settings.water.density_kg_m3 * GRAVITY_M_S2
    low_pa, mid_pa, high_pa = (float(ordered_pa[int(p * len(ordered_pa))]) for p in INTERVAL)
    return Duty(mid_pa, low_pa, high_pa)
