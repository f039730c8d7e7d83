"""Says when the cutter has met a soil unlike any that is expected back."""

from dataclasses import dataclass

import numpy as np

from advisor.core.belief import SoilVerdict
from advisor.core.estimator import priors
from advisor.core.estimator.blocks import BLOCK_S
from advisor.core.estimator.process.fit import Fit
from advisor.core.mixture import DIGGING

# Less than this is the face's ordinary variation: of the settling term, and of the whole gradient.
_WORTH_TELLING = (0.25, 0.035)
# A change is placed a few blocks earlier or later from one fit to the next.
_SAME_CHANGE_BLOCKS = 12


@dataclass
class SoilNews:
    """`verdict` waits for the next sample to take it. `told_until` is a block's number."""

    verdict: SoilVerdict | None = None
    told_until: int = -1
    is_changing: bool = False
    last_found: SoilVerdict | None = None

    def review(self, fitted: Fit, soil_memory_s: float) -> None:
        """It takes two fits in a row to give a verdict."""
        found = self._found(fitted, soil_memory_s)
        if found and found == self.last_found:
            self.verdict = found
            self.told_until = int(fitted.table.number[-1]) + _SAME_CHANGE_BLOCKS
        self.last_found = found

    def _found(self, fitted: Fit, soil_memory_s: float) -> SoilVerdict | None:
        table = fitted.table
        transit_s = (table.newest_m[-1] - table.oldest_m[-1]) / table.velocity_m_s[-1]
        newest = table.number[-1] - transit_s / BLOCK_S - _SAME_CHANGE_BLOCKS
        changes = fitted.point.changes
        fronts = [change for change in changes if change.kind != "line" and change.number > newest]
        self.is_changing = sum(change.share for change in fronts) > 0.5
        fronts = [change for change in fronts if change.number > self.told_until]
        if sum(change.share for change in fronts) < priors.SURE:
            return None
        first = min(change.number for change in fronts)
        since_s = table.dug_s[np.searchsorted(table.number, first)] - max(soil_memory_s, 600.0)
        before = table.digging & (table.number < first - 1) & (table.dug_s > since_s)
        # While the meter reads water, a pressure that stays up says more of the meter.
        at_the_cutter = table.concentration[-1] + table.by_segment[-1, 0]
        # It takes some minutes to know a soil, and how noisy the meters are.
        if before.sum() < 2 * _SAME_CHANGE_BLOCKS or not at_the_cutter > DIGGING:
            return None
        known, now = fitted.hardness[:-1][before], float(fitted.hardness[-2])
        nearest = min(max(now, float(known.min())), float(known.max()))
        least = max(_WORTH_TELLING[0] * min(now, nearest), _WORTH_TELLING[1] * table.gradient[-1])
        # No step of the line is modelled exactly, and a new soil would explain what is left of it.
        near = (each for each in changes if abs(each.number - first) <= _SAME_CHANGE_BLOCKS)
        least *= 1 + sum(change.share for change in near if change.kind == "line")
        if abs(now - nearest) <= least:
            return None
        return "coarser" if now > nearest else "finer"
