"""Quantities that change slowly."""

import math
from dataclasses import dataclass
from random import Random

_KNOTS_PER_MEMORY = 6


class Wander:
    """A seeded Ornstein-Uhlenbeck path around 0. It is the same whatever the time step."""

    def __init__(self, seed: str, deviation: float, memory_s: float) -> None:
        self._random = Random(seed)
        self._knot_s = memory_s / _KNOTS_PER_MEMORY
        self._kept = math.exp(-1 / _KNOTS_PER_MEMORY)
        self._kick = deviation * math.sqrt(1 - self._kept**2)
        self._last = self._next = self._next_s = 0.0

    def at(self, now_s: float) -> float:
        while now_s >= self._next_s:
            self._last = self._next
            self._next = self._last * self._kept + self._random.gauss(0, self._kick)
            self._next_s += self._knot_s
        return self._next + (self._last - self._next) * (self._next_s - now_s) / self._knot_s


@dataclass(frozen=True, slots=True)
class Ramp:
    """From `first` to `last`, beginning at `start_s`."""

    first: float
    last: float
    start_s: float = 0.0
    over_s: float = 0.0

    def at(self, now_s: float) -> float:
        if now_s >= self.start_s + self.over_s:
            return self.last
        return self.first + (self.last - self.first) * (now_s - self.start_s) / self.over_s
