"""The model in pascals, for the page and the report."""

import numpy as np

from advisor.core.estimator import terms as t
from advisor.core.estimator.blocks import Block
from advisor.core.estimator.model import Model
from advisor.core.estimator.posterior import Posterior
from advisor.core.layout import Run
from advisor.core.mixture import LEVELS, Floats, concentration_of, parts_of
from advisor.physics.durand import durand_excess
from advisor.physics.friction import GRAVITY_M_S2, water_gradient
from advisor.types.insight import Curve, Duty, Forecast

_MOST_POINTS = 160
_INTERVAL = (0.05, 0.5, 0.95)


def _pascals_per_gradient(model: Model, run: Run, line_scale: float) -> float:
    return model.settings.water.density_kg_m3 * GRAVITY_M_S2 * run.length_m * line_scale


def forecast_of(block: Block, model: Model, posterior: Posterior, line_scale: float) -> Forecast:
    settings, run, velocity_m_s = model.settings, model.layout.measured, block.velocity_m_s
    expected = posterior.mean.gradient(
        model.terms, np.array([velocity_m_s]), model.row(block)[None]
    )
    durand = 0.0
    for part in block.parts:
        local_m_s = velocity_m_s * (run.meter_bore_m / part.bore_m) ** 2
        grain_m = settings.soil.survey_d50_mm / 1000
        excess = durand_excess(local_m_s, part.bore_m, grain_m, settings.relative_density)
        solids = float(LEVELS @ part.levels) * excess
        durand += part.share * float(water_gradient(local_m_s, part.bore_m)) * (1 + solids)
    pascals = _pascals_per_gradient(model, run, line_scale)
    return Forecast(
        velocity_m_s,
        block.concentration,
        measured_pa=block.gradient * pascals,
        predicted_pa=float(expected[0]) * posterior.design.line_scale * pascals,
        durand_pa=durand * pascals / line_scale,
    )


def curve_of(
    model: Model,
    posterior: Posterior,
    blocks: list[Block],
    levels: Floats,
    critical_m_s: float,
    line_scale: float,
) -> Curve:
    """`blocks` are those to show as points, oldest first."""
    terms, run = model.terms, model.layout.measured
    pascals = _pascals_per_gradient(model, run, line_scale)
    fitted_pascals = pascals * posterior.design.line_scale
    parts = parts_of(run, levels)
    rows = terms.on_grid(parts)
    slowest_m_s, fastest_m_s = posterior.design.velocity_range_m_s
    shown = (terms.grid_m_s > min(0.65 * critical_m_s, 0.85 * slowest_m_s)) & (
        terms.grid_m_s < max(1.6 * critical_m_s, 1.15 * fastest_m_s)
    )
    grid_m_s, rows = terms.grid_m_s[shown], rows[shown]
    low, mid, high = (
        np.quantile(posterior.gradients(terms, grid_m_s, rows), _INTERVAL, axis=1) * fitted_pascals
    )

    points: tuple[tuple[float, float], ...] = ()
    if blocks and len(grid_m_s):
        blocks = blocks[:: -(1 + len(blocks) // _MOST_POINTS)][::-1]
        velocities = np.array([block.velocity_m_s for block in blocks])
        expected = posterior.mean.gradient(
            terms, velocities, np.array([model.row(b) for b in blocks])
        )
        misses = (
            np.array([block.gradient for block in blocks]) * pascals - expected * fitted_pascals
        )
        moved = np.interp(velocities, grid_m_s, mid) + misses
        points = tuple(zip(velocities.round(3).tolist(), moved.round().tolist(), strict=True))
    water = rows[:, t.WATER] * posterior.mean.weights[t.WATER] * fitted_pascals
    friction_pa, low_pa, high_pa, water_pa = (
        tuple(x.round().tolist()) for x in (mid, low, high, water)
    )
    return Curve(
        concentration_of(parts),
        tuple(grid_m_s.round(3).tolist()),
        friction_pa,
        low_pa,
        high_pa,
        water_pa,
        points,
        working_point=points[-1] if points else None,
    )


def duty_of(
    model: Model,
    posterior: Posterior,
    velocity_m_s: float,
    levels: Floats,
    tide_m: float,
    line_scale: float,
) -> Duty:
    """`levels` has a row for each stretch of the whole line."""
    settings, whole = model.settings, model.layout.whole
    row = model.terms.at(velocity_m_s, parts_of(whole, levels))
    gradients = posterior.gradients(model.terms, np.array([velocity_m_s]), row[None])[0]
    pascals = _pascals_per_gradient(model, whole, line_scale * posterior.design.line_scale)
    heaviness = 1 + settings.relative_density * (levels @ LEVELS)
    lift_m = float(
        heaviness @ [stretch.rise_m for stretch in whole.stretches] - heaviness.mean() * tide_m
    )
    lift_pa = settings.water.density_kg_m3 * GRAVITY_M_S2 * lift_m
    ordered = np.sort(gradients) * pascals + lift_pa
    low_pa, mid_pa, high_pa = (float(ordered[int(share * len(ordered))]) for share in _INTERVAL)
    return Duty(mid_pa, low_pa, high_pa)
