"""Reads the velocity of least resistance, and its interval, off the posterior's curves."""

import numpy as np

from advisor.core.belief import Interval
from advisor.core.estimator.process.curves import SPARE_NORMAL, Curves
from advisor.core.mixture import Floats

# In ln(velocity), with heavy tails: a survey is often off by a factor of two in grain size.
_SURVEY_SPREAD = 0.25
_SURVEY_TAILS = 4.0
# No law is exact, and its error grows with the distance from the data to the minimum.
_LAW_ERROR = 0.012
_LAW_ERROR_PER_DISTANCE = 0.1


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


def survey_weights(log_critical: Floats, handbook_m_s: float) -> Floats:
    misses = (log_critical - np.log(handbook_m_s)) / _SURVEY_SPREAD
    weights: Floats = (1 + misses**2 / _SURVEY_TAILS) ** (-(_SURVEY_TAILS + 1) / 2)
    weights /= weights.sum()
    return weights


def critical_interval(
    curves: Curves, rows: Floats, slowest_m_s: float, handbook_m_s: float
) -> Interval:
    """For the contents whose terms on the grid are `rows`. The data go down to `slowest_m_s`."""
    grid_m_s = curves.terms.grid_m_s
    minima = log_minima(grid_m_s, curves.gradients(grid_m_s, rows))
    distance = np.clip(np.log(slowest_m_s) - minima, 0.0, 1.0)
    minima = np.sort(minima + SPARE_NORMAL * (_LAW_ERROR + _LAW_ERROR_PER_DISTANCE * distance))
    weights = survey_weights(minima, handbook_m_s)
    points = np.interp((0.05, 0.5, 0.95), np.cumsum(weights) - weights / 2, minima)
    return Interval(*np.exp(points).tolist())
