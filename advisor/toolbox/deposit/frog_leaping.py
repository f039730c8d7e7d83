"""The improved shuffled frog leaping algorithm of Yang, Wang and Wu (c. 2016)."""

from collections.abc import Callable

import numpy as np

from advisor.toolbox.arrays import Floats
from advisor.toolbox.progress import Progress

GROUPS = 20
FROGS_PER_GROUP = 30
GENERATIONS = 50
LEAPS = 30
# The paper leaves these open.
_INERTIA_MAX, _INERTIA_MIN = 0.9, 0.4
_LONGEST_LEAP = 0.5


def leap_frogs(
    cost: Callable[[Floats], Floats],
    low: Floats,
    high: Floats,
    random: np.random.Generator,
    progress: Progress,
) -> Floats:
    """The cheapest point found between `low` and `high`. `cost` takes a point in each row."""
    frogs = random.uniform(low, high, (GROUPS * FROGS_PER_GROUP, len(low)))
    costs = cost(frogs)
    longest = _LONGEST_LEAP * (high - low)
    group = np.arange(GROUPS)
    for generation in range(1, GENERATIONS + 1):
        ranking = np.argsort(costs, kind="stable")
        best_of_all = frogs[ranking[0]].copy()
        # Dealt in turn, a row for each group. The groups are independent, so all leap at once.
        members = ranking.reshape(FROGS_PER_GROUP, GROUPS).T
        for leap in range(1, LEAPS + 1):
            inertia = (_INERTIA_MAX - _INERTIA_MIN) ** np.sqrt(leap * generation / LEAPS)
            inertia += _INERTIA_MIN**2
            best = members[group, costs[members].argmin(axis=1)]
            worst = members[group, costs[members].argmax(axis=1)]
            start = frogs[worst]
            landings = []
            for leader in (frogs[best], best_of_all):
                step = np.clip(random.random(start.shape) * (leader - start), -longest, longest)
                landings.append(np.clip(start + inertia * step, low, high))
            landings.append(random.uniform(low, high, start.shape))
            landed = cost(np.concatenate(landings)).reshape(len(landings), GROUPS)
            taken = landed < costs[worst]
            taken[-1] = True
            first = taken.argmax(axis=0)
            frogs[worst], costs[worst] = np.stack(landings)[first, group], landed[first, group]
        progress(generation, GENERATIONS)
    return np.asarray(frogs[costs.argmin()])
