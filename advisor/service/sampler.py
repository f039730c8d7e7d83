"""Readings to Samples, across reloads of the site file."""

from collections.abc import Mapping
from typing import Any

from advisor.intake import Intake
from advisor.types.sample import Sample
from advisor.types.settings import Settings
from drivers.reading import Reading
from drivers.signals import Signals


class Sampler:
    def __init__(self, signals: Signals[Any], in_file: Settings) -> None:
        self._signals = signals
        self._first = Intake(signals, in_file)
        self._reloaded: Intake | None = None

    def adopt(self, in_file: Settings) -> None:
        """Convert with these settings from now on, such as a flow with a new bore."""
        plain = self._signals.model_copy(update={"heartbeat": None})
        self._reloaded = Intake(plain, in_file)

    def sample(
        self, readings: Mapping[str, Reading], elapsed_s: float, time: str, wall_s: float
    ) -> Sample:
        # The first intake goes on watching the heartbeat: a reload must not revive a frozen PLC.
        sample = self._first.sample(readings, elapsed_s, time, wall_s)
        if sample.problem or self._reloaded is None:
            return sample
        return self._reloaded.sample(readings, elapsed_s, time, wall_s)
