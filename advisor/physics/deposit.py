"""The velocities below which a bed forms. `relative_density` is Δ = ρ_s/ρ_w − 1."""

import math

from advisor.physics.friction import (
    GRAVITY_M_S2,
    STEEL_ROUGHNESS_M,
    VISCOSITY_M2_S,
    darcy_factor,
)

_SLIDING_FRICTION = 0.4


def densimetric_velocity_m_s(diameter_m: float, relative_density: float) -> float:
    """√(2 g D Δ), the scale of every deposit limit."""
    return math.sqrt(2 * GRAVITY_M_S2 * diameter_m * relative_density)


def durand_deposit_m_s(
    diameter_m: float, grain_m: float, concentration: float, relative_density: float
) -> float:
    """Durand's limit with the F_L of Schiller and Herbich (1991). For sand and gravel, not mud.

    Checked against a public implementation of example 4-2 in Abulnaga's Slurry Systems Handbook.
    """
    froude = 1.3 * math.pow(concentration, 0.125) * (1 - math.exp(-6900 * grain_m))
    return froude * densimetric_velocity_m_s(diameter_m, relative_density)


def wilson_deposit_m_s(
    diameter_m: float,
    grain_m: float,
    relative_density: float,
    roughness_m: float = STEEL_ROUGHNESS_M,
    viscosity_m2_s: float = VISCOSITY_M2_S,
) -> float:
    """Wilson's V_sm, the highest limit over all concentrations. Doubtful below 0.15 mm.

    The fit to his nomograph and its cap are known at second hand, from Miedema's Slurry Transport
    and from Wilson et al. Of Thomas's (1979) floor, only the coefficient could be checked.
    """
    grain_mm, bore_term = grain_m * 1000, math.pow(diameter_m, 0.7)
    fit_m_s = (
        8.8
        * math.pow(_SLIDING_FRICTION * relative_density / 0.66, 0.55)
        * bore_term
        * math.pow(grain_mm, 1.75)
        / (grain_mm**2 + 0.11 * bore_term)
    )
    thomas_m_s = 9 * math.cbrt(GRAVITY_M_S2 * viscosity_m2_s * relative_density)
    if fit_m_s <= thomas_m_s:
        return thomas_m_s
    factor = float(darcy_factor(fit_m_s, diameter_m, roughness_m, viscosity_m2_s))
    cap_m_s = math.pow(0.018 / factor, 0.13) * densimetric_velocity_m_s(
        diameter_m, relative_density
    )
    return max(thomas_m_s, min(fit_m_s, cap_m_s))


def fitted_deposit_m_s(
    constants: tuple[float, float, float, float],
    diameter_m: float,
    grain_m: float,
    concentration: float,
    relative_density: float,
    gravity_m_s2: float = GRAVITY_M_S2,
) -> float:
    """The Wasp-type form of Yang et al. (c. 2016), a·C^b·(d/D)^c·(2gDΔ)^z. It holds in SI only."""
    a, b, c, z = constants
    return (
        a
        * math.pow(concentration, b)
        * math.pow(grain_m / diameter_m, c)
        * math.pow(2 * gravity_m_s2 * diameter_m * relative_density, z)
    )
