"""What the dredger has been producing, for the density that keeps it up at another velocity."""

from dataclasses import dataclass, field
from statistics import fmean

_MINUTES = 30


@dataclass
class Output:
    """`minutes` holds concentration × velocity for each of the last minutes of digging."""

    minutes: list[float] = field(default_factory=list)
    solids_m: float = 0.0
    duration_s: float = 0.0

    def add(self, concentration: float, velocity_m_s: float, step_s: float) -> None:
        self.solids_m += concentration * velocity_m_s * step_s
        self.duration_s += step_s
        if self.duration_s >= 60:
            self.minutes = [*self.minutes, self.solids_m / self.duration_s][-_MINUTES:]
            self.solids_m = self.duration_s = 0.0

    def concentration_at(self, velocity_m_s: float) -> float | None:
        return fmean(self.minutes) / velocity_m_s if self.minutes else None
