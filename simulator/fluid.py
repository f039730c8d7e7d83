"""Water in a pipe, and grains in water."""

import math

GRAVITY_M_S2 = 9.80665
VISCOSITY_M2_S = 1.14e-6
"""Kinematic, of water at 15 °C."""
SILT_BELOW_MM = 0.063
"""Finer grains travel with the water instead of settling out of it."""


def darcy_factor(velocity_m_s: float, diameter_m: float, roughness_m: float) -> float:
    """Haaland (1983), for turbulent flow."""
    reynolds = max(velocity_m_s * diameter_m / VISCOSITY_M2_S, 4000.0)
    root = 1.8 * math.log10((roughness_m / (3.7 * diameter_m)) ** 1.11 + 6.9 / reynolds)
    return 1 / (root * root)


def settling_m_s(d50_mm: float, relative_density: float) -> float:
    """Zanke (1977), as quoted from Miedema's Slurry Transport: one grain of sand in still water."""
    grain_m = d50_mm / 1000
    weight = relative_density * GRAVITY_M_S2 * grain_m**3 / (100 * VISCOSITY_M2_S**2)
    return 10 * VISCOSITY_M2_S / grain_m * (math.sqrt(1 + weight) - 1)
