"""The family of resistance laws among which the data chooses.

    J = J_water·(1 + h·Δ·c) + a · c^p · (1 − c)^β · v^−m

h is how far the mixture acts as a heavy liquid, p < 1 stands for solids that lag the water and are
held up, and β for hindered settling. The amplitude a is free, and carries the grain size.
"""

from functools import cache
from itertools import product

import numpy as np

from advisor.core.mixture import LEVELS, TYPICAL, Floats

HEAVY_SHARES = np.linspace(-0.1, 1.3, 15)
"""The values of h. The fit moves freely between neighbours."""
HEAVY_SHARE_STEP = float(HEAVY_SHARES[1] - HEAVY_SHARES[0])

# Durand, Newitt and Führböter have m near 1, and Wilson up to 1.7. All are linear in c, with no
# heavy liquid. These tables give each m its chance.
_CLASSIC_EXPONENTS = {0.95: 0.15, 1.07: 0.25, 1.2: 0.15, 1.35: 0.15, 1.5: 0.15, 1.68: 0.15}
# Balances of energy give m up to 2. Hold-up grows as the flow slows, so what lowers p raises m.
_EXPONENTS_WITHOUT_SLIP = {1.0: 0.12, 1.3: 0.23, 1.6: 0.3, 1.9: 0.23, 2.2: 0.12}
_EXPONENT_PER_SLIP = 2.0
# Beyond this the solids already lie in a sliding bed, and slowing holds up little more.
_FULL_SLIP = 0.5
_POWERS = (0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1.0)
# Richardson and Zaki have 2.4 for gravel to 4.7 for silt; fines that thicken the water add to it.
_HINDRANCES = (0.0, 0.8, 1.6, 2.4, 3.4, 4.7, 6.5)
# A yield stress does not fade with velocity, and grows steeply with concentration.
_MUD_POWERS = (1.0, 2.0, 3.0)

_CLASSIC_CHANCE = 0.4
_MUD_CHANCE_IN_MUD = 0.9


def _heavy_share_chances(mean: float, spread: float) -> Floats:
    chances: Floats = np.exp(-0.5 * ((HEAVY_SHARES - mean) / spread) ** 2)
    chances /= chances.sum()
    return chances


def _family() -> tuple[Floats, Floats]:
    """Rows of (m, p, β), and each row's chances over h, in sand."""
    shapes = [(m, 1.0, 0.0) for m in _CLASSIC_EXPONENTS]
    chances = [
        _heavy_share_chances(0.0, 0.08) * _CLASSIC_CHANCE * weight
        for weight in _CLASSIC_EXPONENTS.values()
    ]
    each = (1 - _CLASSIC_CHANCE) / len(_POWERS) / len(_HINDRANCES)
    for (m, weight), p, hindrance in product(_EXPONENTS_WITHOUT_SLIP.items(), _POWERS, _HINDRANCES):
        shapes.append((m + _EXPONENT_PER_SLIP * min(1 - p, _FULL_SLIP), p, hindrance))
        # The fines that hinder settling are also those that move with the water as one liquid.
        heavy_share = 0.3 + 0.7 * hindrance / max(_HINDRANCES)
        chances.append(_heavy_share_chances(heavy_share, 0.2) * each * weight)
    shapes += [(0.0, p, 0.0) for p in _MUD_POWERS]
    chances += [np.zeros(len(HEAVY_SHARES))] * len(_MUD_POWERS)
    return np.array(shapes), np.array(chances)


_SHAPES, _SAND_CHANCES = _family()

EXPONENTS: Floats = _SHAPES[:, 0]
HAS_MINIMUM = EXPONENTS > 0
BY_LEVEL: Floats = (LEVELS[:, None] / TYPICAL) ** _SHAPES[:, 1] * (
    (1 - LEVELS[:, None]) / (1 - TYPICAL)
) ** _SHAPES[:, 2]
"""Each law's dependence on concentration, a column a law, 1 at the typical concentration."""

NEUTRAL_EXPONENT = 1.8
NEUTRAL_BY_LEVEL: Floats = (LEVELS / TYPICAL) ** 0.7
"""The middle of the family. It gives the shape of what is uncertain about any law."""


@cache
def log_chances(settles: bool) -> Floats:
    """The prior over law and h. Sand is never taken for mud, as that would lower the advice."""
    chances = _SAND_CHANCES.copy()
    if not settles:
        chances *= 1 - _MUD_CHANCE_IN_MUD
        chances[~HAS_MINIMUM] = (
            _heavy_share_chances(0.9, 0.3) * _MUD_CHANCE_IN_MUD / len(_MUD_POWERS)
        )
    with np.errstate(divide="ignore"):
        logs: Floats = np.log(chances)
    return logs
