"""Clear water in a pipe."""

from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

GRAVITY_M_S2 = 9.81
VISCOSITY_M2_S = 1.05e-6
"""Of sea water at about 20 °C."""
STEEL_ROUGHNESS_M = 4.5e-5

Speed = TypeVar("Speed", float, NDArray[Any])


def darcy_factor(
    velocity_m_s: Speed,
    diameter_m: float,
    roughness_m: float = STEEL_ROUGHNESS_M,
    viscosity_m2_s: float = VISCOSITY_M2_S,
) -> Speed:
    """Swamee and Jain (1976), for Reynolds numbers of 5e3 to 1e8.

    Checked against the worked example in the documentation of the `fluids` library.
    """
    reynolds = velocity_m_s * diameter_m / viscosity_m2_s
    term = roughness_m / (3.7 * diameter_m) + 5.74 / reynolds**0.9
    return cast(Speed, 0.25 / np.log10(term) ** 2)


def water_gradient(
    velocity_m_s: Speed,
    diameter_m: float,
    roughness_m: float = STEEL_ROUGHNESS_M,
    viscosity_m2_s: float = VISCOSITY_M2_S,
) -> Speed:
    """Darcy and Weisbach: the head lost to friction, in metres of water per metre."""
    factor = darcy_factor(velocity_m_s, diameter_m, roughness_m, viscosity_m2_s)
    gradient: Speed = factor * velocity_m_s**2 / (2 * GRAVITY_M_S2 * diameter_m)
    return gradient
