"""Holds the pump's speed against its duty, with no fitted curve."""

import math
from dataclasses import dataclass

from advisor.core.faults.history import MINUTE, Bin, Deaf, History, is_deaf, mean_of

# By the affinity laws, on a curve that droops as a dredge pump's does, the speed goes as the
# pressure on water and as the velocity to these powers. So much of the solids' weight counts.
_BY_PRESSURE, _BY_VELOCITY, _SOLIDS_GAIN = 0.35, 0.3, 0.6
_DROOP_ERROR, _SOLIDS_ERROR = 0.08, 0.15
# In ln(speed) for the same duty: a choke, the return from one, and more than any choke.
_CHOKED, _FREED, _BEYOND_CHOKED = 0.065, 0.035, 0.7
_NOW, _BEFORE = slice(-MINUTE, None), slice(-5 * MINUTE, -2 * MINUTE)
_LEAST_MOVE = 0.06
_FEWEST_MINUTES = 6


def duty_of(at: Bin) -> float:
    """In proportion to the speed that a sound pump needs. 0 without the pump's signals."""
    on_water_pa = at.pump_pa / (1 + _SOLIDS_GAIN * max(at.heaviness - 1, 0.0))
    return math.pow(on_water_pa, _BY_PRESSURE) * math.pow(at.velocity_m_s, _BY_VELOCITY)


def _duty_error(one: Bin, other: Bin) -> float:
    """How far the logarithm of their duties' ratio may be wrong."""
    along_curve = (other.velocity_m_s / one.velocity_m_s) ** 2 * one.pump_pa / other.pump_pa
    by_solids = _SOLIDS_ERROR * abs(other.heaviness - one.heaviness)
    return _DROOP_ERROR * abs(math.log(along_curve)) + by_solids


@dataclass
class PumpHead:
    sound: Bin | None = None
    """How the pump ran before it at once needed more speed for the same duty."""
    excess: float = 0.0
    deaf: Deaf | None = None

    @property
    def is_choked(self) -> bool:
        return self.sound is not None and self.excess < _BEYOND_CHOKED

    @property
    def speed_lies(self) -> bool:
        return self.deaf is not None or self.excess >= _BEYOND_CHOKED

    def follow(self, history: History, step_rpm: float, *, line_is_sound: bool) -> None:
        """With each new bin. A pump is not blamed while the pressure itself is in doubt."""
        now = mean_of(history.bins[_NOW])
        if not now.speed_rpm or history.count < MINUTE:
            return
        if self.deaf and not self.deaf.holds(now.speed_rpm):
            self.deaf = None
            history.clear(history.closed_s)
        before = self.sound
        if not before and line_is_sound and history.count >= 3 * MINUTE:
            before = mean_of(history.bins[_BEFORE])
        if before and before.speed_rpm:
            self.excess = math.log(
                now.speed_rpm / duty_of(now) * duty_of(before) / before.speed_rpm
            )
            least = _FREED if self.sound else _CHOKED + _duty_error(before, now)
            self.sound = before if self.excess > least else None
        if line_is_sound and not (self.sound or self.deaf):
            for minutes in history.spans():
                self._listen([each for each in minutes if each.speed_rpm], step_rpm)

    def _listen(self, minutes: list[Bin], step_rpm: float) -> None:
        if len(minutes) < _FEWEST_MINUTES:
            return
        easiest, *_, hardest = sorted(minutes, key=duty_of)
        move, read_rpm = (
            math.log(duty_of(hardest) / duty_of(easiest)),
            [m.speed_rpm for m in minutes],
        )
        telling = move > _LEAST_MOVE + _duty_error(easiest, hardest)
        if telling and is_deaf(read_rpm, step_rpm, move * easiest.speed_rpm):
            self.deaf = Deaf.around(read_rpm, step_rpm, minutes[0].time_s)
