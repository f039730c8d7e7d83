"""Learns the deposit limit from the pressure.

A bed shows as resistance that follows the velocity's dips below the limit, some minutes late. Dips
after which nothing of the kind shows are evidence that the limit lies lower.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtbtrs

from advisor.core.estimator.blocks import BLOCK_S
from advisor.core.estimator.process.design import Design
from advisor.core.estimator.process.guess import Bed
from advisor.core.estimator.process.surprise import Surprise
from advisor.core.estimator.process.table import Table
from advisor.core.mixture import Floats

# A bed grows until the flow above it is at the limit again. The resistance then rises by between
# one and five times the share of the bore that it takes.
DRAG, DRAG_SPREAD = 2.5, 1.2
_GROWTHS_S = (120.0, 360.0)
# The limits that are tried, as ln of their share of the formulas' limit, and their heavy tails.
_LOG_LIMITS = np.linspace(-0.3, 0.36, 34)
_LEAST_SPREAD = 0.05
_TAILS = 4.0
# Not every bed shows in this way, and a wandering soil mimics one now and then.
_SHOWS = 0.5
_TEMPERING = 0.3
# How sure it must be to find a bed, and to keep one that the last fit found.
_SURE = (0.98, 0.6)


class Verdict(NamedTuple):
    bed: Bed | None
    top_share: float
    """How the blocks have lowered the highest limit that is still likely."""
    chance: float
    """That the blocks show a bed."""


def gradient(design: Design, bed: Bed) -> Floats:
    """What a bed is expected to add in each block."""
    grown = _grown(design.table, np.array([bed.limit_m_s]), bed.growth_s)
    added: Floats = DRAG * design.fitted * grown[:, 0]
    return added


def allow_for(design: Design, bed: Bed) -> None:
    """Add a bed whose drag, limit and time of growth are all a little uncertain."""
    expected = gradient(design, bed)
    design.add_plain(expected, 1.0, DRAG_SPREAD / DRAG)
    for other in (Bed(1.015 * bed.limit_m_s, bed.growth_s), Bed(bed.limit_m_s, 1.6 * bed.growth_s)):
        design.add_plain(gradient(design, other) - expected, 0.0, 1.0)


class Candidates:
    """The beds that may be. By the formulas the limit is `deposit_m_s`, and hardly above `top_m_s`.

    The arrays have a row for each time of growth and a column for each limit.
    """

    def __init__(self, design: Design, deposit_m_s: float, top_m_s: float) -> None:
        self._limits_m_s = deposit_m_s * np.exp(_LOG_LIMITS)
        spread = max(np.log(top_m_s / deposit_m_s) / 2, _LEAST_SPREAD)
        self._prior = (1 + (_LOG_LIMITS / spread) ** 2 / _TAILS) ** (-(_TAILS + 1) / 2)
        table = design.table
        # A limit that the line has never run below has left no sign either way.
        self._tried = self._limits_m_s > table.velocity_m_s[table.digging].min()
        grown = [_grown(table, self._limits_m_s[self._tried], each) for each in _GROWTHS_S]
        self._columns = np.hstack(grown) * (design.fitted * design.weights)[:, None]

    def weigh(self, surprise: Surprise, *, found_before: bool, rivals_lead: float = 0.0) -> Verdict:
        """`rivals_lead` is by how much, in ln of the odds, changes beat the model of `surprise`."""
        log_evidence = np.zeros((len(_GROWTHS_S), len(_LOG_LIMITS)))
        log_evidence[:, self._tried] = self._log_evidence(surprise).reshape(len(_GROWTHS_S), -1)
        log_odds = _TEMPERING * (log_evidence - max(rivals_lead, 0.0))
        most = max(float(log_odds.max()), 0.0)
        by_growth = self._prior * _SHOWS * np.exp(log_odds - most) / len(_GROWTHS_S)
        posterior = by_growth.sum(axis=0) + self._prior * (1 - _SHOWS) * np.exp(-most)
        top_share = min(float(np.exp(_top(posterior) - _top(self._prior))), 1.0)
        by_growth *= self._tried
        chance = float(by_growth.sum() / posterior.sum())
        if chance <= _SURE[found_before]:
            return Verdict(None, top_share, chance)
        limit_m_s = float(by_growth.sum(axis=0) @ self._limits_m_s / by_growth.sum())
        bed = Bed(limit_m_s, _GROWTHS_S[by_growth.sum(axis=1).argmax()])
        return Verdict(bed, top_share, chance)

    def _log_evidence(self, surprise: Surprise) -> Floats:
        """For each column, ln of the odds that the blocks give that bed against none."""
        columns, projected = self._columns, surprise.project(self._columns)
        precision = np.maximum((columns**2).sum(axis=0) - (projected**2).sum(axis=0), 0)
        pull = surprise.misses @ columns
        widening = 1 + precision * DRAG_SPREAD**2
        logs: Floats = (
            DRAG * pull
            - 0.5 * DRAG**2 * precision
            + 0.5 * (DRAG_SPREAD * (pull - DRAG * precision)) ** 2 / widening
            - 0.5 * np.log(widening)
        )
        # A resistance that falls in the dips is no bed.
        is_drag = DRAG + DRAG_SPREAD**2 * pull > 0
        return np.where(is_drag, logs, np.minimum(logs, 0.0))


def _grown(table: Table, limits_m_s: Floats, growth_s: float) -> Floats:
    """The share of the bore that a bed would take in each block, a column for each limit."""
    short = np.maximum(1 - table.velocity_m_s[:, None] / limits_m_s, 0.0) * table.digging[:, None]
    kept = np.exp(-BLOCK_S / growth_s)
    # Each block keeps that share of the bed before it, and the first has its full bed.
    short[1:] *= 1 - kept
    lagging = np.tile([[1.0], [-kept]], len(table))
    grown: Floats = dtbtrs(lagging, short, uplo="L")[0] if short.size else short
    return grown


def _top(chances: Floats) -> float:
    return float(np.interp(0.95, np.cumsum(chances) / chances.sum(), _LOG_LIMITS))
