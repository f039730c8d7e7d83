"""Scores the models on points that they were not fitted to."""

from dataclasses import dataclass
from statistics import median
from typing import Literal

import numpy as np

from advisor.toolbox.progress import Progress
from advisor.toolbox.resistance.minimum import minimum_of
from advisor.toolbox.resistance.models import Durand, GaussianProcess, Regressor, r_squared
from advisor.toolbox.resistance.points import Points

SHARES = (0.75, 0.5, 0.25)
DRAWS = 5
_FEWEST_TO_TRAIN = 4
_FEWEST_TO_SCORE = 3

Models = dict[str, Regressor]


@dataclass(frozen=True, slots=True)
class Score:
    """R² of each model. `critical_shift` is how far the minimum moved, as a share of its value."""

    trial: str
    scored_on: Literal["training", "held_out"]
    trained_points: int
    scored_points: int
    r2: dict[str, float | None]
    critical_shift: float | None = None


def fit_models(points: Points, durand: Durand | None) -> Models:
    models: Models = {"gaussian_process": GaussianProcess.fitted(points)}
    if durand:
        models |= {"durand_refitted": durand.refitted(points), "durand_original": durand}
    return models


def training_score(models: Models, points: Points) -> Score:
    return Score("all points", "training", len(points), len(points), _r2(models, points))


def concentration_scores(points: Points, durand: Durand | None) -> list[Score]:
    """Every second concentration is held out, but never the lowest or the highest."""
    held_out = [rows for rows in points.groups()[1:-1:2] if len(rows) >= _FEWEST_TO_SCORE]
    if not held_out:
        return []
    training = points[np.setdiff1d(np.arange(len(points)), np.concatenate(held_out))]
    models = fit_models(training, durand)
    return [
        Score(
            f"concentration {points.middle(rows):.3g} held out",
            "held_out",
            len(training),
            len(rows),
            _r2(models, points[rows]),
        )
        for rows in held_out
    ]


def share_scores(
    points: Points,
    durand: Durand | None,
    critical_m_s: dict[float, float],
    seed: int,
    progress: Progress,
) -> list[Score]:
    """Trained on a random share of the points and scored on the rest: the median of five draws.

    `critical_m_s` has the minimum that all the points give, by concentration.
    """
    random = np.random.default_rng(seed)
    scores = []
    for index, share in enumerate(SHARES):
        kept = round(share * len(points))
        if kept < _FEWEST_TO_TRAIN or len(points) - kept < _FEWEST_TO_SCORE:
            continue
        draws, shifts = [], []
        for draw in range(DRAWS):
            order = random.permutation(len(points))
            training = points[order[:kept]]
            models = fit_models(training, durand)
            draws.append(_r2(models, points[order[kept:]]))
            shifts.append(_largest_shift(models["gaussian_process"], training, critical_m_s))
            progress(index * DRAWS + draw + 1, len(SHARES) * DRAWS)
        r2 = {name: _median([each[name] for each in draws]) for name in draws[0]}
        trial = f"{share:.0%} of the points"
        scores.append(Score(trial, "held_out", kept, len(points) - kept, r2, _median(shifts)))
    return scores


def _largest_shift(
    model: Regressor, points: Points, critical_m_s: dict[float, float]
) -> float | None:
    shifts = (
        abs(minimum_of(model, concentration, points).velocity_m_s / velocity_m_s - 1)
        for concentration, velocity_m_s in critical_m_s.items()
    )
    return max(shifts, default=None)


def _r2(models: Models, points: Points) -> dict[str, float | None]:
    return {name: r_squared(model, points) for name, model in models.items()}


def _median(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None
