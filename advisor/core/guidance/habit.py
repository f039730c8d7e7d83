"""The velocity that the crew keeps by itself."""

from dataclasses import dataclass, field
from statistics import median

_HABIT_S = 300.0
_EVERY_S = 2.0


@dataclass
class Habit:
    """The median of the first minutes of digging. Until there is any, water stands in for it."""

    velocity_m_s: float = 0.0
    dug_s: float = 0.0
    seen_m_s: list[float] = field(default_factory=list)
    unseen_s: float = 0.0

    @property
    def is_of_digging(self) -> bool:
        """It rests on enough of it that no single reading can mislead."""
        return self.dug_s >= _HABIT_S / 20

    def add(self, velocity_m_s: float, step_s: float, *, digging: bool) -> None:
        if self.dug_s >= _HABIT_S or (self.dug_s and not digging):
            return
        if digging:
            self.seen_m_s = self.seen_m_s if self.dug_s else []
            self.dug_s += step_s or 1e-3
        self.unseen_s += step_s
        if self.unseen_s >= _EVERY_S or len(self.seen_m_s) < 3:
            self.unseen_s = 0.0
            self.seen_m_s = [*self.seen_m_s[-int(_HABIT_S / _EVERY_S) :], velocity_m_s]
            self.velocity_m_s = median(self.seen_m_s)
