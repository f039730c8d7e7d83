"""Says when the cutter has met a soil unlike any that is expected back."""

from dataclasses import dataclass

import numpy as np

from advisor.core.belief import SoilVerdict
from advisor.core.estimator.blocks import BLOCK_S
from advisor.core.estimator.process.fit import Fit

# Less than this is the face's ordinary variation: of the settling term, and of the whole gradient.
_WORTH_TELLING = (0.25, 0.035)
_SURE = 0.9
# A change is placed a few blocks earlier or later from one fit to the next.
_SAME_CHANGE_BLOCKS = 12
# It takes so many blocks to know a soil, and how noisy the meters are.
_FEWEST_BLOCKS_BEFORE = 24


@dataclass
class SoilNews:
    """`verdict` waits for the next sample to take it. `told_until` is a block's number."""

    verdict: SoilVerdict | None = None
    told_until: int = -1
    is_changing: bool = False
    last_found: SoilVerdict | None = None
    found_times: int = 0

    def review(self, fitted: Fit, soil_memory_s: float) -> None:
        """It takes two fits in a row to give a verdict, and four while a bed may be the cause."""
        found = self._found(fitted, soil_memory_s)
        self.found_times = self.found_times + 1 if found == self.last_found else 1
        may_be_bed = not fitted.next_guess.bed and fitted.chance_of_bed > 1 - _SURE
        if found and self.found_times >= (4 if may_be_bed else 2):
            self.verdict = found
            self.told_until = int(fitted.table.number[-1]) + _SAME_CHANGE_BLOCKS
        self.last_found = found

    def _found(self, fitted: Fit, soil_memory_s: float) -> SoilVerdict | None:
        table = fitted.table
        transit_s = (table.newest_m[-1] - table.oldest_m[-1]) / table.velocity_m_s[-1]
        newest = table.number[-1] - transit_s / BLOCK_S - _SAME_CHANGE_BLOCKS
        changes = fitted.next_guess.changes
        fronts = [change for change in changes if change.kind != "line" and change.number > newest]
        self.is_changing = sum(change.share for change in fronts) > 0.5
        fronts = [change for change in fronts if change.number > self.told_until]
        if sum(change.share for change in fronts) < _SURE:
            return None
        first = min(change.number for change in fronts)
        since_s = table.dug_s[np.searchsorted(table.number, first)] - max(soil_memory_s, 600.0)
        before = table.digging & (table.number < first - 1) & (table.dug_s > since_s)
        if before.sum() < _FEWEST_BLOCKS_BEFORE or not table.digging[-1]:
            return None
        known, now = fitted.hardness[:-1][before], float(fitted.hardness[-2])
        nearest = min(max(now, float(known.min())), float(known.max()))
        least = max(_WORTH_TELLING[0] * min(now, nearest), _WORTH_TELLING[1] * table.gradient[-1])
        if abs(now - nearest) <= least:
            return None
        return "coarser" if now > nearest else "finer"
