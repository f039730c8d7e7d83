"""Chooses the setpoint, and moves it at a pace that a crew can follow."""

import math
from dataclasses import dataclass
from operator import attrgetter

from advisor.types.advice import Limit
from advisor.types.insight import Aim, Rule
from advisor.types.settings import Settings

# The time constants of a rise and of a fall.
_RISE_S, _FALL_S = 45.0, 420.0
# It starts to move when it is this far from its aim, and stops at a quarter of that. `limited_by`
# changes only when another rule leads by as much, so that it does not flicker.
_DEADBAND = 0.02
# A lower aim must last this long, or the crew would be sent up and down with every refit.
_FALL_AFTER_S = 300.0

# The advice's `limited_by` has fewer words than there are rules. The others are "uncertainty".
_LIMITS: dict[Rule, Limit] = {
    "soil_factor": "soil_factor",
    "soil_expected": "soil_factor",
    "deposit": "deposit",
    "no_minimum": "deposit",
    "survey": "deposit",
}


def within_site_limits(velocity_m_s: float, settings: Settings) -> float:
    pipeline = settings.pipeline
    raised_m_s = max(velocity_m_s, pipeline.min_velocity_m_s or 0.0)
    return min(raised_m_s, pipeline.max_velocity_m_s or math.inf)


@dataclass
class Setpoint:
    """`heading` is 1 or -1 while it is on its way, and 0 while it rests."""

    value_m_s: float | None = None
    heading: int = 0
    limited_by: Limit = "rate"
    rule: Rule = "soil_factor"
    lower_s: float = 0.0

    def retract(self, aim_m_s: float) -> None:
        """Come down at once, because the crew's own speed was misjudged."""
        if self.rule == "habit" and self.value_m_s and aim_m_s < (1 - _DEADBAND) * self.value_m_s:
            self.value_m_s = None

    def move(
        self,
        wishes: list[Aim],
        cap: Aim | None,
        floors: list[Aim],
        step_s: float,
        settings: Settings,
        *,
        may_fall: bool,
    ) -> float:
        """One step towards the highest wish under the cap. Without a wish it holds.

        It is never below a floor, unless the site's limit is.
        """
        wish = max(wishes, key=_velocity, default=None) or Aim(self.rule, self.value_m_s or 0.0)
        floor = max(floors, key=_velocity)
        winner = max(min(wish, cap or wish, key=_velocity), floor, key=_velocity)
        wanted_m_s = winner.velocity_m_s
        aim_m_s = within_site_limits(min(wanted_m_s, settings.meters.velocity.high), settings)
        value_m_s = self._approach(aim_m_s, step_s, may_fall=may_fall)
        self.value_m_s = value_m_s = within_site_limits(
            max(value_m_s, floor.velocity_m_s), settings
        )

        if winner.rule != self.rule:
            rivals = (*wishes, *floors, *([cap] if cap and cap is not wish else []))
            old_m_s = next((aim.velocity_m_s for aim in rivals if aim.rule == self.rule), 0.0)
            was_cap = cap and self.rule == cap.rule and cap.velocity_m_s >= wish.velocity_m_s
            if was_cap or abs(old_m_s / wanted_m_s - 1) > _DEADBAND:
                self.rule = winner.rule
        gap = abs(aim_m_s / value_m_s - 1)
        if gap > (_DEADBAND / 2 if self.limited_by == "rate" else 2 * _DEADBAND):
            self.limited_by = "rate"
        elif aim_m_s != wanted_m_s:
            self.limited_by = "site_limit"
        else:
            self.limited_by = _LIMITS.get(self.rule, "uncertainty")
        # Rounding up keeps it above the floor.
        return within_site_limits(math.ceil(value_m_s * 100) / 100, settings)

    def _approach(self, aim_m_s: float, step_s: float, *, may_fall: bool) -> float:
        value_m_s = self.value_m_s or aim_m_s
        gap = aim_m_s / value_m_s - 1
        self.lower_s = self.lower_s + step_s if gap < -_DEADBAND else 0.0
        if gap > _DEADBAND:
            self.heading = 1
        elif self.lower_s > _FALL_AFTER_S:
            self.heading = -1
        elif self.heading * gap < _DEADBAND / 4:
            self.heading = 0
        if self.heading > 0 or (self.heading < 0 and may_fall):
            pace_s = _RISE_S if self.heading > 0 else _FALL_S
            value_m_s -= (aim_m_s - value_m_s) * math.expm1(-step_s / pace_s)
        return value_m_s


_velocity = attrgetter("velocity_m_s")
