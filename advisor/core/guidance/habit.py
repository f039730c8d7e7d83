"""The velocity that the crew keeps by itself."""

from dataclasses import dataclass, field
from statistics import median

_HABIT_S = 20.0
_HABIT_SAMPLES = 100
_HABIT_SPELLS = 6
_SPIKE = 1.08
_STILL_RISING = 1.04


@dataclass
class Habit:
    """What the crew runs at by itself: at first, or when it has come up to speed and digs."""

    velocity_m_s: float = 0.0
    recent_m_s: list[float] = field(default_factory=list)
    recent_s: float = 0.0
    spells_left: int = _HABIT_SPELLS
    provisional: bool = True
    began_with_spike: bool = False

    def add(self, velocity_m_s: float, step_s: float, *, digging: bool) -> None:
        if not self.spells_left or not (digging or self.provisional):
            return
        self.recent_m_s.append(velocity_m_s)
        self.recent_s += step_s
        if self.provisional:
            before_m_s, self.velocity_m_s = self.velocity_m_s, median(self.recent_m_s)
            self.began_with_spike |= before_m_s > _SPIKE * self.velocity_m_s
        if self.recent_s < _HABIT_S and len(self.recent_m_s) < _HABIT_SAMPLES:
            return
        latest_m_s = median(self.recent_m_s)
        if latest_m_s > _STILL_RISING * self.velocity_m_s:
            self.velocity_m_s, self.spells_left = latest_m_s, self.spells_left - 1
        elif not self.provisional:
            self.spells_left = 0
        self.recent_m_s, self.recent_s, self.provisional = [], 0.0, False
