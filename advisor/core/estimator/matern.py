"""The Matern-5/2 process over velocity and concentration, as its leading modes.

A sum of these modes with independent unit weights has the kernel's covariance, so the process can
be fitted as a linear model whose cost grows only in step with the window.
"""

import numpy as np
from sklearn.gaussian_process.kernels import Matern

from advisor.core.mixture import LEVELS, Floats

VELOCITY_SCALE = 0.6
"""In ln(velocity): a change of flow regime takes about a doubling of the velocity."""
CONCENTRATION_SCALE = 0.15

_LOG_FROUDE = np.linspace(np.log(0.12), np.log(4.0), 141)
_MODES = 40
_LEVEL_MODES = 5


def _modes(points: Floats, scale: float) -> tuple[Floats, Floats]:
    """Each mode's variance, largest first, and its values at the points."""
    variances, shapes = np.linalg.eigh(Matern(scale, nu=2.5)(points[:, None]))
    variances, shapes = np.maximum(variances[::-1], 0), shapes[:, ::-1]
    # An eigenvector's sign is arbitrary, but saved weights must mean the same on every machine.
    return variances, shapes * np.sqrt(variances) * np.where(shapes[0] < 0, -1, 1)


def _leading_products() -> tuple[Floats, Floats]:
    velocity_sizes, by_velocity = _modes(_LOG_FROUDE, VELOCITY_SCALE)
    level_sizes, by_level = _modes(LEVELS, CONCENTRATION_SCALE)
    largest = np.argsort(-np.outer(velocity_sizes, level_sizes), axis=None, kind="stable")[:_MODES]
    rows, columns = np.unravel_index(largest, (len(velocity_sizes), len(level_sizes)))
    return (
        np.hstack((by_velocity[:, rows], np.ones((len(_LOG_FROUDE), _LEVEL_MODES)))),
        np.hstack((by_level[:, columns], by_level[:, :_LEVEL_MODES])),
    )


_BY_VELOCITY, BY_LEVEL = _leading_products()
MODE_COUNT = _MODES + _LEVEL_MODES
OF_CONCENTRATION_ALONE = np.arange(MODE_COUNT) >= _MODES
"""A second process, so that a law that is wrong in concentration need not be so in velocity."""


def by_velocity(froude: Floats) -> Floats:
    """The modes' velocity factors at v/√(2gDΔ). Times a row of BY_LEVEL they are the modes."""
    position = (np.log(froude) - _LOG_FROUDE[0]) / (_LOG_FROUDE[1] - _LOG_FROUDE[0])
    position = np.minimum(np.maximum(position, 0), len(_LOG_FROUDE) - 1.000001)
    below = position.astype(int)
    lower = _BY_VELOCITY[below]
    factors: Floats = lower + (position - below)[:, None] * (_BY_VELOCITY[below + 1] - lower)
    return factors
