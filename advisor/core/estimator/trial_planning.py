"""What a trial dig at another velocity would tell."""

import math

import numpy as np

from advisor.core.estimator.blocks import BLOCK_S
from advisor.core.estimator.learnt import LearntLine
from advisor.core.estimator.process import critical
from advisor.core.mixture import Floats
from advisor.types.insight import TrialPlan

DURATION_S = 480.0
# The crew needs this long to get there.
_APPROACH_S = 120.0
# The interval's width, as a share of the critical velocity, above which a trial is considered.
_WIDE = 0.14
_WORTHWHILE = 0.88
_FASTEST = 1.15
_SLOWEST = 0.8
_SMALLEST_CHANGE = 0.05
# The soil wanders during the trial as well, by this share of the gradient.
_WANDER = 0.003


def plan_trial(learnt: LearntLine, setpoint_m_s: float, deposit_m_s: float) -> TrialPlan | None:
    """The safe velocity that would narrow the interval most, if any is worth the trouble."""
    model, estimate, latest = learnt.model, learnt.estimate, learnt.latest
    usual, hardest, pipeline = estimate.usual, estimate.hardest, model.settings.pipeline
    band_m_s = usual.high_m_s - usual.low_m_s
    if not estimate.settles or band_m_s < _WIDE * usual.mid_m_s:
        return None
    # Slower is safe only above where the deposit limit would lie at the interval's top.
    slowest_m_s = max(
        _SLOWEST * setpoint_m_s,
        deposit_m_s * hardest.high_m_s / hardest.mid_m_s,
        hardest.high_m_s,
        learnt.deposit_top_m_s,
        pipeline.min_velocity_m_s or 0.0,
    )
    fastest_m_s = min(
        _FASTEST * setpoint_m_s,
        pipeline.max_velocity_m_s or math.inf,
        model.settings.meters.velocity.high,
    )
    candidates = [math.ceil(slowest_m_s * 10) / 10] if slowest_m_s < setpoint_m_s else []
    candidates += [math.floor(fastest_m_s * 10) / 10] if fastest_m_s > setpoint_m_s else []

    grid_m_s = model.terms.grid_m_s
    rows = model.rows_on_grid(model.layout.whole, learnt.usual_levels)
    curves = learnt.fitted.present.gradients(grid_m_s, rows) * np.exp(learnt.fitted.log_scale)
    minima = critical.log_minima(grid_m_s, curves)
    weights = critical.survey_weights(minima, model.handbook.critical_m_s)
    minima -= weights @ minima
    here = _at(grid_m_s, curves, setpoint_m_s)
    blocks = (DURATION_S - _APPROACH_S) / BLOCK_S
    noise_scale = learnt.fitted.next_guess.noise_scale
    noise = (
        latest.variance / max(latest.gradient, 1e-6) ** 2 * noise_scale * 2 / blocks + _WANDER**2
    )
    spread = (math.log(usual.high_m_s / usual.low_m_s) / 3.29) ** 2

    plans = []
    for velocity_m_s in candidates:
        if abs(velocity_m_s / setpoint_m_s - 1) < _SMALLEST_CHANGE:
            continue
        # The trial measures one number: the gradient there against the gradient here.
        contrast = (_at(grid_m_s, curves, velocity_m_s) - here) / max(float(here.mean()), 1e-6)
        contrast -= weights @ contrast
        explained = (weights @ (contrast * minima)) ** 2 / (weights @ contrast**2 + noise)
        share = math.sqrt(max(1 - float(explained) / spread, 0.25))
        if share < _WORTHWHILE:
            plans.append(
                TrialPlan(
                    "proposed", velocity_m_s, DURATION_S, DURATION_S, band_m_s, band_m_s * share
                )
            )
    return min(plans, key=lambda plan: plan.band_after_m_s, default=None)


def _at(grid_m_s: Floats, curves: Floats, velocity_m_s: float) -> Floats:
    position = float(np.interp(velocity_m_s, grid_m_s, np.arange(len(grid_m_s))))
    below = min(int(position), len(grid_m_s) - 2)
    values: Floats = curves[below] + (position - below) * (curves[below + 1] - curves[below])
    return values
