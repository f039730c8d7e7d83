"""From steady points to the velocity of least resistance, and the practical one above it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from advisor.physics.friction import STEEL_ROUGHNESS_M
from advisor.toolbox.arrays import Floats
from advisor.toolbox.checks import ImpossibleValue, check, check_seed
from advisor.toolbox.progress import Progress, unreported
from advisor.toolbox.resistance import trials
from advisor.toolbox.resistance.minimum import Edge, minimum_of
from advisor.toolbox.resistance.models import Durand, r_squared
from advisor.toolbox.resistance.points import Points
from advisor.toolbox.slurry import Slurry, check_pipe, water_friction_warnings
from advisor.types.soils import SOILS, class_of

FEWEST_POINTS = 5
MOST_POINTS = 300
"""More are averaged in cells: the cost of a process grows with the cube of their number."""
_MOST_CURVES = 8
_CLEAR_WATER = 0.005
_POOR_R2 = 0.9

FLAGS = {
    "low_edge": "the minimum is at the slowest velocity sampled, so the true one is probably lower",
    "high_edge": "the minimum is at the fastest velocity sampled, so the true one is probably "
    "higher and the practical velocity may be UNSAFE",
    "concentration_not_sampled": "the concentration is outside the sampled range",
    "velocity_not_sampled": "no point near this concentration lies on both sides of the minimum, "
    "so it is inferred from other concentrations",
}


@dataclass(frozen=True, slots=True)
class CriticalPoint:
    """The Gaussian process's minimum at one concentration. `flags` are keys of `FLAGS`."""

    concentration: float
    critical_velocity_m_s: float
    practical_velocity_m_s: float
    gradient: float
    edge: Edge | None
    flags: tuple[str, ...]
    durand_critical_velocity_m_s: float | None


@dataclass(frozen=True, slots=True)
class DurandRefit:
    """At one concentration, or over all points if that is None. R² is on the training points."""

    concentration: float | None
    k: float
    n: float
    r2: float | None


@dataclass(frozen=True, slots=True)
class ResistanceFit:
    kv: float
    critical_points: tuple[CriticalPoint, ...]
    scores: tuple[trials.Score, ...]
    durand_refits: tuple[DurandRefit, ...]
    warnings: tuple[str, ...]
    _points: Points = field(repr=False, compare=False)
    _models: trials.Models = field(repr=False, compare=False)


def fit_resistance(
    concentration: Sequence[float] | Floats,
    velocity_m_s: Sequence[float] | Floats,
    gradient: Sequence[float] | Floats,
    *,
    slurry: Slurry | None = None,
    diameter_m: float | None = None,
    roughness_m: float = STEEL_ROUGHNESS_M,
    at_concentrations: Sequence[float] = (),
    kv: float | None = None,
    seed: int = 0,
    progress: Progress = unreported,
) -> ResistanceFit:
    """Fit a Matérn-5/2 Gaussian process to steady points and find its minima (Ni et al., 2024).

    `gradient` is friction alone, in metres of water per metre. With `slurry` and `diameter_m`,
    Durand's law is scored beside it, original and refitted. The minima are taken
    `at_concentrations`, by default those sampled. `kv` defaults to that of the grain size's class.
    """
    points = _checked_points(concentration, velocity_m_s, gradient)
    for each in at_concentrations:
        check("concentration", each)
    check_seed(seed)
    warnings = []
    if kv is None and slurry is None:
        kv = max(soil.kv for soil in SOILS.values())
        warnings.append(f"No soil is given, so K_v is the highest of any class, {kv:.2f}.")
    elif kv is None and slurry:
        kv = SOILS[class_of(slurry.d50_mm)].kv
    assert kv is not None
    check("kv", kv, "factor")
    durand = None
    if slurry and diameter_m is not None:
        check_pipe(slurry, diameter_m, roughness_m)
        durand = Durand(slurry, diameter_m, roughness_m)
        slowest_m_s = float(points.velocity_m_s.min())
        warnings += water_friction_warnings(
            slowest_m_s, diameter_m, roughness_m, slurry.viscosity_m2_s
        )
    if len(points) > MOST_POINTS:
        count, points = len(points), points.thinned(MOST_POINTS)
        warnings.append(
            f"The {count:,} points were averaged in {len(points)} cells of concentration and "
            "velocity. R² is on those means, and so higher than on the points themselves."
        )

    models = trials.fit_models(points, durand)
    asked = at_concentrations or _sampled_concentrations(points)
    minima = tuple(_critical_point(models, points, float(each), kv) for each in asked)
    critical_m_s = {each.concentration: each.critical_velocity_m_s for each in minima}
    by_concentration = trials.concentration_scores(points, durand)
    by_share = trials.share_scores(points, durand, critical_m_s, seed, progress)
    refits = _durand_refits(points, durand) if durand else ()
    warnings += _trial_warnings(by_concentration, by_share)
    if refits and refits[0].n >= -1:
        warnings.append(f"Refitted Durand has n = {refits[0].n:.2f}, and so no minimum.")
    scores = (trials.training_score(models, points), *by_concentration, *by_share)
    return ResistanceFit(kv, minima, scores, refits, tuple(warnings), points, models)


def _checked_points(*columns: Sequence[float] | Floats) -> Points:
    arrays = [np.asarray(column, dtype=float) for column in columns]
    for name, values in zip(("concentration", "velocity_m_s", "gradient"), arrays, strict=True):
        if values.shape != (arrays[0].size,):
            raise ImpossibleValue(name, "must have one value for each point")
        if len(values) < FEWEST_POINTS:
            raise ImpossibleValue(name, f"needs {FEWEST_POINTS} values or more, not {len(values)}")
        check(name, values.min())
        check(name, values.max())
    points = Points(arrays[0], arrays[1], arrays[2]).in_order()
    if not points.is_curve(np.arange(len(points))):
        raise ImpossibleValue("velocity_m_s", "needs 3 different values or more to show a minimum")
    if points.concentration.max() < _CLEAR_WATER:
        raise ImpossibleValue("concentration", "is that of clear water, which has no minimum")
    if np.ptp(points.gradient) == 0:
        raise ImpossibleValue("gradient", "is the same at every point: check the gauge")
    return points


def _sampled_concentrations(points: Points) -> list[float]:
    middles = sorted({points.middle(rows) for rows in points.groups()})
    laden = [each for each in middles if each >= _CLEAR_WATER] or [points.concentration.max()]
    picks = np.unique(np.linspace(0, len(laden) - 1, _MOST_CURVES).round().astype(int))
    return [laden[index] for index in picks]


def _critical_point(
    models: trials.Models, points: Points, concentration: float, kv: float
) -> CriticalPoint:
    lowest = minimum_of(models["gaussian_process"], concentration, points)
    flags = [f"{lowest.edge}_edge"] if lowest.edge else []
    if not points.concentration.min() - 1e-4 <= concentration <= points.concentration.max() + 1e-4:
        flags.append("concentration_not_sampled")
    nearest = min(points.groups(), key=lambda rows: abs(points.middle(rows) - concentration))
    nearby_m_s = points.velocity_m_s[nearest]
    if not lowest.edge and not nearby_m_s.min() < lowest.velocity_m_s < nearby_m_s.max():
        flags.append("velocity_not_sampled")
    durand_m_s = None
    if "durand_refitted" in models:
        by_durand = minimum_of(models["durand_refitted"], concentration, points)
        durand_m_s = None if by_durand.edge else by_durand.velocity_m_s
    return CriticalPoint(
        concentration,
        lowest.velocity_m_s,
        kv * lowest.velocity_m_s,
        lowest.gradient,
        lowest.edge,
        tuple(flags),
        durand_m_s,
    )


def _durand_refits(points: Points, durand: Durand) -> tuple[DurandRefit, ...]:
    parts: list[tuple[float | None, Points]] = [(None, points)]
    if len(levels := points.levels()) > 1:
        parts += [
            (points.middle(rows), points[rows])
            for rows in levels
            if points.is_curve(rows) and points.middle(rows) >= _CLEAR_WATER
        ]
    refits = []
    for concentration, part in parts:
        model = durand.refitted(part)
        refits.append(DurandRefit(concentration, model.k, model.n, r_squared(model, part)))
    return tuple(refits)


def _trial_warnings(
    by_concentration: list[trials.Score], by_share: list[trials.Score]
) -> list[str]:
    warnings = []
    if not by_concentration:
        warnings.append("No concentration was held out: that takes 3 levels of 3 points or more.")
    if len(by_share) < len(trials.SHARES):
        warnings.append("There are too few points to train on every share of them.")
    if by_share and (r2 := by_share[0].r2["gaussian_process"]) is not None and r2 < _POOR_R2:
        warnings.append(
            f"The process predicts unseen points poorly (R² {r2:.2f}), so its minima are doubtful."
        )
    return warnings
