"""A reading, smoothed for decisions that cannot wait for a block."""

import math
from typing import NamedTuple

QUICK_S = 12.0
_SLOW_S = 120.0
SPIKE_S = 20.0
"""Between samples further apart than this, waiting for a second opinion would cost too long."""


class Smoothed(NamedTuple):
    """`quick` follows within seconds and ignores single spikes; `slow` is where it has been."""

    quick: float
    slow: float
    latest: float
    before: float
    rate_per_s: float = 0.0

    @classmethod
    def steady(cls, value: float) -> "Smoothed":
        return cls(value, value, value, value)


def followed(trend: Smoothed | None, value: float, step_s: float) -> Smoothed:
    if trend is None:
        return Smoothed.steady(value)
    quick, slow, latest, before, _ = trend
    middle = max(min(before, latest), min(max(before, latest), value))
    if step_s > SPIKE_S:
        middle = value
    change = (middle - quick) * (1 - math.exp(-step_s / QUICK_S))
    slow += (middle - slow) * (1 - math.exp(-step_s / _SLOW_S))
    return Smoothed(quick + change, slow, value, latest, change / step_s if step_s > 1e-3 else 0.0)
