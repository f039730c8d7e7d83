"""The velocity below which a bed forms."""

import math
from typing import Literal

from simulator.fluid import GRAVITY_M_S2, SILT_BELOW_MM, darcy_factor

DepositFormula = Literal["durand", "wilson", "mti"]

USUAL_CONCENTRATION = 0.2
_THINNEST = 0.005
"""Even clear water must move at some speed to lift a bed."""


def _durand(diameter_m: float, d50_mm: float, relative_density: float) -> float:
    """Durand's limit, with the F_L of Schiller and Herbich (1991).

    It is as in an example of Abulnaga's Slurry Systems Handbook.
    """
    factor: float = 1.3 * USUAL_CONCENTRATION**0.125 * (1 - math.exp(-6.9 * d50_mm))
    return factor * math.sqrt(2 * GRAVITY_M_S2 * diameter_m * relative_density)


def _wilson(diameter_m: float, d50_mm: float, relative_density: float) -> float:
    """Wilson's V_sm, as quoted from Miedema's Slurry Transport.

    Its fit collapses in very fine sand, where Durand's limit takes over.
    """
    bore: float = diameter_m**0.7
    fit: float = 8.8 * (0.4 * relative_density / 0.66) ** 0.55 * bore * d50_mm**1.75
    fit /= d50_mm**2 + 0.11 * bore
    cap: float = (0.018 / darcy_factor(fit, diameter_m, 5e-5)) ** 0.13
    cap *= math.sqrt(2 * GRAVITY_M_S2 * diameter_m * relative_density)
    return max(min(fit, cap), 0.9 * _durand(diameter_m, d50_mm, relative_density))


def _mti(diameter_m: float, d50_mm: float, relative_density: float) -> float:
    """MTI Holland's critical velocity."""
    crowding: float = (USUAL_CONCENTRATION / (USUAL_CONCENTRATION + 0.1)) ** (1 / 6)
    size = 5 - 1 / math.sqrt(d50_mm)
    return 1.7 * size * math.sqrt(diameter_m * relative_density / 1.65) * crowding


_FORMULAS = {"durand": _durand, "wilson": _wilson, "mti": _mti}


def usual_deposit_m_s(
    formula: DepositFormula, diameter_m: float, d50_mm: float, relative_density: float
) -> float:
    """In level pipe at the usual concentration."""
    if d50_mm < SILT_BELOW_MM:
        return max(_durand(diameter_m, d50_mm, relative_density), 0.6)
    return _FORMULAS[formula](diameter_m, d50_mm, relative_density)


def concentration_factor(formula: DepositFormula, concentration: float) -> float:
    """The limit at this concentration over that at the usual one."""
    thickness = max(concentration, _THINNEST)
    if formula == "mti":
        usual = USUAL_CONCENTRATION / (USUAL_CONCENTRATION + 0.1)
        return math.pow(thickness / (thickness + 0.1) / usual, 1 / 6)
    if formula == "wilson":
        # V_sm is the highest limit over all concentrations; only a thin mixture lies below it.
        return math.pow(min(thickness / 0.1, 1.0), 0.125)
    return math.pow(thickness / USUAL_CONCENTRATION, 0.125)


def incline_factor(sine: float) -> float:
    """After Wilson and Tse (1984): highest at 30° up; no bed can lie in a vertical pipe."""
    angle = math.asin(sine)
    if abs(angle) > math.pi / 3:
        return max(2 * math.cos(angle), 0.01)
    return 1 + 0.3 * math.sin(3 * max(angle, 0.0))
