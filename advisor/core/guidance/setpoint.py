"""Chooses the setpoint, and moves it at a pace that a crew can follow."""

import math
from dataclasses import dataclass

from advisor.types.advice import Limit
from advisor.types.insight import Rule
from advisor.types.settings import Settings

_RISE_S = 45.0
_FALL_S = 420.0
_FASTEST_FALL_M_S2 = 0.15 / 60
# It starts to move at these distances from its aim, up and down, and stops at the last.
_RISE_BAND = 0.02
_FALL_BAND = 0.025
_ARRIVED = 0.006
# A lower aim must last this long, or the crew would be sent up and down with every refit.
_FALL_AFTER_S = 300.0
# What set it is told with a deadband too: where "rate" begins and ends, and a rival's lead.
_SHOWN_AS_RATE = (0.04, 0.012)
_RIVALS_LEAD = 1.025

Aims = dict[Rule, float]
"""The velocity that each rule asks for. The highest wins."""
# The advice's `limited_by` has fewer words than there are rules. The others are "uncertainty".
_LIMITS: dict[Rule, Limit] = {
    "soil_factor": "soil_factor",
    "soil_expected": "soil_factor",
    "deposit": "deposit",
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
        """Come down at once, because what held it up was a mistake."""
        if self.rule == "habit" and self.value_m_s and aim_m_s < (1 - _FALL_BAND) * self.value_m_s:
            self.value_m_s = None

    def move(
        self, aims: Aims, least_m_s: float, step_s: float, settings: Settings, *, may_fall: bool
    ) -> float:
        """One step towards the aim. It is never below `least_m_s` unless the site's limit is."""
        wanted_m_s = max(aims.values())
        aim_m_s = within_site_limits(min(wanted_m_s, settings.meters.velocity.high), settings)
        value_m_s = self.value_m_s or aim_m_s
        gap = aim_m_s / value_m_s - 1
        self.lower_s = self.lower_s + step_s if gap < -_FALL_BAND else 0.0
        if gap > _RISE_BAND:
            self.heading = 1
        elif self.lower_s > _FALL_AFTER_S:
            self.heading = -1
        elif self.heading * gap < _ARRIVED:
            self.heading = 0
        if self.heading > 0:
            value_m_s += (aim_m_s - value_m_s) * (1 - math.exp(-step_s / _RISE_S))
        elif self.heading < 0 and may_fall:
            fall_m_s = (value_m_s - aim_m_s) * (1 - math.exp(-step_s / _FALL_S))
            value_m_s -= min(fall_m_s, _FASTEST_FALL_M_S2 * step_s)
        self.value_m_s = within_site_limits(max(value_m_s, least_m_s), settings)

        if wanted_m_s > _RIVALS_LEAD * aims.get(self.rule, 0.0):
            self.rule = max(aims, key=aims.__getitem__)
        if abs(aim_m_s / self.value_m_s - 1) > _SHOWN_AS_RATE[self.limited_by == "rate"]:
            self.limited_by = "rate"
        elif aim_m_s != wanted_m_s:
            self.limited_by = "site_limit"
        else:
            self.limited_by = _LIMITS.get(self.rule, "uncertainty")
        # Rounding up keeps it above the floor.
        return within_site_limits(math.ceil(self.value_m_s * 100) / 100, settings)
