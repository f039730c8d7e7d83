"""The velocity of least resistance after Jufin and Lopatin (1966).

The formula could not be checked against their paper. In a wide pipe it lies far below Durand's.
"""

import math

from advisor.physics.friction import GRAVITY_M_S2
from advisor.physics.settling import settling_velocity_m_s


def jufin_critical_m_s(
    diameter_m: float, grain_m: float, concentration: float, relative_density: float
) -> float:
    """5.3 (c ψ D)^(1/6), where ψ is the grain's Froude number to the power 1.5."""
    froude = settling_velocity_m_s(grain_m, relative_density) / math.sqrt(GRAVITY_M_S2 * grain_m)
    return 5.3 * math.pow(concentration * math.pow(froude, 1.5) * diameter_m, 1 / 6)
