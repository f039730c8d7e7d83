"""The word and the pump speed to set, decided together so that they cannot disagree.

RAISE stands beside a higher speed than the present one, LOWER beside a lower one, and HOLD beside
one that is about the same. The learnt curves give the speed for steady pumping. Where the measured
velocity says otherwise, as in a spud step, it wins, and the lever is led its way a step at a time.
"""

import math
from dataclasses import dataclass

from advisor.core.transport.smoothing import Smoothed
from advisor.types.advice import Action

# About as finely as a lever can be set.
_STEP = 0.012
# A change of speed that keeps the velocity within the band of HOLD.
_ABOUT_THE_SAME = 0.025
# A crew cannot follow a figure that never rests.
_DEADBAND = 0.006


@dataclass
class Lever:
    steady_rpm: float = 0.0
    answered: bool = False
    """The crew has slowed the pump as asked, and the line has yet to follow."""

    def order(
        self, word: Action, steady_rpm: float, speed: Smoothed, top_rpm: float
    ) -> tuple[Action, float | None]:
        """A pump that reads over its top speed is given no speed but a lower one."""
        if abs(self.steady_rpm / steady_rpm - 1) > _DEADBAND:
            self.steady_rpm = steady_rpm
        now_rpm, rpm = speed.latest, self.steady_rpm
        # The line takes a while to slow down, and LOWER must not ask for less and less meanwhile.
        # The smoothed speed lags about as the line does. RAISE never gives way like this, because
        # too slow is the worse fault.
        slowed = now_rpm <= min((1 + _STEP) * rpm, (1 - _STEP) * speed.quick)
        settling = self.answered and now_rpm < (1 - _STEP / 4) * speed.quick
        self.answered = word == "lower" and (slowed or settling)
        if word == "lower" and not self.answered:
            return word, float(min(round(rpm), math.floor((1 - _STEP) * now_rpm), top_rpm))
        room_rpm = _ABOUT_THE_SAME * now_rpm
        if word == "raise":
            rpm = max(round(rpm), math.ceil((1 + _STEP) * now_rpm))
        else:
            word, rpm = "hold", round(min(max(rpm, now_rpm - room_rpm), now_rpm + room_rpm))
        return word, float(min(rpm, top_rpm)) if now_rpm - room_rpm <= top_rpm else None
