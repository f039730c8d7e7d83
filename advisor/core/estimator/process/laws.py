"""The family of resistance laws among which the data chooses.

    J = J_water·(1 + h·Δ·c) + a · c^p · (1 − c)^β · v^−m

h is how far the mixture acts as a heavy liquid, p < 1 stands for solids that lag the water and are
held up, and β for hindered settling. The amplitude a is free, and carries the grain size.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from advisor.core.mixture import LEVELS, TYPICAL, Floats


class _Law(NamedTuple):
    exponent: float
    power: float
    hindrance: float
    heavy_share: float
    heavy_share_spread: float
    chance: float


def _classic(chance: float) -> list[_Law]:
    """Durand, Newitt and Führböter have m near 1, and Wilson up to 1.7. All are linear in c."""
    exponents = {0.95: 0.15, 1.07: 0.25, 1.2: 0.15, 1.35: 0.15, 1.5: 0.15, 1.68: 0.15}
    return [_Law(m, 1.0, 0.0, 0.0, 0.08, chance * weight) for m, weight in exponents.items()]


def _with_slip(chance: float) -> list[_Law]:
    """Balances of energy give m up to 2. Hold-up grows as the flow slows: it lowers p and raises m.

    Richardson and Zaki's β runs from 2.4 for gravel to 4.7 for silt. The fines that hinder settling
    are also those that move with the water as one liquid, so h rises with β.
    """
    exponents = {1.05: 0.18, 1.45: 0.33, 1.8: 0.33, 2.15: 0.16}
    powers, hindrances = (0.1, 0.28, 0.46, 0.64, 0.82, 1.0), (0.0, 1.4, 2.8, 4.4, 6.3)
    each = chance / len(powers) / len(hindrances)
    return [
        _Law(m + min(2 * (1 - p), 1.0), p, beta, 0.3 + 0.11 * beta, 0.2, each * weight)
        for (m, weight), p, beta in product(exponents.items(), powers, hindrances)
    ]


def _untied(chance: float) -> list[_Law]:
    """Laws that tie nothing together."""
    shapes = list(product((0.8, 1.05, 1.35, 1.7), (0.35, 0.5, 0.7, 1.0)))
    return [_Law(m, p, 0.0, 0.1, 0.2, chance / len(shapes)) for m, p in shapes]


_JUFIN = _Law(1.07, 0.5, 0.0, 0.0, 0.08, 0.08)
_MUD = _Law(1.0, 1.0, 0.0, 0.9, 0.5, 0.0)
_MUD_CHANCE_IN_MUD = 0.9

_FAMILY: Floats = np.array([*_classic(0.3), _JUFIN, *_with_slip(0.47), *_untied(0.15), _MUD])
EXPONENTS, _POWERS, _HINDRANCES, HEAVY_SHARES, HEAVY_SHARE_SPREADS, _ = _FAMILY.T.copy()
_CHANCES: Floats = _FAMILY[:, -1]
SETTLES = np.arange(len(_FAMILY)) < len(_FAMILY) - 1
"""The last law is mud's: nothing settles, so its amplitude is zero."""
IS_JUFIN = (_FAMILY == _JUFIN).all(axis=1)

BY_LEVEL: Floats = (LEVELS[:, None] / TYPICAL) ** _POWERS * (
    (1 - LEVELS[:, None]) / (1 - TYPICAL)
) ** _HINDRANCES
"""Each law's dependence on concentration, a column a law, 1 at the typical concentration."""

NEUTRAL_EXPONENT = 1.8
NEUTRAL_BY_LEVEL: Floats = (LEVELS / TYPICAL) ** 0.7
"""The middle of the family. It gives the shape of what is uncertain about any law."""


@cache
def chances(settles: bool) -> Floats:
    """The prior. Where the crew says sand it is not taken for mud, as that lowers the advice."""
    if settles:
        return _CHANCES
    in_mud: Floats = np.where(SETTLES, _CHANCES * (1 - _MUD_CHANCE_IN_MUD), _MUD_CHANCE_IN_MUD)
    return in_mud
