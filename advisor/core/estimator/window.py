"""The blocks that the model is fitted to. Whatever has left the window is forgotten."""

import math
from dataclasses import dataclass, field, replace

from advisor.core.estimator.blocks import BLOCK_S, Block
from advisor.core.mixture import DIGGING, TYPICAL, Floats, levels_of, shares_of

# Between this and a mixture that shows in the pressure, the reading is mostly the meter's zero
# error, which would teach a wrong law.
_WATER = 0.002
# Hours of flushing say no more than half an hour of it.
_MOST_WATER_BLOCKS = 60
_USUAL_S = 1800.0


@dataclass
class Window:
    """`fresh` blocks join the others at the next refit.

    Its clock is `dug_s`, the digging that was learnt from, so a stop forgets nothing.
    """

    blocks: list[Block] = field(default_factory=list)
    fresh: list[Block] = field(default_factory=list)
    next_number: int = 0
    dug_s: float = 0.0
    line_spread: float = 0.0
    soil_spread: float = 0.0
    """How far the line and the soil may have changed, by what was stated since the last block."""

    def add(self, block: Block, interval_s: float) -> Block | None:
        """The block as numbered, if it is of use. Samples come `interval_s` apart."""
        if _WATER < block.concentration <= DIGGING:
            return None
        if block.concentration > DIGGING:
            self.dug_s += round(interval_s * math.ceil((BLOCK_S - 0.5) / max(interval_s, 0.01)))
        block = replace(block, number=self.next_number, dug_s=self.dug_s)
        self.fresh.append(
            replace(block, line_spread=self.line_spread, soil_spread=self.soil_spread)
        )
        self.next_number += 1
        self.line_spread = self.soil_spread = 0.0
        return self.fresh[-1]

    def take_back(self, since_s: float) -> bool:
        """Drop the blocks that hold samples from this time on. True if any had been fitted."""
        fitted = len(self.blocks)
        self.blocks = [block for block in self.blocks if block.time_s <= since_s]
        self.fresh = [block for block in self.fresh if block.time_s <= since_s]
        return len(self.blocks) < fitted

    def roll(self, window_s: float) -> None:
        blocks = [b for b in (*self.blocks, *self.fresh) if b.dug_s > self.dug_s - window_s]
        water = [block.number for block in blocks if block.concentration <= DIGGING]
        surplus = set(water[:-_MOST_WATER_BLOCKS])
        self.blocks, self.fresh = [], []
        line_spread = soil_spread = 0.0
        for block in blocks:
            if block.number in surplus:
                # What was stated before it holds for the next block that stays.
                line_spread = math.hypot(line_spread, block.line_spread)
                soil_spread = math.hypot(soil_spread, block.soil_spread)
                continue
            if line_spread or soil_spread:
                block = replace(
                    block,
                    line_spread=math.hypot(line_spread, block.line_spread),
                    soil_spread=math.hypot(soil_spread, block.soil_spread),
                )
                line_spread = soil_spread = 0.0
            self.blocks.append(block)

    def lately_dug(self) -> list[Block]:
        """The fitted blocks of the last half hour's digging."""
        since_s = self.blocks[-1].dug_s - _USUAL_S if self.blocks else 0.0
        return [b for b in self.blocks if b.dug_s > since_s and b.concentration > DIGGING]

    def usual_levels(self) -> Floats:
        """What the line mostly holds."""
        blocks = self.lately_dug()
        if not blocks:
            return shares_of(TYPICAL)
        parts = tuple(part for block in blocks for part in block.parts)
        return levels_of(parts) / len(blocks)
