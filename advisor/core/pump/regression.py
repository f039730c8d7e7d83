"""Least squares that falls back on what is usual where the data says little."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def regress(
    columns: Sequence[Floats], values: Floats, noise: float, priors: Sequence[tuple[float, float]]
) -> list[float]:
    """The weight of each column, given its prior (mean, standard deviation)."""
    means, deviations = np.array(priors).T
    design = np.column_stack(columns) * deviations / noise
    surprise = (values - np.column_stack(columns) @ means) / noise
    shifts = np.linalg.solve(design.T @ design + np.eye(len(means)), design.T @ surprise)
    return [float(weight) for weight in means + deviations * shifts]
