"""The blocks that the model is fitted to."""

from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import median

from advisor.core.estimator.blocks import Block

_WATER_BLOCKS = 40
_SLOW_BLOCKS = 30
# A block this much slower than the usual lies nearer the minimum than the crew goes by itself.
_SLOW_SHARE = 0.9
_SLOW_BLOCKS_LAST_S = 86_400.0
_MOST_SEAMS = 12

WATER = 0.002
"""At or below this concentration a block is clear water."""


@dataclass
class Seam:
    """Blocks from number `first` on may differ from the earlier ones.

    The spreads are priors for the change, relative to the line's whole resistance and to the
    solids term. A `new_soil` may change the law's shape too.
    """

    first: int
    line_spread: float
    solids_spread: float
    new_soil: bool = False


@dataclass
class Window:
    """The last `window_s` of digging, with clear-water and rare slow blocks kept beyond it."""

    blocks: list[Block] = field(default_factory=list)
    seams: list[Seam] = field(default_factory=list)

    def drop(self, unwanted: Callable[[Block], bool]) -> None:
        self.blocks = [block for block in self.blocks if not unwanted(block)]

    def add_seam(self, seam: Seam) -> None:
        """A seam with no block since the last one only widens that."""
        last = self.seams[-1] if self.seams else None
        if last and not any(last.first <= block.number < seam.first for block in self.blocks):
            last.line_spread = max(last.line_spread, seam.line_spread)
            last.solids_spread = max(last.solids_spread, seam.solids_spread)
            last.new_soil |= seam.new_soil
            last.first = min(last.first, seam.first)
        else:
            self.seams.append(seam)

    def roll(self, dug_s: float, window_s: float) -> None:
        """Let go of what has grown too old. `dug_s` counts digging, so a stop forgets nothing."""
        oldest_s = dug_s - window_s
        water = [block for block in self.blocks if block.concentration <= WATER]
        old = [b for b in self.blocks if b.dug_s < oldest_s and b.concentration > WATER]
        gone = {block.number for block in water[:-_WATER_BLOCKS] + old}
        if old:
            gone -= {block.number for block in self._rare_slow(old, dug_s, oldest_s)}
        if len(self.seams) > _MOST_SEAMS:
            first = self.seams[-_MOST_SEAMS - 1].first
            gone |= {b.number for b in self.blocks if b.number < first and b.concentration > WATER}
            self.seams = self.seams[-_MOST_SEAMS:]
        if gone:
            self.drop(lambda block: block.number in gone)
        first = self.blocks[0].number if self.blocks else 0
        self.seams = [seam for seam in self.seams if seam.first > first]

    def _rare_slow(self, old: list[Block], dug_s: float, oldest_s: float) -> list[Block]:
        recent = [block.velocity_m_s for block in self.blocks[::4] if block.dug_s >= oldest_s]
        slow_m_s = _SLOW_SHARE * median(recent) if recent else 0.0
        soil_first = max((seam.first for seam in self.seams if seam.new_soil), default=0)
        slow = [
            block
            for block in old
            if block.velocity_m_s < slow_m_s
            and block.number >= soil_first
            and dug_s - block.dug_s < _SLOW_BLOCKS_LAST_S
        ]
        return sorted(slow, key=lambda block: block.velocity_m_s)[:_SLOW_BLOCKS]
