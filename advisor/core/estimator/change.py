"""Tells a change of soil from a change of line, by how blocks depart from an earlier fit.

The fit of the moment would follow a slow change and never be surprised, so blocks are held against
the curve of ten minutes ago. A valve or added pipe moves the pressure at once. A new soil moves it
in a ramp, as it fills the line.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from advisor.core.estimator import terms as t
from advisor.core.estimator.blocks import BLOCK_S, Block
from advisor.core.estimator.laws import NEUTRAL_EXPONENT
from advisor.core.estimator.posterior import MeanCurve
from advisor.core.mixture import DIGGING, Floats

Kind = Literal["line", "soil", "unclear"]

_REFERENCE_EVERY_S = 300.0
_REFERENCES = 3
# The face wanders by this share of the solids term without being another soil.
_WANDER = 0.03
_ROUGHNESS_OF_FIT = 0.004
# Beyond the data the slopes are uncertain: against ln(velocity) by the solids' part or this share
# of the gradient, and against ln(concentration) by this share of the solids' part.
_SLOPE_DOUBT = 0.35
_DENSITY_DOUBT = 0.4
# While a front of water or sand passes, an error in its timing shows in the pressure.
_TIMING_DOUBT = 0.1
# A cumulative sum of misses, in standard deviations: what each may have free, and the limit.
_ALLOWANCE = 1.1
_LIMIT = 7.0
_GROSS_DEVIATIONS = 3.0
_LARGEST_MISS = 4.0
_BLOCKS_TO_TELL = 4
# A smaller change of the solids term is left to the fit, which follows it as drift.
_NEW_SOIL_SHARE = 0.13
_LONGEST_RUN = 20
# A block spans a minute, so a step shows in full within two of them, and then stays level.
_STEP_SHARE = 0.75
_LEVEL_SHARE = 0.2
_STEP_DEVIATIONS = 3.5
# Sand that reaches the pump makes its pressure jump too, but by less than this.
_BEYOND_A_SWING = 0.2


@dataclass(frozen=True, slots=True)
class Miss:
    """How a block departs from a curve: as shares of the gradient and of its solids' part."""

    number: int
    odometer_m: float
    share: float
    solids_share: float
    deviations: float
    concentration: float
    velocity_m_s: float
    water_share: float
    jump: float

    @property
    def digging(self) -> bool:
        return self.concentration > DIGGING

    @property
    def is_gross(self) -> bool:
        """If such misses go on, they will be told as a change."""
        return abs(self.deviations) > _GROSS_DEVIATIONS and abs(self.solids_share) > _NEW_SOIL_SHARE


def miss_of(block: Block, row: Floats, curve: MeanCurve, terms: t.Terms, odometer_m: float) -> Miss:
    velocity, concentration = block.velocity_m_s, max(block.concentration, 0.01)
    expected = max(float(curve.gradient(terms, np.array([velocity]), row[None])[0]), 1e-5)
    solids = max(expected - curve.weights[t.WATER] * float(row[t.WATER]), 0.0)
    per_load = curve.solids_size * (velocity / terms.scale_m_s) ** -NEUTRAL_EXPONENT
    # Friction on clear water is only inferred until clear water has been seen.
    near_water = concentration < curve.concentration_range[0] / 2
    doubts = (
        math.sqrt(block.variance * max(curve.noise_scale, 1.0)) / curve.line_scale,
        _WANDER * solids,
        _ROUGHNESS_OF_FIT * expected,
        _beyond(velocity, curve.velocity_range_m_s) * max(solids, _SLOPE_DOUBT * expected),
        _beyond(concentration, curve.concentration_range) * _DENSITY_DOUBT * solids
        + curve.water_doubt * expected * near_water,
        _TIMING_DOUBT * block.outlet_excess * per_load,
    )
    miss = block.gradient / curve.line_scale - expected
    return Miss(
        block.number,
        odometer_m,
        miss / expected,
        miss / max(solids, 0.1 * expected),
        miss / math.hypot(*doubts),
        block.concentration,
        velocity,
        1 - min(solids / expected, 0.9),
        block.jump,
    )


def _beyond(value: float, seen: tuple[float, float]) -> float:
    return max(math.log(seen[0] / value), math.log(value / seen[1]), 0.0)


@dataclass(frozen=True, slots=True)
class Change:
    """`ratio` is the new gradient over the expected. It began with block `first`."""

    kind: Kind
    first: int
    odometer_m: float
    ratio: float


@dataclass
class ChangeWatch:
    """`resumed` holds the first misses after a stop, a gap or a turn of the valve."""

    references: list[MeanCurve] = field(default_factory=list)
    reference_at_s: float = 0.0
    run: list[Miss] = field(default_factory=list)
    total: float = 0.0
    resumed: list[Miss] | None = None
    line_may_differ: bool = False
    stale: bool = False

    def remember(self, curve: MeanCurve, dug_s: float) -> None:
        if self.stale:
            self.references, self.stale = [], False
        due = not self.references or dug_s - self.reference_at_s >= _REFERENCE_EVERY_S
        if due and abs(self.total) < _LIMIT / 2 and self.resumed is None:
            self.references = [*self.references[1 - _REFERENCES :], curve]
            self.reference_at_s = dug_s

    def forget(self) -> None:
        self.references, self.run, self.total, self.resumed = [], [], 0.0, None

    def resume(self, *, line_may_differ: bool) -> None:
        """Blocks were missed, so a change in that time has lost its shape."""
        self.line_may_differ = line_may_differ or (
            self.resumed is not None and self.line_may_differ
        )
        self.run, self.total = [], 0.0
        self.resumed = [] if self.references else None

    def add(self, miss: Miss, transit_s: float, *, fixed_span: bool) -> Change | None:
        if self.resumed is not None:
            return self._add_after_pause(self.resumed, miss, transit_s, fixed_span)
        deviations = max(-_LARGEST_MISS, min(miss.deviations, _LARGEST_MISS))
        sign = math.copysign(1.0, self.total or deviations)
        self.total = sign * max(0.0, abs(self.total) + sign * deviations - _ALLOWANCE)
        self.run = [*self.run, miss] if self.total else []
        if len(self.run) > _LONGEST_RUN:
            # Small and lasting: the next fit shows the way things are.
            self.run, self.total = [], 0.0
            self.stale = True
        if abs(self.total) < _LIMIT or len(self.run) < _BLOCKS_TO_TELL:
            return None
        run = self.run
        kind = (
            _kind_of(run, 0.0 if fixed_span else transit_s)
            if sign * deviations > _ALLOWANCE
            else None
        )
        if kind is None:
            return None
        self.run, self.total = [], 0.0
        return Change(
            kind, run[0].number, run[0].odometer_m, 1 + (run[-1].share + run[-2].share) / 2
        )

    def _add_after_pause(
        self, misses: list[Miss], miss: Miss, transit_s: float, fixed_span: bool
    ) -> Change | None:
        """What changed unseen has no shape to tell it by. More resistance may be coarser soil."""
        misses.append(miss)
        if len(misses) < 3:
            return None
        self.resumed = None
        if abs(sum(each.deviations for each in misses)) / len(misses) < 2.0:
            return None
        share = sum(each.share for each in misses) / len(misses)
        on_water = not any(each.digging for each in misses)
        of_line = on_water or (share < 0 and not fixed_span)
        kind: Kind = "line" if of_line else "unclear"
        if kind == "unclear" and miss.is_gross and (fixed_span or not self.line_may_differ):
            kind = "soil"
        return Change(
            kind, misses[0].number, miss.odometer_m - transit_s * miss.velocity_m_s, 1 + share
        )


def _kind_of(run: list[Miss], transit_s: float) -> Kind | None:
    """None while it is too early, or too small, to tell."""
    if not any(each.digging for each in run[-_BLOCKS_TO_TELL:]):
        return "line"
    size = (run[-1].share + run[-2].share) / 2 or 1.0
    shares = [0.0, 0.0, *(each.share / size for each in run)]
    rises = [after - before for before, after in zip(shares, shares[2:], strict=False)]
    # A jump in the samples themselves tells a step even where the line is passed in a few blocks.
    jump = max(each.jump / size for each in run[:_BLOCKS_TO_TELL])
    sudden = transit_s > BLOCK_S and jump > _STEP_SHARE
    steplike = max(rises) > _STEP_SHARE and abs(run[-1].deviations) > _STEP_DEVIATIONS
    if steplike and (sudden or transit_s > 3.5 * BLOCK_S):
        since = run[rises.index(max(rises)) :]
        if len(since) < _BLOCKS_TO_TELL:
            return None
        level = abs(since[-1].share - since[1].share) < _LEVEL_SHARE * abs(size)
        if level or sudden:
            # Sand that follows water is a step too, and taking it for line could plug the pipe.
            concentrations = [each.concentration for each in run]
            steady = level and min(concentrations) > 0.7 * max(concentrations)
            certain = steady or (sudden and jump * size > _BEYOND_A_SWING)
            return "line" if certain or size < 0 else "unclear"
    marked = all(abs(each.solids_share) > _NEW_SOIL_SHARE for each in run[-2:])
    return "soil" if marked else None
