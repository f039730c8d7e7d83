"""Notices a pump that cannot bring the velocity up to its aim."""

import math
from dataclasses import dataclass

from advisor.core.guidance.word import RAISE, Word
from advisor.core.transport.smoothing import Smoothed

# A pump is at its limit when the velocity gains nothing for this long, although it works harder.
_STALLED_S = 180.0
_GAIN = 1.02
_WORKS_HARDER = 1.03
# After this long, too slow for whatever reason, a thinner mixture is the safe way out.
_UNANSWERED_S = 420.0


@dataclass
class Stall:
    pump_limited: bool = False
    stalled_s: float = 0.0
    best_m_s: float = 0.0
    easy_m_s: float = 0.0
    easy_pressure_pa: float | None = None

    def update(
        self,
        word: Word,
        velocity: Smoothed,
        aim_m_s: float,
        deposit_m_s: float,
        margin: float,
        pressure: Smoothed | None,
        step_s: float,
    ) -> None:
        share = velocity.quick / aim_m_s
        # One reading may end the word, but says nothing of the pump.
        short = word == "raise" or share < RAISE[0]
        if not short or not self.easy_m_s:
            self.easy_m_s, self.easy_pressure_pa = (
                velocity.slow,
                pressure.slow if pressure else None,
            )
        if share >= RAISE[0] or velocity.slow > _GAIN * self.best_m_s:
            self.stalled_s, self.best_m_s = 0.0, velocity.slow
            self.pump_limited &= short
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
