"""The signals as they were read in the last twenty minutes of flow, believed or not."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

_BIN_S = 20.0
MINUTE = 3
"""In bins. With samples further apart than a bin, every span is longer by as much."""
_KEPT = 20 * MINUTE
_SHORTEST_STEP_S, _LONGEST_HOLE_S = 0.5, 150.0
# A signal is deaf if it makes less than this share of the move that the others ask of it.
_DEAF = 0.15


class Bin(NamedTuple):
    """Means over a while. A signal of the pump that was not read is 0."""

    time_s: float
    velocity_m_s: float
    pressure_pa: float
    heaviness: float
    """The density at the meter over the water's."""
    concentration: float
    """In the measured stretch."""
    pump_pa: float
    speed_rpm: float


def mean_of(bins: Sequence[Bin]) -> Bin:
    """The pump's signals count only if each of the bins has them."""
    *line, pump_pa, speed_rpm = zip(*bins, strict=True)
    has_pump = min(pump_pa) > 0 and min(speed_rpm) > 0
    pump = (sum(each) / len(bins) * has_pump for each in (pump_pa, speed_rpm))
    return Bin(*(sum(each) / len(bins) for each in line), *pump)


def range_of(values: Sequence[float]) -> float:
    return max(values) - min(values)


@dataclass
class History:
    bins: list[Bin] = field(default_factory=list)
    filling: list[Bin] = field(default_factory=list)
    closed_s: float = 0.0
    count: int = 0

    def add(self, sample: Bin) -> bool:
        """Whether this sample completes a bin."""
        if sample.time_s - self.closed_s > _LONGEST_HOLE_S:
            self.clear(sample.time_s)
        if self.filling and sample.time_s - self.filling[-1].time_s < _SHORTEST_STEP_S:
            return False
        self.filling.append(sample)
        if sample.time_s - self.closed_s < _BIN_S:
            return False
        self.bins = [*self.bins[1 - _KEPT :], mean_of(self.filling)]
        self.filling, self.closed_s, self.count = [], sample.time_s, self.count + 1
        return True

    def clear(self, now_s: float) -> None:
        self.bins, self.filling, self.closed_s, self.count = [], [], now_s, 0

    def move_since(self, since_s: float, of: Callable[[Bin], float]) -> float:
        """The range of a quantity, as a share of its highest value."""
        values = [of(each) for each in self.bins if each.time_s > since_s]
        return range_of(values) / max(values) if values and min(values) > 0 else 0.0

    def spans(self) -> list[list[Bin]]:
        """Once a minute, the means of each of the last eight minutes, and of the last twenty."""
        if self.count % MINUTE:
            return []
        starts = range(0, len(self.bins), MINUTE)
        minutes = [mean_of(self.bins[start : start + MINUTE]) for start in starts]
        return [minutes[-8:], minutes]


class Deaf(NamedTuple):
    """A signal has stayed between these values since this time, whatever the others did."""

    low: float
    high: float
    since_s: float

    @classmethod
    def around(cls, read: Sequence[float], step: float, since_s: float) -> "Deaf":
        """`step` is the signal's resolution."""
        reach = range_of(read) + step
        return cls(min(read) - reach, max(read) + reach, since_s)

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high


def is_deaf(read: Sequence[float], step: float, asked: float) -> bool:
    return range_of(read) + step < _DEAF * asked
