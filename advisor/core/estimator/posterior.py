"""Fits the Gaussian process under every law, weighs them by evidence, and draws curves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.special import ndtri

from advisor.core.estimator import design as d
from advisor.core.estimator import laws, matern
from advisor.core.estimator import terms as t
from advisor.core.mixture import Floats

DRAWS = 256


@dataclass(frozen=True, slots=True)
class Leeway:
    """How far the line may depart from the laws, relative to what the solids add."""

    process: float
    concentration_process: float
    drift_per_root_hour: float
    chance: float


LEEWAYS = (
    Leeway(0.015, 0.02, 0.01, 0.45),
    Leeway(0.04, 0.1, 0.01, 0.3),
    Leeway(0.03, 0.05, 0.08, 0.23),
    Leeway(0.3, 0.1, 0.02, 0.02),
)

# The misses of neighbouring blocks are not independent, so evidence counts for less.
_TEMPER = 1.5
# The meters' scatter is trusted as much as this many blocks' misses would be.
_NOISE_TRUST = 12.0


def _normal_draws() -> Floats:
    """Fixed, so that the advice repeats and does not jitter. Each column is evenly spread."""
    quantiles = ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    columns = np.tile(quantiles, (d.PRESENT_COLUMNS.stop + 2, 1))
    draws: Floats = np.random.default_rng(0).permuted(columns, axis=1).T
    return draws


NORMAL = _normal_draws()


@dataclass(frozen=True, slots=True)
class MeanCurve:
    """The posterior's mean as plain data, and the conditions that it was learnt in."""

    weights: tuple[float, ...]
    solids_size: float
    line_scale: float
    noise_scale: float
    water_doubt: float
    velocity_range_m_s: tuple[float, float]
    concentration_range: tuple[float, float]

    def gradient(self, terms: t.Terms, velocity_m_s: Floats, rows: Floats) -> Floats:
        """At each velocity, given its row of terms."""
        weights = np.array(self.weights)
        size = terms.process_size(velocity_m_s, rows[:, t.WATER], self.solids_size)
        process = rows[:, t.MODES] @ weights[t.MODES]
        gradient: Floats = rows @ weights + (size - 1) * process
        return gradient

    @property
    def exponent(self) -> float:
        """The mean m of its laws."""
        amplitudes = np.abs(self.weights[t.LAWS])
        return float(amplitudes @ laws.EXPONENTS / max(amplitudes.sum(), 1e-12))


@dataclass(frozen=True)
class Posterior:
    """Equally likely curves. Each has weights for the shared terms, a law and its amplitude."""

    shared: Floats
    law: np.ndarray[tuple[int], np.dtype[np.intp]]
    amplitude: Floats
    design: d.Design
    noise_scale: float

    def gradients(self, terms: t.Terms, velocity_m_s: Floats, rows: Floats) -> Floats:
        """A row for each velocity, a column for each draw."""
        shared = rows[:, t.SHARED].copy()
        size = terms.process_size(velocity_m_s, rows[:, t.WATER], self.design.solids_size)
        shared[:, t.MODES] *= size[:, None]
        gradients: Floats = shared @ self.shared.T + rows[:, t.LAWS][:, self.law] * self.amplitude
        return gradients

    @cached_property
    def mean(self) -> MeanCurve:
        by_law = np.bincount(self.law, self.amplitude, len(laws.EXPONENTS)) / DRAWS
        return MeanCurve(
            tuple(np.concatenate((self.shared.mean(axis=0), by_law)).tolist()),
            self.design.solids_size,
            self.design.line_scale,
            self.noise_scale,
            float(self.shared[:, t.WATER].std()),
            self.design.velocity_range_m_s,
            self.design.concentration_range,
        )


@dataclass(frozen=True, slots=True)
class _Solution:
    """Under one leeway. Arrays are by law, then by h."""

    spreads: Floats
    inverse_root: Floats
    projected: Floats
    precision: Floats
    amplitude: Floats
    noise_scale: Floats
    log_evidence: Floats


def fit(design: d.Design, log_chances: Floats, leeways: tuple[Leeway, ...] = LEEWAYS) -> Posterior:
    # The present columns go last: then the corner of the Cholesky factor describes them alone.
    order = np.roll(np.arange(design.shared.shape[1]), -d.PRESENT_COLUMNS.stop)
    targets = np.column_stack((design.excess, design.heavy))
    gram = (design.shared.T @ design.shared)[order][:, order]
    crossed = np.hstack((design.shared.T @ targets, design.shared.T @ design.laws))[order]
    own = np.hstack((targets.T @ targets, targets.T @ design.laws))
    squares = np.einsum("ij,ij->j", design.laws, design.laws)
    solutions = [_solve(design, each, order, gram, crossed, own, squares) for each in leeways]

    logs = np.array(
        [
            s.log_evidence / _TEMPER + np.log(e.chance)
            for s, e in zip(solutions, leeways, strict=True)
        ]
    )
    logs += log_chances
    belief = np.cumsum(np.exp(logs - logs.max()))
    picks = np.searchsorted(belief, (np.arange(DRAWS) + 0.5) / DRAWS * belief[-1])
    leeway, law, share = np.unravel_index(picks, logs.shape)

    shared, amplitude, noise = np.empty((DRAWS, t.SHARED.stop)), np.empty(DRAWS), np.empty(DRAWS)
    for index, solution in enumerate(solutions):
        if (own_draws := leeway == index).any():
            noise[own_draws] = solution.noise_scale[law[own_draws], share[own_draws]]
            shared[own_draws], amplitude[own_draws] = _draw(
                solution, law[own_draws], share[own_draws], NORMAL[own_draws]
            )
    shared[:, t.WATER] += 1 + design.fittings
    shared[:, t.HEAVY] += design.fittings
    return Posterior(shared, law, amplitude, design, float(noise.mean()))


def column_spreads(design: d.Design, leeway: Leeway) -> Floats:
    spreads = np.ones(design.shared.shape[1])
    spreads[d.MODE_COLUMNS] = np.where(
        matern.OF_CONCENTRATION_ALONE, leeway.concentration_process, leeway.process
    )
    spreads[design.drift_columns] = leeway.drift_per_root_hour
    return spreads


def _solve(
    design: d.Design,
    leeway: Leeway,
    order: np.ndarray[tuple[int], np.dtype[np.intp]],
    gram: Floats,
    crossed: Floats,
    own: Floats,
    squares: Floats,
) -> _Solution:
    """Integrate out the shared columns, then each law's amplitude, then the noise's scale."""
    spreads = column_spreads(design, leeway)[order]
    root, _ = dpotrf(gram * spreads * spreads[:, None] + np.eye(len(order)), lower=True)
    inverse_root, _ = dtrtri(root, lower=True)
    projected = (inverse_root * spreads) @ crossed
    left = own - projected[:, :2].T @ projected
    by_law = projected[:, 2:]

    # The amplitude's prior is wide: the survey has its say later, on the critical velocity itself.
    prior = design.law_sizes**-2
    precision = np.maximum(squares - np.einsum("ij,ij->j", by_law, by_law), 0) + prior
    h = laws.HEAVY_SHARES
    pull = left[0, 2:, None] - h * left[1, 2:, None]
    amplitude = pull / precision[:, None]
    misfit = left[0, 0] - 2 * h * left[0, 1] + h**2 * left[1, 1] - pull * amplitude
    count = len(design.excess) + _NOISE_TRUST
    noise_scale = (np.maximum(misfit, 0) + _NOISE_TRUST) / count
    occam = np.log(root.diagonal()).sum() + 0.5 * np.log(precision / prior)[:, None]
    present = slice(-d.PRESENT_COLUMNS.stop, None)
    return _Solution(
        spreads[present],
        inverse_root[present, present],
        projected[present],
        precision,
        amplitude,
        noise_scale,
        log_evidence=-0.5 * count * np.log(noise_scale) - occam,
    )


def _draw(
    solution: _Solution,
    law: np.ndarray[tuple[int], np.dtype[np.intp]],
    share: np.ndarray[tuple[int], np.dtype[np.intp]],
    normal: Floats,
) -> tuple[Floats, Floats]:
    """Weights of the shared terms, beyond the expected friction, and amplitudes."""
    normal = normal * np.sqrt(np.maximum(solution.noise_scale[law, share], 1.0))[:, None]
    amplitude = solution.amplitude[law, share] + normal[:, -2] / np.sqrt(solution.precision[law])
    h, projected = laws.HEAVY_SHARES[share], solution.projected
    centre = projected[:, :1] - projected[:, 1:2] * h - projected[:, 2 + law] * amplitude
    columns = (centre.T + normal[:, :-2]) @ solution.inverse_root * solution.spreads
    fittings, wall, heavy = (columns[:, :3] * d.COLUMN_SPREADS).T
    weights = np.zeros((len(law), t.MODES.start + matern.MODE_COUNT))
    weights[:, t.WATER] = fittings + wall
    weights[:, t.HEAVY] = fittings + h + heavy
    weights[:, t.MODES] = columns[:, d.MODE_COLUMNS]
    return weights, amplitude
