"""The family of resistance laws as arrays, with an entry for each law. Mud's is the last."""

from functools import cache

import numpy as np

from advisor.core.estimator import priors
from advisor.core.mixture import LEVELS, TYPICAL, Floats

EXPONENTS, _POWERS, _HINDRANCES, HEAVY_SHARES, HEAVY_SHARE_SPREADS = np.array(
    [*(law for _, family in priors.LAW_FAMILIES for law in family), priors.MUD[1]]
).T.copy()
SETTLES = np.arange(len(EXPONENTS)) < len(EXPONENTS) - 1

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
    of_mud = 0.0 if settles else priors.MUD[0]
    of_sands = [chance / len(family) for chance, family in priors.LAW_FAMILIES for _ in family]
    return np.append(np.array(of_sands) * (1 - of_mud), of_mud)
