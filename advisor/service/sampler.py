"""Readings to Samples, across reloads of the site file."""

import math
from collections.abc import Mapping
from typing import Any

from advisor.intake import HEARTBEAT_LIMIT_S, Intake
from advisor.types.sample import Problem, Sample
from advisor.types.settings import Settings
from drivers.reading import Reading
from drivers.signals import Signals

# A read that falls a moment short of the limit must not buy frozen values another period.
_JITTER_S = 0.1


class Sampler:
    def __init__(self, signals: Signals[Any], in_file: Settings) -> None:
        self._heartbeat = signals.heartbeat
        self._watch = _LiveHeartbeat()
        self._meters = signals.model_copy(update={"heartbeat": None})
        self._intake = Intake(self._meters, in_file)

    def adopt(self, in_file: Settings) -> None:
        """Convert with these settings from now on, such as a flow with a new bore."""
        self._intake = Intake(self._meters, in_file)

    @property
    def awaits_heartbeat(self) -> bool:
        return self._heartbeat is not None and not self._watch.seen_moving

    def sample(
        self, readings: Mapping[str, Reading], elapsed_s: float, time: str, monotonic_s: float
    ) -> Sample:
        if all(each.fault in ("no_reply", "refused") for each in readings.values()):
            return Sample(elapsed_s, time, problem="no_reply")
        sample = self._intake.sample(readings, elapsed_s, time)
        if sample.problem or self._heartbeat is None:
            return sample
        beat = self._heartbeat.scaled(readings["heartbeat"])
        problem = self._watch.problem(None if isinstance(beat, str) else beat, monotonic_s)
        return Sample(elapsed_s, time, problem=problem) if problem else sample


class _LiveHeartbeat:
    """Unlike a log, a live PLC is not believed until its heartbeat has been seen to move.

    A first value proves nothing, nor does a new one after a silence: it may have frozen long ago.
    """

    def __init__(self) -> None:
        self._beat: float | None = None
        self._read_s = -math.inf
        self._changed_s: float | None = None
        self.seen_moving = False

    def problem(self, beat: float | None, now_s: float) -> Problem | None:
        """A heartbeat that cannot be read counts as standing still."""
        if beat is not None:
            if beat != self._beat:
                self._changed_s, self.seen_moving = now_s, now_s - self._read_s < HEARTBEAT_LIMIT_S
            self._beat, self._read_s = beat, now_s
        if self._changed_s is None:
            self._changed_s = now_s
        if now_s - self._changed_s >= HEARTBEAT_LIMIT_S - _JITTER_S:
            return "heartbeat_stopped"
        return None if self.seen_moving else "no_reply"
