"""Solves the linear model under every law and leeway, and weighs them by their evidence."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dpotrf, dtrtri

from advisor.core.estimator.process import laws
from advisor.core.estimator.process.design import Design
from advisor.core.mixture import Floats


@dataclass(frozen=True, slots=True)
class Leeway:
    """How far things may depart from one law, one soil and one line.

    The first four are shares of what the solids add. What wanders does so by this much in an hour.
    """

    process: float
    concentration_process: float
    grain_wander: float
    fines_wander: float
    scale_wander: float
    chance: float

    @property
    def by_group(self) -> Floats:
        wanders = (self.grain_wander, self.fines_wander, self.scale_wander)
        return np.array((1.0, self.process, self.concentration_process, *wanders))


LEEWAYS = (
    Leeway(0.02, 0.03, 0.01, 0.01, 0.002, 0.25),
    Leeway(0.06, 0.1, 0.015, 0.015, 0.002, 0.2),
    Leeway(0.25, 0.1, 0.02, 0.02, 0.002, 0.03),
    Leeway(0.04, 0.06, 0.07, 0.04, 0.002, 0.17),
    Leeway(0.04, 0.06, 0.3, 0.1, 0.002, 0.12),
    Leeway(0.04, 0.1, 0.1, 0.45, 0.002, 0.08),
    Leeway(0.03, 0.06, 0.02, 0.02, 0.05, 0.15),
)


class Solution:
    """Under one leeway. The shared columns are integrated out, then each law's own two weights."""

    def __init__(self, design: Design, leeway: Leeway, gram: Floats, crossed: Floats, own: Floats):
        self.spreads: Floats = leeway.by_group[design.groups]
        precision = gram * self.spreads * self.spreads[:, None]
        precision.flat[:: len(precision) + 1] += 1
        root, _ = dpotrf(precision, lower=True, overwrite_a=True)
        occam = np.log(root.diagonal()).sum()
        inverse_root, _ = dtrtri(root, lower=True, overwrite_c=True)
        self.whitener: Floats = inverse_root * self.spreads
        self.projected: Floats = self.whitener @ crossed
        by_excess, by_heavy = own[:2] - self.projected[:, :2].T @ self.projected
        squares = own[2] - np.einsum("ij,ij->j", self.projected, self.projected)

        # The amplitude's prior is wide: the survey has its say later, on the critical velocity.
        prior_a = (design.solids_size * np.where(laws.SETTLES, 1.5, 1e-3)) ** -2
        prior_h, mean_h = laws.HEAVY_SHARE_SPREADS**-2, laws.HEAVY_SHARES
        self.aa: Floats = np.maximum(squares[2:], 0) + prior_a
        self.ah: Floats = by_heavy[2:]
        hh = by_heavy[1] + prior_h
        pull_a, pull_h = by_excess[2:], by_excess[1] + prior_h * mean_h
        self.heavy_precision: Floats = np.maximum(hh - self.ah**2 / self.aa, prior_h)
        self.heavy_share: Floats = (pull_h - self.ah * pull_a / self.aa) / self.heavy_precision
        self.amplitude: Floats = (pull_a - self.ah * self.heavy_share) / self.aa
        misfit = by_excess[0] + prior_h * mean_h**2
        misfit -= pull_a * self.amplitude + pull_h * self.heavy_share
        narrowing = np.log(self.aa / prior_a * self.heavy_precision / prior_h)
        self.log_evidence: Floats = -0.5 * (misfit + narrowing) - occam


class Posterior:
    """`chances` has a row for each leeway and a column for each law."""

    def __init__(self, design: Design, law_chances: Floats, leeways: tuple[Leeway, ...]) -> None:
        self.design = design
        targets = np.column_stack((design.excess, design.heavy, design.laws))
        gram = dsyrk(1.0, design.shared.T, lower=True)
        crossed = design.shared.T @ targets
        own = np.vstack((targets[:, :2].T @ targets, np.einsum("ij,ij->j", targets, targets)))
        self.solutions = [Solution(design, leeway, gram, crossed, own) for leeway in leeways]
        logs = np.array([solution.log_evidence for solution in self.solutions])
        logs[:, law_chances == 0] = -np.inf
        chances = np.exp(logs - logs.max()) * law_chances
        chances *= np.array([leeway.chance for leeway in leeways])[:, None]
        self.chances: Floats = chances / chances.sum()

    @cached_property
    def means(self) -> tuple[Floats, Floats, float]:
        """The shared columns' weights, each law's amplitude times its chance, and h."""
        shared = np.zeros(self.design.shared.shape[1])
        amplitudes, heavy_share = np.zeros(self.chances.shape[1]), 0.0
        for solution, chances in zip(self.solutions, self.chances, strict=True):
            by_law, heavy = chances * solution.amplitude, float(chances @ solution.heavy_share)
            left = solution.projected @ np.concatenate(([chances.sum(), -heavy], -by_law))
            shared += left @ solution.whitener
            amplitudes += by_law
            heavy_share += heavy
        return shared, amplitudes, heavy_share

    @cached_property
    def misses(self) -> Floats:
        """What the mean leaves unexplained, in the design's weighted rows."""
        design, (shared, amplitudes, heavy_share) = self.design, self.means
        explained = design.shared @ shared + design.laws @ amplitudes + design.heavy * heavy_share
        return design.excess - explained
