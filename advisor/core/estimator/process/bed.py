"""What the pressure says of the deposit limit.

A bed shows as resistance that follows the velocity's dips below the limit, some minutes late. Dips
after which nothing of the kind shows are evidence that the limit lies lower.
"""

import numpy as np

from advisor.core.estimator import priors
from advisor.core.estimator.blocks import BLOCK_S
from advisor.core.estimator.process.design import Design
from advisor.core.estimator.process.innovations import Innovations
from advisor.core.estimator.process.linearisation import Bed
from advisor.core.handbook import CRITICAL_POWER, DEPOSIT_POWER
from advisor.core.mixture import TYPICAL, Floats

# The limits that are tried, as multiples of the slowest velocity. Beds grow fast, so they crowd
# together just above it.
_TRIED = np.exp(0.55 * np.linspace(0.1, 1, 22) ** 2)


class Candidates:
    """The beds that may be. Limits are for the hardest soil, at the typical concentration."""

    def __init__(self, design: Design, hardness_share: Floats, velocity_m_s: Floats) -> None:
        """`hardness_share` is each block's hardness over that of the hardest soil."""
        table = design.table
        # A soil that has gone counts as harder only by what is more than the fit's own wander.
        surely = np.maximum(np.minimum(hardness_share, 1.0), hardness_share / 1.5)
        easier = surely**CRITICAL_POWER
        # The formulas disagree on whether a denser mixture than the typical needs more. If it does
        # not, its running clean proves no more.
        easier *= np.clip(table.concentration / TYPICAL, 1e-9, 1.0) ** DEPOSIT_POWER
        self._velocity_m_s = velocity_m_s / np.maximum(easier * table.digging, 1e-3)
        self._fitted = design.fitted
        self.limits_m_s: Floats = self._velocity_m_s.min() * _TRIED
        grown = [self._grown(self.limits_m_s, each) for each in priors.BED_GROWTHS_S]
        self._columns = np.hstack(grown) * (design.fitted * design.weights)[:, None]

    def log_odds(self, innovations: Innovations) -> Floats:
        """Of each bed against none. The axes are the drag, the time of growth and the limit."""
        columns, projected = self._columns, innovations.project(self._columns)
        precision = np.maximum((columns**2).sum(axis=0) - (projected**2).sum(axis=0), 0)
        drags = np.array(priors.BED_DRAGS)[:, None]
        logs: Floats = drags * (innovations.misses @ columns) - 0.5 * drags**2 * precision
        return logs.reshape(len(drags), len(priors.BED_GROWTHS_S), -1)

    def gradient(self, bed: Bed) -> Floats:
        """What a bed is expected to add in each block."""
        grown = self._grown(np.array([bed.limit_m_s]), bed.growth_s)
        added: Floats = bed.drag * self._fitted * grown[:, 0]
        return added

    def allow_for(self, design: Design, bed: Bed) -> None:
        """Add a bed whose drag, limit and time of growth are all a little uncertain."""
        expected = self.gradient(bed)
        design.add_plain(expected, 1.0, 0.5)
        higher = bed._replace(limit_m_s=1.015 * bed.limit_m_s)
        for other in (higher, bed._replace(growth_s=1.6 * bed.growth_s)):
            design.add_plain(self.gradient(other) - expected, 0.0, 1.0)

    def _grown(self, limits_m_s: Floats, growth_s: float) -> Floats:
        """The share of the bore that a bed would take in each block, a column for each limit."""
        short = np.maximum(1 - self._velocity_m_s[:, None] / limits_m_s, 0.0)
        kept = np.exp(-BLOCK_S / growth_s)
        # Each block keeps that share of the bed before it. Each pass doubles the blocks summed.
        grown: Floats = short * (1 - kept)
        for lag in (1, 2, 4, 8, 16, 32, 64):
            grown[lag:] += kept**lag * grown[:-lag]
        return grown


def beyond_soil(log_odds: Floats, at_steady_velocity: Floats) -> Floats:
    """What is left of the odds of each bed, when a soil that coarsens may stand in for it.

    A bed that fits as well without the velocity's dips only follows the fit's own soil, and so
    proves little. This weakens the evidence for a bed, and never turns it into evidence against.
    """
    by_soil = np.logaddexp(0.0, np.log(priors.SOIL_MIMICS_BED) + at_steady_velocity.max())
    left: Floats = log_odds - np.clip(log_odds, 0.0, by_soil)
    return left


class Evidence:
    """The likelihood of every deposit limit, against one that the line has never run below.

    Under a prior on the limit, `likeliest` is the likeliest bed, and `chance` that there is one.
    The likelihood moves the setpoint, so it takes all the odds. The chance decides whether a bed is
    fitted and remembered, so it takes only those that are `proven` beyond the soil.
    """

    def __init__(
        self, tried_m_s: Floats, log_odds: Floats, proven: Floats, grid_m_s: Floats, prior: Floats
    ) -> None:
        odds = _tempered(log_odds)
        self._tried_m_s, self._odds = tried_m_s, odds.mean(axis=(0, 1))
        posterior = prior * self._by_limit(grid_m_s, _tempered(proven).mean(axis=(0, 1)))
        shown = (posterior - priors.BED_UNSEEN * prior)[grid_m_s > tried_m_s[0]]
        self.chance = float(shown.sum() / posterior.sum())
        by_bed = odds * np.interp(tried_m_s, grid_m_s, prior)
        drag, growth, limit = np.unravel_index(by_bed.argmax(), by_bed.shape)
        self.likeliest = Bed(
            float(tried_m_s[limit]), priors.BED_GROWTHS_S[growth], priors.BED_DRAGS[drag]
        )

    @property
    def found(self) -> Bed | None:
        """The curve is fitted with a bed if that is likelier than none."""
        return self.likeliest if self.chance > 0.5 else None

    def likelihood(self, limits_m_s: Floats) -> Floats:
        return self._by_limit(limits_m_s, self._odds)

    def _by_limit(self, limits_m_s: Floats, odds: Floats) -> Floats:
        shown = np.interp(limits_m_s, self._tried_m_s, odds, left=1.0)
        likelihood: Floats = priors.BED_UNSEEN + (1 - priors.BED_UNSEEN) * shown
        return likelihood


def _tempered(log_odds: Floats) -> Floats:
    weighted = priors.BED_EVIDENCE_WEIGHT * log_odds
    # Odds beyond e^30 are certainty, so only their ratios are kept.
    odds: Floats = np.exp(weighted - max(float(weighted.max()) - 30, 0.0))
    return odds
