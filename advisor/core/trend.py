"""A reading, smoothed for decisions that cannot wait for a block."""

import math
from dataclasses import dataclass, field

QUICK_S = 12.0
_SLOW_S = 120.0


@dataclass
class Trend:
    """`quick` follows within seconds and ignores single spikes; `slow` is where it has been."""

    recent: list[float] = field(default_factory=list)
    quick: float = 0.0
    slow: float = 0.0
    rate_per_s: float = 0.0
    age_s: float = 0.0

    def add(self, value: float, step_s: float) -> None:
        if not self.recent:
            self.recent, self.quick, self.slow = [value, value], value, value
            self.rate_per_s = self.age_s = 0.0
            return
        older, old = self.recent
        self.recent = [old, value]
        middle = max(min(older, old), min(max(older, old), value))
        change = (middle - self.quick) * (1 - math.exp(-step_s / QUICK_S))
        self.quick += change
        self.slow += (middle - self.slow) * (1 - math.exp(-step_s / _SLOW_S))
        self.rate_per_s = change / step_s if step_s > 1e-3 else 0.0
        self.age_s += step_s

    def lose(self) -> None:
        self.recent = []
