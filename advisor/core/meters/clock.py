"""Turns the samples' elapsed times into steps."""

import math
from dataclasses import dataclass, field

LONGEST_INTERVAL_S = 60.0
"""Samples that are usually further apart cannot follow the mixture down the line."""
_JITTER = 1.1
_ALWAYS_BRIDGED_S = 15.0
_LONGEST_GAP_S = 1e7


@dataclass
class Clock:
    """`now_s` is the sum of the steps, so it never runs backwards whatever the samples say."""

    now_s: float = 0.0
    last_s: float | None = None
    stray_s: float | None = None
    recent_steps_s: list[float] = field(default_factory=list)
    interval_s: float = 1.0

    def advance(self, elapsed_s: float | None) -> float | None:
        """The step since the last sample: 0 at first, None for a time that does not advance."""
        if elapsed_s is None or not math.isfinite(elapsed_s):
            return None
        elapsed_s, last_s = float(elapsed_s), self.last_s
        if last_s is None:
            self.last_s = elapsed_s
            return 0.0
        if elapsed_s <= last_s:
            if self.stray_s is None or elapsed_s <= self.stray_s:
                self.stray_s = elapsed_s
                return None
            last_s = self.stray_s  # the clock was set back, and times go on from there
        step_s = min(elapsed_s - last_s, _LONGEST_GAP_S)
        self.last_s, self.stray_s = elapsed_s, None
        self.now_s += step_s
        if self.recent_steps_s[-5:] != [step_s] * 5:
            self.recent_steps_s = [*self.recent_steps_s[-4:], step_s]
            self.interval_s = sorted(self.recent_steps_s)[(len(self.recent_steps_s) - 1) // 2]
        return step_s

    def lose_origin(self) -> None:
        self.last_s = self.stray_s = None

    @property
    def too_sparse(self) -> bool:
        return self.interval_s > _JITTER * LONGEST_INTERVAL_S

    @property
    def bridge_s(self) -> float:
        """The longest time without a value that is no gap. One lost sample never is."""
        if self.too_sparse:
            return LONGEST_INTERVAL_S
        return max(_ALWAYS_BRIDGED_S, 2.2 * self.interval_s)
