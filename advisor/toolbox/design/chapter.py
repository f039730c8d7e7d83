"""The hydraulics of the thesis chapter on genetic pipe design: spheres in a Newtonian carrier.

`relative_density` is Δ = ρ_s/ρ_w − 1.
"""

import math

from advisor.physics.all_regime_friction import all_regime_darcy_factor
from advisor.physics.friction import GRAVITY_M_S2
from advisor.physics.mixture import mass_fraction

MATERIAL_ROUGHNESS_M = {
    "wrought_iron": 4e-5,
    "asbestos_cement": 5e-5,
    "pvc": 5e-5,
    "steel": 5e-5,
    "asphalted_cast_iron": 1.3e-4,
    "galvanized_iron": 1.5e-4,
    "cast_ductile_iron": 2.5e-4,
    "concrete": 3e-4,
}
HIGHEST_GRAIN_REYNOLDS = 1.5e5


def viscosity_m2_s(temperature_c: float) -> float:
    """Of fresh water."""
    return 1.792e-6 / (1 + math.pow(temperature_c / 25, 1.165))


def sphere_settling_m_s(grain_m: float, relative_density: float, viscosity: float) -> float:
    scale_m_s = math.sqrt(relative_density * GRAVITY_M_S2 * grain_m)
    # The chapter leaves out this d, without which the number would have a dimension.
    number = viscosity / (grain_m * scale_m_s)
    viscous = ((18 * number) ** 2 + (72 * number) ** 0.54) ** 5
    inertial = ((1e8 * number) ** 1.7 + 1.43e6) ** -0.346
    return scale_m_s * math.pow(viscous + inertial, -0.1)


def grain_reynolds(grain_m: float, relative_density: float, viscosity: float) -> float:
    return sphere_settling_m_s(grain_m, relative_density, viscosity) * grain_m / viscosity


def sphere_drag(reynolds: float) -> float:
    viscous = 16 * ((24 / reynolds) ** 1.6 + (130 / reynolds) ** 0.72) ** 2.5
    return 0.5 * math.pow(viscous + ((40_000 / reynolds) ** 2 + 1) ** -0.25, 0.25)


def gradient(
    temperature_c: float,
    velocity_m_s: float,
    concentration: float,
    diameter_m: float,
    roughness_m: float,
    grain_m: float,
    relative_density: float,
) -> float:
    """Head lost in heterogeneous flow, in metres of water per metre."""
    viscosity = viscosity_m2_s(temperature_c)
    darcy = all_regime_darcy_factor(velocity_m_s * diameter_m / viscosity, roughness_m / diameter_m)
    drag = sphere_drag(grain_reynolds(grain_m, relative_density, viscosity))
    water = velocity_m_s**2 / (2 * GRAVITY_M_S2 * diameter_m)
    solids = (
        81
        * relative_density
        * concentration
        * math.sqrt(relative_density * GRAVITY_M_S2 * diameter_m)
        / (2 * math.pow(drag, 0.75) * velocity_m_s)
    )
    return darcy * (water + solids)


def critical_velocity_m_s(
    diameter_m: float, grain_m: float, concentration: float, specific_gravity: float
) -> float:
    """The chapter's lower limit, for grains near 0.1 mm; infinite above 70% solids by mass."""
    by_mass = mass_fraction(concentration, specific_gravity)
    if by_mass < 0.30:
        factor = 1.097
    elif by_mass < 0.45:
        factor = 0.2067 * by_mass + 1.035
    elif by_mass < 0.55:
        factor = 1.52 * by_mass + 0.444
    elif by_mass <= 0.70:
        # Printed as +2.075, which would make the factor jump at 0.55.
        factor = 6.1 * by_mass - 2.075
    else:
        return math.inf
    return 2966.45 * factor * math.pow(grain_m * specific_gravity, 0.75) * math.sqrt(diameter_m)


def pump_power_w(density_kg_m3: float, flow_m3_s: float, head_m: float, efficiency: float) -> float:
    """`head_m` is in metres of the liquid that has that density."""
    return density_kg_m3 * GRAVITY_M_S2 * flow_m3_s * head_m / efficiency
