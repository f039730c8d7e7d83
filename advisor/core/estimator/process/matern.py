"""The Matern-5/2 process over ln(velocity) and concentration, as its leading modes.

A sum of these modes with independent unit weights has the kernel's covariance (Nyström's method),
so the process can be fitted as a linear model whose cost grows only in step with the window.
"""

from itertools import product

import numpy as np
from sklearn.gaussian_process.kernels import Matern

from advisor.core.mixture import LEVELS, Floats

VELOCITY_SCALE = 0.6
"""In ln(velocity): a change of flow regime takes about a doubling of the velocity."""
CONCENTRATION_SCALE = 0.15

_SURFACE_MODES = 32
_LEVEL_MODES = 5
MODE_COUNT = _SURFACE_MODES + _LEVEL_MODES
OF_CONCENTRATION_ALONE = np.arange(MODE_COUNT) >= _SURFACE_MODES
"""A second process, so that a law that is wrong in concentration need not be so in velocity."""

_LOG_FROUDE = np.linspace(np.log(0.12), np.log(4.0), 141)
# The modes are the best ones for the velocities and mixtures that are dredged at.
_WORKING_LOG_FROUDE = np.linspace(np.log(0.45), np.log(2.3), 14)
_WORKING_LEVELS = np.linspace(0.02, 0.34, 9)


def _modes(kernel: Matern, working: Floats, points: Floats, count: int) -> Floats:
    variances, shapes = np.linalg.eigh(kernel(working))
    variances, shapes = variances[::-1][:count], shapes[:, ::-1][:, :count]
    # An eigenvector's sign is arbitrary, but the advice must be the same on every machine.
    signs = np.sign(np.exp(np.linspace(0, 3, len(working))) @ shapes)
    modes: Floats = kernel(points, working) @ (shapes * signs / np.sqrt(variances))
    return modes


def _table() -> Floats:
    surface = _modes(
        Matern([VELOCITY_SCALE, CONCENTRATION_SCALE], nu=2.5),
        np.array(list(product(_WORKING_LOG_FROUDE, _WORKING_LEVELS))),
        np.array(list(product(_LOG_FROUDE, LEVELS))),
        _SURFACE_MODES,
    ).reshape(len(_LOG_FROUDE), len(LEVELS), -1)
    kernel = Matern(CONCENTRATION_SCALE, nu=2.5)
    alone = _modes(kernel, _WORKING_LEVELS[:, None], LEVELS[:, None], _LEVEL_MODES)
    return np.concatenate((surface, np.tile(alone, (len(_LOG_FROUDE), 1, 1))), axis=2)


_TABLE = _table()


def modes_at(froude: Floats) -> Floats:
    """Indexed by velocity, given as v/√(2gDΔ), then by level of concentration, then by mode."""
    position = (np.log(froude) - _LOG_FROUDE[0]) / (_LOG_FROUDE[1] - _LOG_FROUDE[0])
    position = np.minimum(np.maximum(position, 0), len(_LOG_FROUDE) - 1.000001)
    below = position.astype(int)
    lower = _TABLE[below]
    modes: Floats = lower + (position - below)[:, None, None] * (_TABLE[below + 1] - lower)
    return modes
