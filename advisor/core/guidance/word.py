"""Says in one word how the velocity stands to its aim.

The word stands beside the reading, so it must never contradict it. It must not flicker with the
meter's noise either. So it goes by the smoothed velocity, but only as far as the reading allows.
"""

from dataclasses import dataclass
from typing import Literal

from advisor.core.transport.smoothing import Smoothed

Word = Literal["raise", "hold", "lower"]

# Shares of the aim at which each word begins and ends. Too slow is the worse fault.
RAISE = (0.965, 0.99)
_LOWER = (1.05, 1.02)
# The true velocity is within so many standard deviations of the reading, and these shares of it.
_DEVIATIONS = 3.0
_DOUBT = (0.005, 0.06)
_NOISE_SAMPLES = 40
# Half of the last digit that a gauge shows.
_SAME_DIGITS_M_S = 0.05
# A word that has just ended needs this much more cause to come back.
_JUST_ENDED_S = 30.0
_MORE_CAUSE = 0.02


@dataclass
class Wording:
    """`noise` is the standard deviation of a reading, as a share of it."""

    word: Word = "hold"
    ended: Word = "hold"
    ended_ago_s: float = 0.0
    noise: float = 0.005
    last_change_m_s: float = 0.0

    def update(self, velocity: Smoothed, aim_m_s: float, step_s: float) -> None:
        latest_m_s, change_m_s = velocity.latest, velocity.latest - velocity.before
        # The bend in three readings is blind to a ramp, and its mean size is twice the deviation.
        bend, self.last_change_m_s = abs(change_m_s - self.last_change_m_s) / aim_m_s, change_m_s
        self.noise += (min(bend / 2, 3 * self.noise + 0.001) - self.noise) / _NOISE_SAMPLES
        doubt = min(max(_DEVIATIONS * self.noise, _DOUBT[0]), _DOUBT[1])
        read, smooth = latest_m_s / aim_m_s, velocity.quick / aim_m_s
        slack = min(self.noise, _SAME_DIGITS_M_S / aim_m_s)
        low = min(smooth, read + doubt)
        # One high spike must not tell the crew to slow down.
        high = max(smooth, min(read, velocity.before / aim_m_s) - doubt)

        self.ended_ago_s += step_s
        more = _MORE_CAUSE if self.ended_ago_s < _JUST_ENDED_S else 0.0
        word: Word = "hold"
        if self.word == "raise" and low < RAISE[1] and read < 1 + slack:
            word = "raise"
        elif self.word == "lower" and high > _LOWER[1] and read > 1 - slack:
            word = "lower"
        elif max(low, read) < RAISE[0] - more * (self.ended == "raise"):
            word = "raise"
        elif min(high, read) > _LOWER[0] + more * (self.ended == "lower"):
            word = "lower"
        if self.word not in (word, "hold"):
            self.ended, self.ended_ago_s = self.word, 0.0
        self.word = word
