"""The momentum balance of the measured stretch, with no fit: what its pressure can and must be."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from advisor.core.layout import Run
from advisor.core.mixture import DIGGING, SOLIDS
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.settings import Settings

# Resistances are multiples of clear water's in a smooth pipe, which no mixture undercuts.
TOO_LOW = 0.8
# Bends, joints, wear and an outlet make a real line this much harder for water.
_USUAL_ON_WATER = 1.3
# Of the solids' weight, so much adds to the friction: at the least, and as a rule.
_LEAST_HEAVY_SHARE, _USUAL_HEAVY_SHARE = 0.7, 1.3
_UNKNOWN_TIDE_M = 1.5
_UNSTEADY = 0.15

_TOO_LOW_S = 45.0
# A hidden booster shows only while the mixture is thin, so the doubt outlasts a spell of digging.
_CLEAR_S, _CLEAR_ON_WATER_S = 900.0, 60.0
_FAR_ABOVE = 1.8

# A flow is undriven with less than this share of the head that water needs, if what is missing is
# more than a tide or a wrong lift explains.
_UNDRIVEN, _MISSING_M = 0.35, 2.0
# A line without pressure loses more than this share of its velocity in this time.
_COASTS, _COASTING_S = 0.06, 20.0
_STANDING_S = 60.0


class Moment(NamedTuple):
    """The measured stretch at one time, by the smoothed readings."""

    time_s: float
    odometer_m: float
    velocity_m_s: float
    concentration: float
    entering: float
    """The concentration at the meter."""
    head_m: float
    resistance: float
    steady: bool
    """Meters are damped unequally, so they cannot be held against each other in a large change."""


def is_steady(velocity_m_s: float, lately_m_s: float) -> bool:
    return abs(velocity_m_s / lately_m_s - 1) <= _UNSTEADY


class Balance:
    def __init__(self, settings: Settings, run: Run) -> None:
        self.run, self.relative_density = run, settings.relative_density
        self.weight_pa_m = settings.water.density_kg_m3 * GRAVITY_M_S2
        at_2, at_4, at_6 = (
            float(run.water_friction_m(v, roughness_m=0.0)) for v in (2.0, 4.0, 6.0)
        )
        self._power = math.log(at_6 / at_2) / math.log(3.0)
        self._at_1_m_s = at_4 / math.pow(4.0, self._power)

    def smooth_m(self, velocity_m_s: float) -> float:
        """The friction of clear water in a smooth pipe."""
        return self._at_1_m_s * math.pow(velocity_m_s, self._power)

    def heavier(self, concentration: float, share: float = _LEAST_HEAVY_SHARE) -> float:
        return 1 + share * self.relative_density * concentration

    def on_water(self, moment: Moment, seen: float | None) -> float:
        """The resistance that the line would have on water. `seen` is what it last had."""
        likely = seen or moment.resistance / self.heavier(moment.concentration, _USUAL_HEAVY_SHARE)
        return min(likely, moment.resistance / self.heavier(moment.concentration))

    def carried_on(
        self, then: Moment, velocity_m_s: float, concentration: float, on_water: float | None
    ) -> float:
        """The resistance of the same line and soil at another velocity and concentration.

        As in Durand's law, the solids' part goes with the concentration over the velocity cubed.
        """
        if then.concentration < DIGGING:
            return then.resistance * self.heavier(concentration - then.concentration, 1.0)
        water = self.on_water(then, on_water or _USUAL_ON_WATER)
        change = concentration / then.concentration * (then.velocity_m_s / velocity_m_s) ** 3
        return water + (then.resistance - water) * change

    def is_too_low(self, moment: Moment, tide_m: float | None) -> bool:
        slack_m = _UNKNOWN_TIDE_M if self.run.tidal and tide_m is None else 0.0
        slack = min(slack_m / self.smooth_m(moment.velocity_m_s), 0.1)
        return moment.resistance + slack < TOO_LOW * self.heavier(moment.concentration)

    def is_undriven(
        self, velocity_m_s: float, head_m: float, lift_m: float, at_rest_m: float | None
    ) -> bool:
        """`at_rest_m` is a head that surely moves nothing, if one is known."""
        smooth_m = self.smooth_m(velocity_m_s)

        def is_short(over_m: float, needed_m: float) -> bool:
            return over_m < min(_UNDRIVEN * needed_m, needed_m - _MISSING_M)

        # The stated lift may be far off, so without better knowledge most of it must be missing.
        return is_short(head_m, lift_m + smooth_m) or (
            at_rest_m is not None and is_short(max(head_m - at_rest_m, 0.0), smooth_m)
        )


@dataclass
class Shortfall:
    """A pressure that stays under what the stated line needs, as with a booster or a wrong tag."""

    present: bool = False
    wrong_s: float = 0.0
    right_s: float = 0.0

    def follow(self, moment: Moment, step_s: float, *, too_low: bool) -> None:
        if too_low:
            if moment.steady:
                self.wrong_s, self.right_s = self.wrong_s + step_s, 0.0
                self.present |= self.wrong_s >= _TOO_LOW_S
            return
        self.wrong_s = max(0.0, self.wrong_s - step_s)
        if self.present:
            telling = moment.concentration < SOLIDS / 4 or moment.resistance > _FAR_ABOVE
            self.right_s += step_s * (_CLEAR_S / _CLEAR_ON_WATER_S if telling else 1.0)
        if self.right_s >= _CLEAR_S:
            self.present, self.wrong_s, self.right_s = False, 0.0, 0.0


@dataclass
class Phantom:
    """A slow flow that no pressure drives, as a meter in a draining pipe reads it.

    A line that was flowing may still be coasting, so it must hold its velocity first.
    """

    present: bool = False
    stood: bool = True
    standing_m: float | None = None
    """The head while it stood."""
    held_m_s: float = 0.0
    held_s: float = 0.0
    dipped_s: float = 0.0
    """For how long it has read as stopped. Such a meter is restless, so a dip does not end it."""

    def follow(self, velocity_m_s: float, step_s: float, *, undriven: bool) -> None:
        self.dipped_s = 0.0
        if not undriven:
            self.present = self.stood = False
            self.held_m_s = self.held_s = 0.0
            return
        self.held_s += step_s
        if not self.held_m_s or velocity_m_s < (1 - _COASTS) * self.held_m_s:
            self.held_m_s, self.held_s = velocity_m_s, 0.0
        self.present |= self.stood or self.held_s >= _COASTING_S

    def stand(self, head_m: float | None, step_s: float) -> None:
        """The mean is slow, as the pressure comes up before a damped velocity does."""
        self.dipped_s += step_s
        if self.is_sure and self.dipped_s < _STANDING_S:
            return
        if head_m is not None and self.stood and self.standing_m is not None:
            head_m += (self.standing_m - head_m) * math.exp(-step_s / _STANDING_S)
        self.present, self.stood, self.standing_m = False, True, head_m
        self.held_m_s = self.held_s = 0.0

    @property
    def is_sure(self) -> bool:
        return self.present and self.held_s >= _COASTING_S
