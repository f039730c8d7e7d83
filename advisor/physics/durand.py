"""Durand's law for the resistance of a settling mixture.

This is the form that Ni et al. (2024, Port & Waterway Engineering) print, with K = 180 and the
settling velocity. They define both Froude numbers upside down; here they are as their own table of
exponents needs them. The simulator has the other published form, with K = 81 and the drag
coefficient. For quartz sand this one gives about twice the excess of that one.
"""

import math
from typing import cast

from advisor.physics.friction import GRAVITY_M_S2, VISCOSITY_M2_S, Speed
from advisor.physics.settling import settling_velocity_m_s

DURAND_K = 180.0
DURAND_N = -1.5


def durand_excess(
    velocity_m_s: Speed,
    diameter_m: float,
    grain_m: float,
    relative_density: float,
    k: float = DURAND_K,
    n: float = DURAND_N,
    viscosity_m2_s: float = VISCOSITY_M2_S,
) -> Speed:
    """K·ψ^n in J = J_0 (1 + C_v·K·ψ^n). The original constants are for quartz sand in water."""
    settling_m_s = settling_velocity_m_s(grain_m, relative_density, viscosity_m2_s)
    psi = velocity_m_s**2 / (GRAVITY_M_S2 * diameter_m) * math.sqrt(GRAVITY_M_S2 * grain_m)
    return cast(Speed, k * (psi / settling_m_s) ** n)
