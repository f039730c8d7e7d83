"""Formulas that are shown for comparison; the advice rests on none of them.

`relative_density` is Δ = ρ_s/ρ_w − 1.
"""

import math

from advisor.physics.deposit import fitted_deposit_m_s
from advisor.physics.friction import GRAVITY_M_S2

WASP = (3.40, 0.22, 1 / 6, 0.5)
YOTSUKURA = (1.87, 0.0, 1 / 6, 0.5)
YANG = (2.0641, 0.41375, 0.058995, 0.20949)
"""Each is (a, b, c, z) for `fitted_deposit_m_s`. Yang's come from iron ore concentrate.

All are as Yang et al. (c. 2016) quote them, and reproduce the seven rows that they print."""

MTI_FINEST_M = 4e-5


def zanke_settling_m_s(grain_m: float, relative_density: float, viscosity_m2_s: float) -> float:
    """Zanke (1977), for about 0.1 to 1 mm. At second hand, from Miedema's Slurry Transport."""
    buoyancy = relative_density * GRAVITY_M_S2 * grain_m**3 / (100 * viscosity_m2_s**2)
    return 10 * viscosity_m2_s / grain_m * (math.sqrt(1 + buoyancy) - 1)


def mti_deposit_m_s(
    diameter_m: float, grain_m: float, concentration: float, relative_density: float
) -> float | None:
    """MTI Holland's limit for sand and gravel; None at 0.04 mm and below, where it has no value.

    It could not be checked: no open copy was found.
    """
    if grain_m <= MTI_FINEST_M:
        return None
    return (
        1.7
        * (5 - 1 / math.sqrt(grain_m * 1000))
        * math.sqrt(diameter_m * relative_density / 1.65)
        * math.pow(concentration / (concentration + 0.1), 1 / 6)
    )


def newitt_deposit_m_s(
    diameter_m: float,
    grain_m: float,
    concentration: float,
    relative_density: float,
    gravity_m_s2: float = GRAVITY_M_S2,
) -> float:
    """13.88 C^0.11 (1 − C)^0.25 (d/D)^0.5 √(2gDΔ), as Yang et al. quote Newitt."""
    constants = (13.88 * math.pow(1 - concentration, 0.25), 0.11, 0.5, 0.5)
    return fitted_deposit_m_s(
        constants, diameter_m, grain_m, concentration, relative_density, gravity_m_s2
    )


def shook_deposit_m_s(
    diameter_m: float,
    drag: float,
    concentration: float,
    relative_density: float,
    gravity_m_s2: float = GRAVITY_M_S2,
) -> float:
    """2.43 C^(1/3) C_D^(−1/4) √(2gDΔ), as Yang et al. quote Shook. They print no value to check."""
    scale_m_s = math.sqrt(2 * gravity_m_s2 * diameter_m * relative_density)
    return 2.43 * math.cbrt(concentration) * math.pow(drag, -0.25) * scale_m_s
