"""What a trial dig at another velocity would tell."""

import math

import numpy as np

from advisor.core.belief import TrialValue
from advisor.core.estimator.learnt import WANDER, LearntLine
from advisor.core.estimator.process.curves import log_minima


def trial_value(learnt: LearntLine) -> TrialValue:
    """The function holds the fit's curves, and nothing that a later sample changes."""

    def share_left(usual_m_s: float, trial_m_s: float, log_width: float) -> float:
        model, latest = learnt.model, learnt.latest
        grid_m_s, prior = model.terms.grid_m_s, model.velocity_prior
        curves = learnt.fitted.present.gradients(grid_m_s, learnt.usual_rows)
        curves *= np.exp(learnt.fitted.log_scale)
        minima = log_minima(grid_m_s, curves)
        by_survey = prior.posterior(learnt.concentration).critical
        weights = np.interp(np.exp(minima), prior.grid_m_s, by_survey)
        weights /= weights.sum()
        rows = np.arange(len(grid_m_s))
        positions = np.interp((usual_m_s, trial_m_s), grid_m_s, rows)
        here, there = np.maximum(1 - np.abs(positions[:, None] - rows), 0) @ curves
        # The trial measures one number, from a dozen blocks: the gradient there against here.
        contrast = (there - here) / max(float(here.mean()), 1e-6)
        contrast -= weights @ contrast
        of_block = latest.variance / max(latest.gradient, 1e-6) ** 2
        noise = (of_block * learnt.fitted.point.noise_scale + WANDER**2) * 2 / 12
        explained = (weights @ (contrast * minima)) ** 2 / (weights @ contrast**2 + noise)
        return math.sqrt(max(1 - float(explained) / (log_width / 3.29) ** 2, 0.25))

    return share_left
