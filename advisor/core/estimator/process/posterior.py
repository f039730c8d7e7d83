"""Solves the linear model under every law and set of hyperparameters, and weighs them."""

from functools import cached_property

import numpy as np

from advisor.core.estimator import priors
from advisor.core.estimator.process import laws
from advisor.core.estimator.process.design import Design
from advisor.core.mixture import Floats


def factorised(gram: Floats) -> tuple[Floats, float]:
    """For weights of unit prior: L⁻¹ and ln det L, where L·Lᵀ is their precision, `gram` + I."""
    gram.flat[:: len(gram) + 1] += 1
    root = np.linalg.cholesky(gram)
    return _inverse_of_lower(root), float(np.log(root.diagonal()).sum())


def _inverse_of_lower(root: Floats) -> Floats:
    """By halves, as NumPy does not use the zeros and SciPy takes a quarter of a second to load."""
    if (half := len(root) // 2) < 16:
        return np.linalg.inv(root)
    first, last = _inverse_of_lower(root[:half, :half]), _inverse_of_lower(root[half:, half:])
    inverse = np.zeros_like(root)
    inverse[:half, :half], inverse[half:, half:] = first, last
    inverse[half:, :half] = -last @ root[half:, :half] @ first
    return inverse


class Solution:
    """Under one set of hyperparameters. The shared columns are integrated out first.

    That leaves each law with two weights, its amplitude a and its heavy share h. Their precision is
    [[amplitude_precision, cross_precision], [cross_precision, ...]], and `heavy_precision` is that
    of h with a integrated out.
    """

    def __init__(self, design: Design, spreads: Floats, gram: Floats, crossed: Floats, own: Floats):
        inverse_root, log_determinant = factorised(gram * spreads * spreads[:, None])
        self.whitener: Floats = inverse_root * spreads
        self.projected: Floats = self.whitener @ crossed
        by_excess, by_heavy = own[:2] - self.projected[:, :2].T @ self.projected
        squares = own[2] - np.einsum("ij,ij->j", self.projected, self.projected)

        prior_a = (design.solids_size * np.where(laws.SETTLES, priors.AMPLITUDE_SPREAD, 1e-3)) ** -2
        prior_h, mean_h = laws.HEAVY_SHARE_SPREADS**-2, laws.HEAVY_SHARES
        self.amplitude_precision = of_a = np.maximum(squares[2:], 0) + prior_a
        self.cross_precision = across = by_heavy[2:]
        self.heavy_precision = of_h = np.maximum(by_heavy[1] - across**2 / of_a, 0) + prior_h
        pull_a, pull_h = by_excess[2:], by_excess[1] + prior_h * mean_h
        self.heavy_share: Floats = (pull_h - across * pull_a / of_a) / of_h
        self.amplitude: Floats = (pull_a - across * self.heavy_share) / of_a
        misfit = by_excess[0] + prior_h * mean_h**2
        misfit -= pull_a * self.amplitude + pull_h * self.heavy_share
        narrowing = np.log(of_a / prior_a * of_h / prior_h)
        self.log_evidence: Floats = -0.5 * (misfit + narrowing) - log_determinant


class Posterior:
    """`chances` has a row for each set of hyperparameters and a column for each law."""

    def __init__(
        self, design: Design, law_chances: Floats, spreads: list[Floats], their_chances: list[float]
    ) -> None:
        """Each of `spreads` holds the prior spread of every group of columns."""
        self.design = design
        targets = np.column_stack((design.excess, design.heavy, design.laws))
        gram = design.shared.T @ design.shared
        crossed = design.shared.T @ targets
        own = np.vstack((targets[:, :2].T @ targets, np.einsum("ij,ij->j", targets, targets)))
        groups = design.groups
        self.solutions = [Solution(design, each[groups], gram, crossed, own) for each in spreads]
        logs = np.array([solution.log_evidence for solution in self.solutions])
        logs[:, law_chances == 0] = -np.inf
        chances = np.exp(logs - logs.max()) * law_chances * np.array(their_chances)[:, None]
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
