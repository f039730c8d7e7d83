"""Splits the measured friction into that of water and that of the solids.

One mixture cannot tell a rough wall from a heavy soil, yet the rest of the line has other walls and
holds other mixtures. The cutter's swings and spud steps can: the friction is regressed on the load.
"""

import math
from typing import NamedTuple

from advisor.core.transport.smoothing import QUICK_S

_MEMORY_S = 900.0
# Where the load has this variance, the regression counts as much as what was expected.
_TELLING_VARIANCE = 1e-3
# Until it is learnt, the friction of solids is so many times as uncertain as that of water.
_SOLIDS_DOUBT = 4.0


class Scales(NamedTuple):
    """The measured friction over the expected: of the whole, and of the solids' part within it.

    The other fields are running moments. `load` is the solids' expected friction, and `friction`
    the measured one, both as multiples of clear water's.
    """

    whole: float = 1.0
    solids: float = 1.0
    watched_s: float = 0.0
    lagged_load: float = 0.0
    load: float = 0.0
    friction: float = 0.0
    variance: float = 0.0
    covariance: float = 0.0

    def friction_pa(self, clear_pa: float, solids_pa: float) -> float:
        return self.whole * (clear_pa + self.solids * solids_pa)

    def after(self, friction: float, load: float, step_s: float, learnt: float | None) -> "Scales":
        """With one more look at the gauges. It starts from `learnt`, the fit's scale of solids."""
        if not self.watched_s:
            self = Scales(lagged_load=load, load=load, friction=friction)
        # The gauges are smoothed, so the load must be too.
        lagged = load + (self.lagged_load - load) * math.exp(-step_s / QUICK_S)
        watched_s = min(self.watched_s + step_s, _MEMORY_S)
        weight = step_s / (watched_s + QUICK_S)
        more_load, more_friction = lagged - self.load, friction - self.friction
        usual_load, usual = self.load + weight * more_load, self.friction + weight * more_friction
        variance = (1 - weight) * (self.variance + weight * more_load**2)
        covariance = (1 - weight) * (self.covariance + weight * more_load * more_friction)

        if (solids := learnt) is None:  # Water and solids share the misfit by their variances.
            gain = _SOLIDS_DOUBT**2 * usual_load / (1 + (_SOLIDS_DOUBT * usual_load) ** 2)
            solids = max(1 + gain * (usual - 1 - usual_load), 0.0)
        expected = solids * usual / (1 + solids * usual_load)
        slope = (covariance + _TELLING_VARIANCE * expected) / (variance + _TELLING_VARIANCE)
        if (on_water := usual - slope * usual_load) > 0:
            solids = min(max(slope / on_water, solids / 3), 3 * solids)
        whole = friction / (1 + solids * lagged)
        moments = (watched_s, lagged, usual_load, usual, variance, covariance)
        return Scales(whole, solids, *moments)
