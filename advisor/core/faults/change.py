"""How far the line's resistance has changed between two moments, beyond what its contents explain.

Sizes are natural logarithms of the resistance over that which was expected.
"""

import math
from typing import NamedTuple

from advisor.core.faults.balance import Balance, Moment
from advisor.core.mixture import DIGGING

# How far the expectation may be wrong for each unit of ln(velocity), and of concentration where
# the solids' part of the friction has not been seen.
_BY_VELOCITY, _BY_UNSEEN_SOLIDS = 0.4, 12.0
_LEAST_SOLIDS_PART = 0.2


class ResistanceChange(NamedTuple):
    """`on_water` is the resistance last seen on water."""

    balance: Balance
    on_water: float | None

    def likely(self, then: Moment, now: Moment) -> float:
        return self._size(then, now, now.concentration)

    def by_either_mixture(self, then: Moment, now: Moment) -> float:
        """The density meter may be dead, so a change must also show if the mixture is as it was."""
        return _agreed(self.likely(then, now), self._size(then, now, then.concentration))

    def least(self, then: Moment, now: Moment) -> float:
        """Besides, the solids may cost far less than was reckoned."""
        plain = _log_ratio(now.resistance, then.resistance)
        return _agreed(self.by_either_mixture(then, now), plain)

    def error(self, then: Moment, now: Moment) -> float:
        """How large a change may seem that is only another velocity or mixture."""
        denser = abs(now.concentration - then.concentration)
        if then.concentration < DIGGING:
            by_mixture = _BY_UNSEEN_SOLIDS * denser
        else:
            by_mixture = self.solids_part(then) * denser / then.concentration
        return math.hypot(by_mixture, _BY_VELOCITY * math.log(now.velocity_m_s / then.velocity_m_s))

    def solids_part(self, moment: Moment) -> float:
        """The share of the friction that the solids cause."""
        on_water = self.balance.on_water(moment, None)
        return max(1 - on_water / max(moment.resistance, 1e-3), _LEAST_SOLIDS_PART)

    def _size(self, then: Moment, now: Moment, concentration: float) -> float:
        expected = self.balance.carried_on(then, now.velocity_m_s, concentration, self.on_water)
        return _log_ratio(now.resistance, expected)


def _log_ratio(resistance: float, expected: float) -> float:
    return math.log(max(resistance, 1e-3) / max(expected, 1e-3))


def _agreed(one: float, other: float) -> float:
    """The smaller of two sizes, or none if they point different ways."""
    return min(one, other, key=abs) if one * other > 0 else 0.0
