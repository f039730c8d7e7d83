"""Reads the velocity of least resistance, and its interval, off the posterior's curves."""

import numpy as np

from advisor.core.belief import Interval
from advisor.core.estimator import laws
from advisor.core.estimator.posterior import NORMAL, Posterior
from advisor.core.estimator.terms import Terms
from advisor.core.mixture import Floats

# In ln(velocity), with heavy tails: a survey is often off by a factor of two in grain size.
SURVEY_SPREAD = 0.25
_SURVEY_TAILS = 4.0
# No law is exact, and its error grows with the distance from the data to the minimum.
_LAW_ERROR = 0.008
_LAW_ERROR_PER_DISTANCE = 0.06


def log_minima(grid_m_s: Floats, curves: Floats) -> Floats:
    """For each column, ln of the first minimum that a slowing crew would meet."""
    falling = curves[1:] < curves[:-1]
    falling[0] = True
    lowest = np.minimum(len(falling) - falling[::-1].argmax(axis=0), len(grid_m_s) - 2)
    columns = np.arange(curves.shape[1])
    before, at, after = (curves[lowest + step, columns] for step in (-1, 0, 1))
    shift = 0.5 * (before - after) / np.maximum(before - 2 * at + after, 1e-12)
    position = lowest + np.minimum(np.maximum(shift, -1), 1)
    minima: Floats = np.log(grid_m_s[0]) + position * np.log(grid_m_s[1] / grid_m_s[0])
    return minima


def law_error(slowest_m_s: float, log_critical: Floats | float) -> Floats:
    distance = np.maximum(np.log(slowest_m_s) - log_critical, 0.0)
    error: Floats = _LAW_ERROR + _LAW_ERROR_PER_DISTANCE * np.minimum(distance, 1.0)
    return error


def survey_weights(log_critical: Floats, handbook_m_s: float) -> Floats:
    misses = (log_critical - np.log(handbook_m_s)) / SURVEY_SPREAD
    weights: Floats = (1 + misses**2 / _SURVEY_TAILS) ** (-(_SURVEY_TAILS + 1) / 2)
    weights /= weights.sum()
    return weights


def critical_interval(
    posterior: Posterior, terms: Terms, rows: Floats, handbook_m_s: float
) -> Interval:
    """For the contents whose terms on the grid are `rows`."""
    minima = log_minima(terms.grid_m_s, posterior.gradients(terms, terms.grid_m_s, rows))
    minima = np.sort(
        minima + NORMAL[:, -1] * law_error(posterior.design.velocity_range_m_s[0], minima)
    )
    weights = survey_weights(minima, handbook_m_s)
    points = np.interp((0.05, 0.5, 0.95), np.cumsum(weights) - weights / 2, minima)
    return Interval(*np.exp(points).tolist())


def chance_of_minimum(posterior: Posterior) -> float:
    """That the soil settles, and is no mud with a yield stress."""
    return float(laws.HAS_MINIMUM[posterior.law].mean())
