"""Follows a new soil while it fills the line."""

import math
from dataclasses import dataclass, field

from advisor.core.estimator.blocks import BLOCK_S, Block
from advisor.core.estimator.change import Miss
from advisor.core.estimator.posterior import MeanCurve
from advisor.core.handbook import EXCESS_AT_MINIMUM, LARGEST_LEAN, leaned_m_s
from advisor.core.layout import Layout

# Less than this is the face's ordinary variation: of the solids' part, and of the whole gradient.
_WORTH_TELLING = (0.18, 0.035)
_WORTH_LEANING = 0.15
# The first stretch of new soil says little, so it is never multiplied by more than this.
_LONGEST_REACH = 3.5
_WATER_EXPONENT = 1.93


def _minimum_after(rise: float, velocity_m_s: float, old_m_s: float, exponent: float) -> float:
    """Of a·v^1.93 + b·v^−exponent, once b alone has raised it by the share `rise` at a velocity."""
    power = _WATER_EXPONENT + exponent
    old = math.pow(old_m_s / velocity_m_s, power)
    return velocity_m_s * math.pow(old + rise * (old + exponent / _WATER_EXPONENT), 1 / power)


@dataclass
class SoilShift:
    """The soil that entered at odometer `entered_m`, held against the old soil's curve.

    `mixed` are the numbers of the blocks in which the measured stretch held both soils.
    """

    entered_m: float
    old_curve: MeanCurve
    old_critical_m_s: float | None
    """None if the old soil had no minimum."""
    may_be_bed: bool = False
    """The flow was slow enough for a bed, or a bed has lately been there to wash out."""
    mixed: list[int] = field(default_factory=list)
    settled_blocks: int = 0
    misses: list[Miss] = field(default_factory=list)
    filled_share: float = 0.0
    told: bool = False

    def is_mixed(self, odometer_m: float, block: Block, layout: Layout) -> bool:
        """Whether the measured stretch held old soil during any of the block's minute."""
        beyond_m = odometer_m - self.entered_m - layout.measured.end_m
        return beyond_m < 2 * BLOCK_S * block.velocity_m_s

    def add(self, miss: Miss, measured_end_m: float) -> None:
        self.misses = [*self.misses[-1:], miss]
        self.filled_share = min(1.0, (miss.odometer_m - self.entered_m) / measured_end_m)

    @property
    def solids_change(self) -> float:
        """The smaller of the last two misses, so that one odd block counts for nothing."""
        return min((miss.solids_share for miss in self.misses), key=abs, default=0.0)

    @property
    def is_marked(self) -> bool:
        return (
            not self.may_be_bed
            and len(self.misses) == 2
            and all(
                abs(miss.solids_share) > _WORTH_TELLING[0]
                and abs(miss.share) > _WORTH_TELLING[1]
                and abs(miss.deviations) > 3
                for miss in self.misses
            )
        )

    @property
    def leaning_critical_m_s(self) -> float:
        """Where the critical velocity is heading if the soil is coarser; else 0."""
        change = self.solids_change / max(self.filled_share, 1 / _LONGEST_REACH)
        if change < _WORTH_LEANING or self.settled_blocks >= 3:
            return 0.0
        miss = min(self.misses, key=lambda each: each.share)
        if old_m_s := self.old_critical_m_s:
            # In fine sand most of the solids' part is only weight, and hides how much more settles.
            rise = max(miss.share, 0.0) * change / self.solids_change
            by_law_m_s = _minimum_after(rise, miss.velocity_m_s, old_m_s, self.old_curve.exponent)
            return max(leaned_m_s(old_m_s, change), min(by_law_m_s, LARGEST_LEAN * old_m_s))
        # With no minimum to start from, read the new soil by Durand's law.
        excess = change * max(1 - miss.water_share, 0.1) / miss.water_share
        return miss.velocity_m_s * min(math.cbrt(excess / EXCESS_AT_MINIMUM), LARGEST_LEAN)
