"""All that the rest of the core knows of the estimator. Velocities are the meter's."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from advisor.core.mixture import TYPICAL, Floats
from advisor.types.insight import Forecast

SoilVerdict = Literal["coarser", "finer"]
TrialValue = Callable[[float, float, float], float]
"""The share of the critical interval that would be left after a trial dig. It takes the usual
velocity, the trial's, and the interval's width in ln(velocity)."""

INTERVAL = (0.05, 0.5, 0.95)

# A block shows a bed when its resistance is this far above the curve, and surely so.
_BED_EXCESS = 0.06
_SURE_DEVIATIONS = 3.5


@dataclass(frozen=True, slots=True)
class Interval:
    """The 5, 50 and 95% points of a velocity."""

    low_m_s: float
    mid_m_s: float
    high_m_s: float

    def times(self, factor: float) -> "Interval":
        return Interval(self.low_m_s * factor, self.mid_m_s * factor, self.high_m_s * factor)


@dataclass(frozen=True, slots=True)
class Distribution:
    """Of a velocity: the chance that it lies below each of some rising velocities."""

    velocities_m_s: Floats
    chances_below: Floats

    @property
    def interval(self) -> Interval:
        return Interval(*np.interp(INTERVAL, self.chances_below, self.velocities_m_s).tolist())

    def quantile_m_s(self, chance_below: float) -> float:
        return float(np.interp(chance_below, self.chances_below, self.velocities_m_s))

    def chance_above(self, velocity_m_s: float) -> float:
        return max(1 - float(np.interp(velocity_m_s, self.velocities_m_s, self.chances_below)), 0)


class BedSign(NamedTuple):
    """The limit of the likeliest bed in the window's pressure, and the chance that there is one."""

    limit_m_s: float = 0.0
    chance: float = 0.0

    @property
    def is_suspected(self) -> bool:
        return self.chance > 0.25

    @property
    def is_likely(self) -> bool:
        return self.chance > 0.5

    @property
    def is_sure(self) -> bool:
        return self.chance > 0.9


@dataclass(frozen=True, slots=True)
class Resistance:
    """The learnt friction in steady flow, in metres of water and without lift."""

    line_m: Callable[[float, float], float]
    """Of the whole line, at a velocity and a concentration."""
    usual_m: Callable[[float], float]
    """Of the measured stretch at a velocity, with the mixture that it usually holds."""
    water_m: Callable[[float], float]
    """Of the measured stretch at a velocity, with clear water."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Belief:
    """The posterior, for the usual mixture. It holds no model, so a test can write one by hand."""

    critical: Interval
    """The velocity of least resistance for the soil in the line."""
    hardest: Interval
    """The same for the worst soil that is in the line or is expected back."""
    floor: Distribution
    """The higher of that soil's critical velocity and its deposit limit."""
    d50_mm: float
    """The grain size that the resistance implies."""
    concentration: float = TYPICAL
    """Of the usual mixture."""
    concentration_power: float = 0.0
    """The critical velocity goes as the concentration to this power."""
    dips: float = 1.05
    """The usual velocity of the digging over that of its slowest minutes."""
    bed: BedSign = field(default_factory=BedSign)
    implied_length_m: float | None = None
    resistance: Resistance | None = None
    settles: bool = True
    """False for mud, whose resistance has no minimum. The three velocities then mean nothing."""
    has_learnt: bool = False
    """Enough has been dug for the figures to be the line's own and not the survey's."""
    contradicts_class: bool = False
    trial_value: TrialValue | None = None

    def critical_at(self, concentration: float) -> Interval:
        ratio = min(max(concentration / self.concentration, 0.25), 4.0)
        return self.critical.times(math.pow(ratio, self.concentration_power))


class Departure(NamedTuple):
    """A block's resistance above the learnt curve: as a share of it, and in standard deviations."""

    share: float = 0.0
    deviations: float = 0.0

    @property
    def shows_bed(self) -> bool:
        return self.share > _BED_EXCESS and self.deviations > _SURE_DEVIATIONS


class Residual(NamedTuple):
    """How the flow stands to the belief, as of this sample."""

    departures: tuple[Departure, ...] = ()
    """One for each block that this sample completed, so mostly none."""
    forecast: Forecast | None = None
    soil_verdict: SoilVerdict | None = None
    """Set in the one sample at which a change of soil becomes certain."""
    soil_is_changing: bool = False
    doubted: bool = False
    """The pressure does not fit the line that was last stated, so nothing is being learnt."""
    contradicted: bool = False
    """That has lasted for long enough to be told."""
