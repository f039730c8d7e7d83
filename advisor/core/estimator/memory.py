"""Decides what enters the window: all that has been learnt, as plain data."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from advisor.core.estimator.blocks import BLOCK_S, Block
from advisor.core.estimator.change import Change, ChangeWatch, Miss
from advisor.core.estimator.posterior import MeanCurve
from advisor.core.estimator.soil_shift import SoilShift
from advisor.core.estimator.window import WATER, Seam, Window
from advisor.core.layout import Layout
from advisor.core.mixture import DIGGING, LEVELS, TYPICAL, levels_of, shares_of

_USUAL_S = 1500.0
_MIXED_BLOCKS = 3
_SETTLED_BLOCKS = 6
# Priors for a change, of the whole resistance and of the solids term.
_STATED_CHANGE = (0.02, 0.05)
_UNSEEN_CHANGE = (0.03, 0.1)
_NEW_SOIL = (0.003, 0.3)


@dataclass
class Memory:
    """`fresh` blocks join the window at the next refit.

    `dug_s` counts the digging that was learnt from. `usual_levels` is what the line mostly holds.
    `line_scales` are the steps in resistance seen on each route, which blocks are divided by.
    """

    window: Window = field(default_factory=Window)
    fresh: list[Block] = field(default_factory=list)
    next_number: int = 0
    dug_s: float = 0.0
    usual_levels: list[float] = field(default_factory=lambda: shares_of(TYPICAL).tolist())
    line_scales: dict[str, float] = field(default_factory=dict)
    unexplained_rise: float = 1.0
    watch: ChangeWatch = field(default_factory=ChangeWatch)
    shift: SoilShift | None = None
    new_soil_at_m: float | None = None
    verdict: Literal["coarser", "finer"] | None = None
    """Set when a change of soil has become certain, until the advisor has taken it."""
    altered: bool = False
    """Something has changed that cannot wait for the next regular refit."""

    @property
    def reference(self) -> MeanCurve | None:
        """The earlier curve that new blocks are held against."""
        return self.shift.old_curve if self.shift else next(iter(self.watch.references), None)

    def line_scale(self, route: str | None) -> float:
        return self.line_scales.get(route or "", 1.0)

    def pause(self, *, stated: bool = False, seam: bool = True) -> None:
        """The line may have changed while nobody looked, or has changed as `stated`.

        Another route needs no `seam`: it has a friction of its own.
        """
        if seam and (self.window.blocks or self.fresh):
            self._add_seam(Seam(self.next_number, *(_STATED_CHANGE if stated else _UNSEEN_CHANGE)))
        self.watch.resume(line_may_differ=True)
        if self.shift:
            self.shift, self.altered = None, True

    def learn(
        self,
        block: Block,
        miss: Miss | None,
        layout: Layout,
        critical_m_s: float | None,
        *,
        bed: bool,
    ) -> None:
        """Take in a block, with its `miss` against `reference` and the present critical velocity.

        A `bed` is learnt like coarser soil, as both call for more speed, but is not told as such.
        """
        digging = block.concentration > DIGGING
        if digging:
            self.dug_s += BLOCK_S
            share = BLOCK_S / min(self.dug_s, _USUAL_S)
            levels = levels_of(block.parts).tolist()
            self.usual_levels = [
                a + share * (b - a) for a, b in zip(self.usual_levels, levels, strict=True)
            ]
        block = replace(block, dug_s=self.dug_s)
        change = None
        if miss and self.shift and digging:
            if self.shift.is_mixed(miss.odometer_m, block, layout) and not self._is_typical(block):
                return
            block = self._follow_shift(self.shift, block, miss, layout)
        elif miss and not self.shift:
            transit_s = (layout.measured.end_m - layout.measured.start_m) / block.velocity_m_s
            change = self.watch.add(miss, transit_s, fixed_span=layout.fixed_span)
            # Until it is known what changed, a block far off the curve would only bend the fit.
            if miss.is_gross:
                block = replace(block, variance=block.variance + (miss.share * block.gradient) ** 2)
        # A trace of solids is mostly the meter's zero error, which would teach a wrong law.
        if not WATER < block.concentration < 0.75 * DIGGING:
            self.fresh.append(block)
        if change and miss:
            self._take_change(change, miss, block, layout, critical_m_s)
            if self.shift:
                self.shift.may_be_bed = bed

    def forget_since(self, first: int) -> None:
        self.fresh = [block for block in self.fresh if block.number < first]
        self.window.drop(lambda block: block.number >= first)
        self.altered = True

    def gather(self, window_s: float) -> None:
        self.window.blocks += self.fresh
        self.fresh, self.altered = [], False
        self.window.roll(self.dug_s, window_s)

    def _is_typical(self, block: Block) -> bool:
        """A front of water says little about the soil behind it."""
        return block.concentration > max(DIGGING, 0.6 * float(LEVELS @ self.usual_levels))

    def _add_seam(self, seam: Seam) -> None:
        self.window.blocks += self.fresh
        self.fresh = []
        self.window.add_seam(seam)
        self.altered = True

    def _take_change(
        self, change: Change, miss: Miss, block: Block, layout: Layout, critical_m_s: float | None
    ) -> None:
        reference = self.watch.references[0]
        ratio = min(max(change.ratio, 0.3), 3.0)
        size = abs(math.log(ratio))
        self.watch.forget()
        if change.kind == "line":
            # The block before the first miss may hold the beginning of the step.
            self.forget_since(change.first - 1)
            # A fall may only undo a rise that was never put down to the line.
            undone = min(self.unexplained_rise, 1 / ratio) if ratio < 1 and miss.digging else 1.0
            self.unexplained_rise = max(self.unexplained_rise / max(undone, ratio), 1.0)
            scale = self.line_scale(block.route) * ratio * undone
            self.line_scales[block.route or ""] = min(max(scale, 0.3), 3.0)
            self._add_seam(
                Seam(change.first - 1, 0.01 + size / 2, 0.05 + size, new_soil=undone > 1)
            )
        elif change.kind == "unclear":
            self.unexplained_rise *= max(ratio, 1.0)
            self._add_seam(
                Seam(
                    change.first, 0.0 if layout.fixed_span else size, 0.1 + 3 * size, new_soil=True
                )
            )
        else:
            self.forget_since(change.first - 1)
            self._add_seam(Seam(change.first - 1, *_NEW_SOIL, new_soil=True))
            self.new_soil_at_m = change.odometer_m - 2 * BLOCK_S * block.velocity_m_s
            self.shift = SoilShift(self.new_soil_at_m, reference, critical_m_s)
            if self._is_typical(block):
                self.fresh.append(self._follow_shift(self.shift, block, miss, layout))

    def _follow_shift(self, shift: SoilShift, block: Block, miss: Miss, layout: Layout) -> Block:
        """While the soils are mixed, only the newest few blocks say what the line holds now."""
        shift.add(miss, layout.measured.end_m)
        if shift.is_marked and not shift.told:
            shift.told = True
            self.verdict = "coarser" if shift.solids_change > 0 else "finer"
        if shift.is_mixed(miss.odometer_m, block, layout):
            shift.mixed.append(block.number)
            ramp = 0.01 + 0.2 * abs(miss.share)
            block = replace(block, variance=block.variance + (ramp * block.gradient) ** 2)
        else:
            shift.settled_blocks += 1
        while shift.mixed and len(shift.mixed) + shift.settled_blocks > _MIXED_BLOCKS:
            self._drop(shift.mixed.pop(0))
        if shift.settled_blocks >= _SETTLED_BLOCKS:
            self.shift = None
        self.altered = True
        return block

    def _drop(self, number: int) -> None:
        self.fresh = [block for block in self.fresh if block.number != number]
        self.window.drop(lambda block: block.number == number)
