"""The safety floor: no setpoint lies below `deposit_margin` times the deposit limit.

The limit is the handbook's, for a grain size and a mixture that both err on the coarse side, or the
one that the site file states. A bed that has been seen at a higher velocity raises either.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from advisor.core.belief import Belief
from advisor.core.handbook import FINEST_SETTLING_MM, DepositLimit, Handbook
from advisor.core.layout import Layout
from advisor.core.transport import LineState
from advisor.types.advice import DepositBasis
from advisor.types.settings import Settings

BLIND_CONCENTRATION = 0.2
"""Without a density meter, the cutter is taken to dig at least this."""
# The crest of a swing spreads out before it can lay a bed.
_LASTING_SHARE_OF_PEAK = 0.8
_DENSEST = 0.65
_GRAIN_FALL_S = 900.0
# However long ago the last belief was, the grain size falls by no more than this time's worth.
_LONGEST_FALL_S = 60.0


@dataclass
class Grain:
    """The grain size that the deposit limit follows. It rises at once and falls slowly."""

    d50_mm: float | None = None
    followed_s: float = 0.0

    def follow(self, belief: Belief, survey_mm: float, now_s: float, *, calibrated: bool) -> None:
        since_s, self.followed_s = min(now_s - self.followed_s, _LONGEST_FALL_S), now_s
        least_mm = FINEST_SETTLING_MM if belief.trusted and calibrated else survey_mm
        if belief.has_learnt and self.d50_mm:
            least_mm = max(least_mm, self.d50_mm * math.exp(-since_s / _GRAIN_FALL_S))
        self.d50_mm = max(belief.coarsest_d50_mm or belief.d50_mm, least_mm)


class Floor:
    """For one belief."""

    def __init__(
        self, settings: Settings, handbook: Handbook, belief: Belief, grain: Grain
    ) -> None:
        self._settings, self._usual_concentration = settings, belief.concentration
        self._d50_mm, self._bed_m_s = grain.d50_mm or handbook.survey_mm, round(belief.bed_m_s, 3)
        may_lower = belief.trusted and settings.meters.calibrated
        power = belief.concentration_power if may_lower else 0.0
        self._limit = handbook.deposit_limit(self._d50_mm, power)

    def at(self, concentration: float) -> float:
        """The deposit limit for a mixture."""
        return max(self._limit.at(concentration), self._bed_m_s)

    def deposit_m_s(self, line: LineState, *, route_known: bool) -> float:
        """For the densest mixture that the line holds, usually holds, or has lately been fed."""
        fed = _LASTING_SHARE_OF_PEAK * line.inlet.peak if line.inlet else BLIND_CONCENTRATION
        densest = min(max(fed, line.concentration or 0.0, self._usual_concentration), _DENSEST)
        deposit_m_s = self.at(densest)
        if not route_known:
            deposit_m_s = max([deposit_m_s, *(limit.at(densest) for limit in self._route_limits)])
        return round(deposit_m_s, 3)

    def basis(self, deposit_m_s: float) -> DepositBasis:
        if deposit_m_s <= self._bed_m_s:
            return "bed_seen"
        stated_m_s = round(self._settings.soil.least_deposit_m_s, 3)
        return "stated" if deposit_m_s <= stated_m_s else "formula"

    def least_m_s(self, deposit_m_s: float) -> float:
        return self._settings.pipeline.deposit_margin * deposit_m_s

    @cached_property
    def _route_limits(self) -> list[DepositLimit]:
        return [
            Handbook(self._settings, Layout.of(self._settings, name)).deposit_limit(self._d50_mm)
            for name in self._settings.pipeline.route_names
        ]
