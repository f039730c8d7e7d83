"""Says in one word how the velocity stands to its aim, and notices a pump that cannot get there."""

import math
from dataclasses import dataclass
from typing import Literal

from advisor.core.transport.trend import Trend

Word = Literal["raise", "hold", "lower"]

# Shares of the aim at which each word begins and ends. Too slow is the worse fault.
_RAISE = (0.965, 0.99)
_LOWER = (1.05, 1.02)
# A pump is at its limit when the velocity gains nothing for this long, although it works harder.
_STALLED_S = 180.0
_GAIN = 1.02
_WORKS_HARDER = 1.03
# After this long, too slow for whatever reason, a thinner mixture is the safe way out.
_UNANSWERED_S = 420.0


@dataclass
class Steering:
    word: Word = "hold"
    pump_limited: bool = False
    stalled_s: float = 0.0
    best_m_s: float = 0.0
    easy_m_s: float = 0.0
    easy_pressure_pa: float | None = None

    def update(
        self,
        velocity: Trend,
        aim_m_s: float,
        deposit_m_s: float,
        margin: float,
        pressure: Trend | None,
        step_s: float,
    ) -> None:
        share = velocity.quick / aim_m_s
        if share < _RAISE[self.word == "raise"]:
            self.word = "raise"
        elif share > _LOWER[self.word == "lower"]:
            self.word = "lower"
        else:
            self.word = "hold"

        if self.word != "raise" or not self.easy_m_s:
            self.easy_m_s, self.easy_pressure_pa = (
                velocity.slow,
                pressure.slow if pressure else None,
            )
        if share >= _RAISE[0] or velocity.slow > _GAIN * self.best_m_s:
            self.stalled_s, self.best_m_s = 0.0, velocity.slow
            self.pump_limited &= self.word == "raise"
            return
        self.stalled_s += step_s
        self.best_m_s = min(self.best_m_s, velocity.slow)
        # A crew that only keeps its habit moves neither the velocity nor the pressure.
        moved = abs(velocity.slow / self.easy_m_s - 1) > _GAIN - 1
        harder = bool(
            moved
            and pressure
            and pressure.slow > _WORKS_HARDER * (self.easy_pressure_pa or math.inf)
        )
        if harder or velocity.slow < deposit_m_s:
            self.pump_limited |= self.stalled_s >= (_STALLED_S if harder else _UNANSWERED_S)
        elif velocity.slow < margin * deposit_m_s:
            self.pump_limited |= self.stalled_s >= 2 * _UNANSWERED_S and moved
