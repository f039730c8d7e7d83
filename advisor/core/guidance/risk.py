"""The one risk rule: what the posterior asks of the setpoint.

The aim is K_v times the median critical velocity. It is raised until the chance is below RISK that
this crew's real velocity dips under the floor, which is the higher of the critical velocity and
the deposit limit.
"""

import math

from advisor.core.belief import INTERVAL, Belief
from advisor.core.guidance.clean_running import ANOTHER_SOIL
from advisor.core.handbook import CRITICAL_POWER, DEPOSIT_POWER
from advisor.core.memo import memoised
from advisor.core.mixture import TYPICAL
from advisor.core.transport import LineState
from advisor.types.insight import Aim, Rule

RISK = 0.08
"""The only dial. A dip under the floor is not yet a bed, so beds are rarer than this."""
# A soil must be this much harder than the one in the line to count as another.
_HARDER = 1.04
# A line that fills after water slows by a further 6% before the crew has caught it. It counts as
# filling while it holds less than this share of its usual mixture.
_SAG, _FILLING_BELOW = 1.06, 0.6


def allowance_for_denser(line: LineState, usual_concentration: float) -> float:
    """A thin face turns typical without notice, and a line that is filling slows the pump."""
    richer = math.pow(max(TYPICAL / usual_concentration, 1.0), DEPOSIT_POWER)
    filling = line.digging and (line.concentration or 0.0) < _FILLING_BELOW * usual_concentration
    return richer * _SAG if filling else richer


def allowance_for_unseen(line: LineState, belief: Belief) -> float:
    """While the contents are unknown, far more friction than the usual means a harder soil."""
    learnt, velocity, friction_m = belief.resistance, line.velocity, line.friction_m
    if line.measured_is_known or not (learnt and velocity and friction_m):
        return 1.0
    usual_m, water_m = learnt.usual_m(velocity.quick), learnt.water_m(velocity.quick)
    if velocity.quick < belief.critical.mid_m_s or friction_m < ANOTHER_SOIL * usual_m:
        return 1.0
    # Solids that added under a quarter of the friction are no measure of what may have come.
    harder = 1 + (friction_m - usual_m) / max(usual_m - water_m, friction_m / 4)
    return math.pow(harder, CRITICAL_POWER)


class RiskRule:
    """For one belief. Each method takes the concentration that it is asked about."""

    def __init__(self, belief: Belief, kv: float) -> None:
        self._belief, self._kv = belief, kv
        chances = (INTERVAL[0], 0.5, 1 - RISK)
        least_m_s, self._limit_m_s, self._top_m_s = map(belief.floor.quantile_m_s, chances)
        self.surely_needed_m_s = max(kv * belief.hardest.low_m_s, belief.dips * least_m_s)
        """What the same rule asks even if all doubt falls on the kind side."""
        self.aims = memoised(self, RiskRule._aims)

    def _aims(self, concentration: float, allowance: float = 1.0) -> tuple[Aim, ...]:
        belief = self._belief
        denser = math.pow(concentration / belief.concentration, belief.concentration_power)
        present_m_s, hardest_m_s = belief.critical.mid_m_s, belief.hardest.mid_m_s
        rule: Rule = "soil_expected" if hardest_m_s > _HARDER * present_m_s else "soil_factor"
        by_soil = Aim.times(rule, self._kv, denser * max(present_m_s, hardest_m_s))
        if not belief.has_learnt:
            # Until then the envelope's floor at the survey's highest limit does the risk's job.
            return (by_soil,)
        top_m_s = self._top_m_s * self._denser(concentration)
        return by_soil, Aim.times("risk", belief.dips * allowance, top_m_s)

    def likely_floor_m_s(self, concentration: float) -> float:
        """Its median, which the advice gives as the inferred deposit limit."""
        return self._limit_m_s * self._denser(concentration)

    def chance_of_dip(self, velocity_m_s: float) -> float:
        """That a crew which aims at this velocity dips under the floor."""
        return self._belief.floor.chance_above(velocity_m_s / self._belief.dips)

    def _denser(self, concentration: float) -> float:
        return math.pow(concentration / self._belief.concentration, DEPOSIT_POWER)
