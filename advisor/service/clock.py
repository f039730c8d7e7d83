"""The service's three times: monotonic for ages, elapsed for the core, and the wall's label."""

import asyncio
import logging
import time
from datetime import UTC, datetime

from advisor.types.sample import time_label
from drivers.link import LinkHealth

# The core takes a step of over 15 s for a gap in the data.
LONGEST_SPED_UP_STEP_S = 12.0
# No clock that has been set reads earlier than this program was written.
EARLIEST_EPOCH_S = datetime(2026, 1, 1, tzinfo=UTC).timestamp()
DRIFT_S = 0.25
STEP_S = 2.0
STEP_REPORTED_S = 600.0

log = logging.getLogger(__name__)


class Clock:
    """`speed` scales elapsed time only."""

    def __init__(self, speed: float = 1.0) -> None:
        self._speed = speed
        self._elapsed_s = 0.0
        self._elapsed_at_s: float | None = None
        self._offset_s: float | None = None
        self._not_before_s = EARLIEST_EPOCH_S
        self._steps = 0
        self._last_step = (0.0, 0.0)
        self.doubtful = False
        """Whether the last label lies before a moment that is known to have passed."""

    def monotonic_s(self) -> float:
        return time.monotonic()

    def wall_s(self) -> float:
        return time.time()

    async def sleep_until(self, monotonic_s: float) -> None:
        await asyncio.sleep(monotonic_s - self.monotonic_s())

    def elapsed_s(self) -> float:
        """The core's time, from 0 at the first call. Each call gives a later one."""
        now_s = self.monotonic_s()
        if self._elapsed_at_s is not None:
            real_s = now_s - self._elapsed_at_s
            sped_up_s = min(real_s * self._speed, max(real_s, LONGEST_SPED_UP_STEP_S))
            self._elapsed_s += max(sped_up_s, 0.001)
        self._elapsed_at_s = now_s
        return round(self._elapsed_s, 4)

    def has_passed(self, label: str) -> None:
        """Take note of a time from before the restart: a clock that is behind it is doubtful."""
        try:
            passed_s = datetime.fromisoformat(label).timestamp()
        except ValueError:
            return
        self._not_before_s = max(self._not_before_s, passed_s - STEP_S)

    def since_s(self, label: str) -> float:
        """By the wall clock, and 0 where that cannot tell."""
        try:
            now = datetime.fromisoformat(self.label(self.monotonic_s()))
            return max((now - datetime.fromisoformat(label)).total_seconds(), 0.0)
        except (ValueError, TypeError):
            return 0.0

    def label(self, monotonic_s: float, *, milliseconds: bool = False) -> str:
        """The wall time of a moment. Ticks a second apart get labels a second apart."""
        offset_s = self.wall_s() - self.monotonic_s()
        if self._offset_s is None:
            self._offset_s = offset_s
        elif abs(offset_s - self._offset_s) > DRIFT_S:
            # Read again, or a freeze between the two readings would pass for a step.
            self._follow(self.wall_s() - self.monotonic_s(), self._offset_s)
        epoch_s = monotonic_s + self._offset_s
        if epoch_s < self._not_before_s and not self.doubtful:
            log.warning("The clock reads %s, which is past: set it", time_label(epoch_s))
        self.doubtful = epoch_s < self._not_before_s
        return time_label(epoch_s, milliseconds=milliseconds)

    def health(self) -> LinkHealth:
        counts = {"steps": self._steps}
        stepped_at_s, step_s = self._last_step
        if self.doubtful:
            return LinkHealth(
                False, "the clock is behind a time that has passed: set it", counts, "clock_behind"
            )
        if self._steps and self.monotonic_s() - stepped_at_s < STEP_REPORTED_S:
            return LinkHealth(
                False, f"the clock stepped by {step_s:+.0f} s", counts, "clock_stepped"
            )
        return LinkHealth(True, "", counts)

    def _follow(self, offset_s: float, old_offset_s: float) -> None:
        self._offset_s, step_s = offset_s, offset_s - old_offset_s
        if abs(step_s) >= STEP_S:
            log.warning("The clock stepped by %+.0f s; the advice does not depend on it", step_s)
            self._steps += 1
            self._last_step = (self.monotonic_s(), step_s)
            # Someone has set it, and knows better than the record does.
            self._not_before_s = EARLIEST_EPOCH_S
