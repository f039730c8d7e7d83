"""The joint posterior of the critical velocity and the deposit limit, on a grid.

    survey ─▶ grain ─┬─▶ critical velocity ◀─ the fit's curves
                     └─▶ deposit limit     ◀─ beds that showed, or failed to

Nobody knows the real grain, so it is summed over. Nothing corrects the result afterwards.
"""

import math
from dataclasses import dataclass

import numpy as np

from advisor.core.belief import Distribution
from advisor.core.estimator import priors
from advisor.core.estimator.process.bed import Evidence
from advisor.core.estimator.process.linearisation import Array
from advisor.core.handbook import CRITICAL_POWER, DEPOSIT_POWER, FINEST_SETTLING_MM, Handbook
from advisor.core.memo import memoised
from advisor.core.mixture import TYPICAL, Floats

_LOG_STEP = 0.01
# Each fit tries other changes and hyperparameters, as a step of a Gibbs sampler does. So the
# posterior is the mixture of the latest fits, in which the newest has this share.
_NEWEST_FIT = 0.5


@dataclass(frozen=True, slots=True)
class Velocities:
    """The chance of each of the grid's velocities, for the usual mixture."""

    critical: Array
    """Of the soil in the line."""
    hardest: Array
    """The critical velocity of the hardest soil that may come."""
    floor: Array
    """The higher of that soil's critical velocity and its deposit limit."""

    def mixed_with(self, earlier: "Velocities") -> "Velocities":
        def mixed(name: str) -> Floats:
            old: Floats = getattr(earlier, name)
            new: Floats = getattr(self, name)
            return np.round(old + _NEWEST_FIT * (new - old), 7)

        return Velocities(*map(mixed, ("critical", "hardest", "floor")))


class VelocityPrior:
    """For one line and survey. Its tables have a row for each grain, in a typical mixture."""

    def __init__(self, handbook: Handbook) -> None:
        self._handbook = handbook
        grains_mm = np.geomspace(FINEST_SETTLING_MM, 4.0, 30)
        formulas_m_s = np.array([handbook.formulas_m_s(grain_mm) for grain_mm in grains_mm])
        # No sand has its minimum or its limit outside this range.
        ends = np.log((0.2 * handbook.scale_m_s, 1.6 * max(handbook.scale_m_s, formulas_m_s.max())))
        self._log_grid = np.arange(ends[0], ends[1], _LOG_STEP)
        self.grid_m_s: Floats = np.exp(self._log_grid)

        from_survey = np.log(grains_mm / min(handbook.survey_mm, grains_mm[-1]))
        self._grain = _student(from_survey / priors.SURVEY_SPREAD)
        self._log_criticals = np.log([handbook.likely_critical_m_s(mm) for mm in grains_mm])
        lowest, highest = np.log(formulas_m_s).T[:, :, None]
        self._deposit = sum(
            np.exp(-0.5 * ((self._log_grid - centre) / priors.FORMULA_SPREAD) ** 2)
            for centre in (lowest, (lowest + highest) / 2, highest)
        )
        # Coarser grains than sand need no more, so the limit is unlikely beyond their formulas.
        beyond = np.maximum(self._log_grid - highest.max(), 0.0)
        self._deposit *= np.exp(-0.5 * (2 * beyond / priors.FORMULA_SPREAD) ** 2)
        self.deposit: Floats = _normalised(self._grain @ self._deposit)
        least, most = np.log(priors.DEPOSIT_OVER_CRITICAL) + math.log(handbook.worst_factor)
        over_critical = self._log_grid - self._log_grid[:, None]
        outside = over_critical - np.clip(over_critical, least, most)
        self._tie = _student(outside / priors.FORMULA_SPREAD)
        self._tables = memoised(self, VelocityPrior._tables_at)

    def distribution(self, chances: Floats) -> Distribution:
        return Distribution(
            self.grid_m_s * math.exp(_LOG_STEP / 2), np.cumsum(_normalised(chances))
        )

    def likelihood(self, log_minima: Floats, spread: float) -> Floats:
        """Of the critical velocity, from the minima of the fit's curves and the law's error."""
        position = np.rint((log_minima - self._log_grid[0]) / _LOG_STEP)
        count = len(self._log_grid)
        counts = np.bincount(np.clip(position, 0, count - 1).astype(int), minlength=count)
        kernel = np.exp(-0.5 * (np.arange(1 - count, count) * _LOG_STEP / spread) ** 2)
        return np.convolve(counts, kernel, mode="valid")

    def posterior(
        self,
        concentration: float,
        of_critical: Floats | float = 1.0,
        of_hardest: Floats | float = 1.0,
        beds: Evidence | None = None,
    ) -> Velocities:
        """Without the two likelihoods and the evidence of beds, it is the prior."""
        # The mixture is rounded to what moves the deposit limit by one step of the grid.
        steps = round(DEPOSIT_POWER * math.log(concentration / TYPICAL) / _LOG_STEP)
        prior, under, over = self._tables(steps)
        critical, hardest = _normalised(prior * of_critical), _normalised(prior * of_hardest)
        if self._handbook.limit_is_stated:
            return Velocities(critical, hardest, hardest)
        of_limit = np.ones_like(prior)
        if beds:
            in_view = math.exp(-min(steps, 0) * _LOG_STEP) / self._handbook.hidden_factor
            of_limit = beds.likelihood(self.grid_m_s * in_view)
        # The floor is the critical velocity where the limit lies under it, and else the limit.
        limit_is_under = under @ of_limit
        weights = hardest / (limit_is_under + over @ of_limit)
        return Velocities(critical, hardest, weights * limit_is_under + weights @ over * of_limit)

    def _tables_at(self, steps: int) -> tuple[Floats, Floats, Floats]:
        """The prior of the critical velocity, and for each of those a row for the deposit limit.

        The rows come in two parts: for limits under that critical velocity, and over it.
        """
        mean, spread = priors.CRITICAL_BY_DURAND
        mean += steps * _LOG_STEP * CRITICAL_POWER / DEPOSIT_POWER
        misses = self._log_grid[:, None] - self._log_criticals - mean
        with_grain = _student(misses / spread) * self._grain
        deposit = with_grain @ np.roll(self._deposit, steps, axis=1) * self._tie + 1e-30
        return with_grain.sum(axis=1), np.tril(deposit), np.triu(deposit, 1)


def _student(deviations: Floats) -> Floats:
    density: Floats = (1 + deviations**2 / priors.TAILS) ** (-(priors.TAILS + 1) / 2)
    return density


def _normalised(weights: Floats) -> Floats:
    chances: Floats = weights / weights.sum()
    return chances
