"""The flow regimes of Turian and Yuan (1977) in a horizontal pipe, as Lahiri and Ghanta quote them.

`relative_density` is Δ = ρ_s/ρ_w − 1. A regime is information, never a setpoint: the rule names
the observed regime in only 4 of the 10 rows that Lahiri and Ghanta (2010) print.
"""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

from advisor.physics.all_regime_friction import all_regime_darcy_factor
from advisor.physics.friction import GRAVITY_M_S2, STEEL_ROUGHNESS_M, VISCOSITY_M2_S
from advisor.physics.settling import drag_coefficient

Regime = Literal["sliding_bed", "saltation", "heterogeneous", "homogeneous"]
REGIMES: tuple[Regime, ...] = ("sliding_bed", "saltation", "heterogeneous", "homogeneous")

# K and the exponents of C_v, f_w, C_D and Fr. Lahiri and Ghanta misprint two exponents of C_D, as
# -0.4213 (sliding bed) and -0.1516 (homogeneous); their own boundaries follow only from these.
_FRICTION: dict[Regime, tuple[float, float, float, float, float]] = {
    "sliding_bed": (12.13, 0.7389, 0.7717, -0.4054, -1.096),
    "saltation": (107.1, 1.018, 1.046, -0.4213, -1.354),
    "heterogeneous": (30.11, 0.868, 1.200, -0.1677, -0.6938),
    "homogeneous": (8.538, 0.5024, 1.428, 0.1516, -0.3531),
}
# For each pair of regimes, by their places in REGIMES: k and the exponents of C_v, f_w and C_D.
# The paper prints 0.3138 for C_v's exponent in (0, 3); its friction laws give 0.3183.
_TRANSITIONS = {
    (0, 1): (4679, 1.083, 1.064, -0.0616),
    (0, 2): (0.1044, -0.3255, -1.065, -0.5906),
    (0, 3): (1.6038, 0.3183, -0.8837, -0.7496),
    (1, 2): (6.8359, 0.2263, -0.2334, -0.3840),
    (1, 3): (12.522, 0.5153, -0.3820, -0.5724),
    (2, 3): (40.38, 1.075, -0.6700, -0.9375),
}


class FlowNumbers(NamedTuple):
    """The four dimensionless numbers that the rule rests on. `fanning` is the carrier's."""

    concentration: float
    fanning: float
    drag: float
    froude: float


def flow_numbers(
    velocity_m_s: float,
    diameter_m: float,
    grain_m: float,
    concentration: float,
    relative_density: float,
    viscosity_m2_s: float = VISCOSITY_M2_S,
    roughness_m: float = STEEL_ROUGHNESS_M,
) -> FlowNumbers:
    """A ValueError unless the mixture moves and carries solids: water has no regime."""
    if not (velocity_m_s > 0 and concentration > 0):
        raise ValueError("a regime needs a velocity and a concentration above zero")
    reynolds = velocity_m_s * diameter_m / viscosity_m2_s
    return FlowNumbers(
        concentration,
        all_regime_darcy_factor(reynolds, roughness_m / diameter_m) / 4,
        drag_coefficient(grain_m, relative_density, viscosity_m2_s),
        velocity_m_s**2 / (GRAVITY_M_S2 * diameter_m * relative_density),
    )


def transition_numbers(flow: FlowNumbers) -> dict[tuple[int, int], float]:
    """R_ab for each pair of regimes: below 1 it rules out b, otherwise a."""
    concentration, fanning, drag, froude = flow
    return {
        pair: froude / (k * concentration**p * fanning**q * drag**r)
        for pair, (k, p, q, r) in _TRANSITIONS.items()
    }


def regime_of(transitions: Mapping[tuple[int, int], float]) -> Regime:
    """The one regime that the transition numbers leave."""
    survivor = 0
    for rival in (1, 2, 3):
        if transitions[survivor, rival] >= 1:
            survivor = rival
    return REGIMES[survivor]


def mixture_fanning(flow: FlowNumbers, regime: Regime) -> float:
    """The mixture's Fanning factor f_sl by that regime's law; J = 2 f_sl v²/(g D)."""
    k, *exponents = _FRICTION[regime]
    return flow.fanning + k * math.prod(map(math.pow, flow, exponents))


def turian_yuan_regime(
    velocity_m_s: float,
    diameter_m: float,
    grain_m: float,
    concentration: float,
    relative_density: float,
    viscosity_m2_s: float = VISCOSITY_M2_S,
    roughness_m: float = STEEL_ROUGHNESS_M,
) -> Regime:
    """The regime's name. A ValueError unless velocity and concentration are above zero."""
    flow = flow_numbers(
        velocity_m_s,
        diameter_m,
        grain_m,
        concentration,
        relative_density,
        viscosity_m2_s,
        roughness_m,
    )
    return regime_of(transition_numbers(flow))
