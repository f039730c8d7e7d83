"""The Matern-5/2 process over ln(velocity) and concentration, as its leading modes.

A sum of these modes with independent unit weights has the kernel's covariance (Nyström's method),
so the process can be fitted as a linear model whose cost grows only in step with the window.

The modes are those of scikit-learn's kernel. They are stored, because loading that library takes
longer than hours of fits. After changing a constant here, call `store` to store them again.
"""

from collections.abc import Callable
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from advisor.core.mixture import LEVELS, Floats

VELOCITY_SCALE = 0.6
"""In ln(velocity): a change of flow regime takes about a doubling of the velocity."""
CONCENTRATION_SCALE = 0.15

_STORED = Path(__file__).with_name("matern_modes.npy")
SURFACE_MODES = 32
MODE_COUNT = SURFACE_MODES + 5
"""The last few are a second process, of concentration alone, so that a law that is wrong in
concentration need not be so in velocity."""

_LOG_FROUDE = np.linspace(np.log(0.12), np.log(4.0), 141)


def _modes(kernel: Callable[..., Floats], working: Floats, points: Floats, count: int) -> Floats:
    variances, shapes = np.linalg.eigh(kernel(working))
    variances, shapes = variances[::-1][:count], shapes[:, ::-1][:, :count]
    # An eigenvector's sign is arbitrary, but the advice must be the same on every machine.
    signs = np.sign(np.exp(np.linspace(0, 3, len(working))) @ shapes)
    modes: Floats = kernel(points, working) @ (shapes * signs / np.sqrt(variances))
    return modes


def worked_out() -> Floats:
    from sklearn.gaussian_process.kernels import Matern

    # The modes are the best ones for the velocities and mixtures that are dredged at.
    log_froudes, levels = np.linspace(np.log(0.45), np.log(2.3), 14), np.linspace(0.02, 0.34, 9)
    surface = _modes(
        Matern([VELOCITY_SCALE, CONCENTRATION_SCALE], nu=2.5),
        np.array(list(product(log_froudes, levels))),
        np.array(list(product(_LOG_FROUDE, LEVELS))),
        SURFACE_MODES,
    ).reshape(len(_LOG_FROUDE), len(LEVELS), -1)
    kernel = Matern(CONCENTRATION_SCALE, nu=2.5)
    alone = _modes(kernel, levels[:, None], LEVELS[:, None], MODE_COUNT - SURFACE_MODES)
    return np.concatenate((surface, np.tile(alone, (len(_LOG_FROUDE), 1, 1))), axis=2)


@cache
def stored() -> Floats:
    modes: Floats = np.load(_STORED).astype(float)
    return modes


def modes_at(froude: Floats) -> Floats:
    """Indexed by velocity, given as v/√(2gDΔ), then by level of concentration, then by mode."""
    position = (np.log(froude) - _LOG_FROUDE[0]) / (_LOG_FROUDE[1] - _LOG_FROUDE[0])
    position = np.minimum(np.maximum(position, 0), len(_LOG_FROUDE) - 1.000001)
    below = position.astype(int)
    lower = stored()[below]
    modes: Floats = lower + (position - below)[:, None, None] * (stored()[below + 1] - lower)
    return modes


def store() -> None:
    np.save(_STORED, worked_out().astype(np.float32))
