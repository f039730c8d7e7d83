"""A resistance law that is kept out of the model's development.

Only the held-out group of `bench_accuracy` sails with it. If you work on the model,
do not read further and do not tune against that group: it then no longer says how the model fares
on a law that it has never met.
"""

import math

from simulator.fluid import settling_m_s
from simulator.resistance import Law, Terms

_WALL_FRICTION = 0.5
_SUSPENDING_RATIO = 34.0
_NEAR_WALL_M_S = 0.01
"""Grains that hardly settle are still caught in the slow water near the wall."""


def _two_layers(diameter_m: float, d50_mm: float, relative_density: float, _: float) -> Terms:
    """A sliding lower layer whose share of the solids dies away exponentially with the velocity.

    It is loosely after the Saskatchewan two-layer model, from memory; the constants are assumed.
    """
    settling = settling_m_s(d50_mm, relative_density) + _NEAR_WALL_M_S
    suspending_m_s = _SUSPENDING_RATIO * settling**0.9 * (diameter_m / 0.5) ** 0.35
    return Terms(
        fluid=0.45 * relative_density,
        direct=_WALL_FRICTION * relative_density,
        curve=lambda velocity_m_s: math.exp(-velocity_m_s / suspending_m_s),
    )


HELD_OUT = Law(_two_layers, power=0.9)
