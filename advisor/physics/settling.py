"""A grain falling through still water. `relative_density` is Δ = ρ_s/ρ_w − 1."""

import math

from advisor.physics.friction import GRAVITY_M_S2, VISCOSITY_M2_S


def settling_velocity_m_s(
    grain_m: float, relative_density: float, viscosity_m2_s: float = VISCOSITY_M2_S
) -> float:
    """Ferguson and Church (2004), for natural grains from silt to gravel.

    Taken from Sylvester's notebook "Exploring grain settling with Python".
    """
    weight = relative_density * GRAVITY_M_S2
    return weight * grain_m**2 / (18 * viscosity_m2_s + math.sqrt(0.75 * weight * grain_m**3))


def drag_coefficient(
    grain_m: float, relative_density: float, viscosity_m2_s: float = VISCOSITY_M2_S
) -> float:
    """Of a grain at its settling velocity, where its drag balances its weight."""
    settling_m_s = settling_velocity_m_s(grain_m, relative_density, viscosity_m2_s)
    return 4 * relative_density * GRAVITY_M_S2 * grain_m / (3 * settling_m_s**2)
