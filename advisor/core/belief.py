"""All that the rest of the core knows of the estimator. Velocities are the meter's."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from advisor.types.insight import Forecast, TrialPlan

SoilVerdict = Literal["coarser", "finer"]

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

    def widened(self, log_width: float) -> "Interval":
        """With an independent error that alone would reach `log_width` to each side."""
        down, up = (
            math.hypot(math.log(end / self.mid_m_s), log_width)
            for end in (self.low_m_s, self.high_m_s)
        )
        return Interval(self.mid_m_s * math.exp(-down), self.mid_m_s, self.mid_m_s * math.exp(up))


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
    """What the last refit made of the line. It holds no model, so a test can write one by hand."""

    critical: Interval
    """The velocity of least resistance for the soil in the line, in its usual mixture."""
    concentration: float
    """Of that usual mixture."""
    d50_mm: float
    """The grain size that the resistance implies."""
    hardest: Interval | None = None
    coarsest_d50_mm: float | None = None
    """As `critical` and `d50_mm`, for the worst soil that is in the line or is expected back."""
    present: tuple[Interval, float] | None = None
    """The critical velocity and concentration of what the line held at the refit."""
    concentration_power: float = 0.0
    """The critical velocity goes as the concentration to this power."""
    leaning_m_s: float = 0.0
    """The handbook's critical velocity while the data may not overrule it, or 0."""
    bed_m_s: float = 0.0
    """The deposit limit by the beds that have been seen, or 0."""
    deposit_top_m_s: float = 0.0
    """The highest that the deposit limit is likely to be, or 0."""
    dips: float = 1.0
    """The usual velocity of the digging over that of its slowest minutes."""
    implied_length_m: float | None = None
    resistance: Resistance | None = None
    settles: bool = True
    """False for mud, whose resistance has no minimum. `critical` is then the handbook's floor."""
    has_learnt: bool = False
    """Enough has been dug for the figures to be the line's own and not the handbook's."""
    trusted: bool = False
    """The data may take the advice below the handbook's."""
    contradicts_class: bool = False
    plan_trial: Callable[[float, float], TrialPlan | None] | None = None
    """The trial dig worth making at a setpoint and a deposit limit, if any."""

    def critical_at(self, concentration: float) -> Interval:
        critical, known_at = self.present or (self.critical, self.concentration)
        ratio = min(max(concentration / known_at, 0.25), 4.0)
        return critical.times(math.pow(ratio, self.concentration_power))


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
