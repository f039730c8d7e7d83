"""How well the model foretold the friction after each change of speed or mixture.

Steady running proves nothing: the next half minute is like the last, also on a broken meter. So a
block is scored only after a change, and by the model as it stood before that change.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from advisor.core import Advisor
from advisor.core.estimator import Block
from advisor.types.insight import Forecast
from advisor.voyage.accounting.histogram import Histogram

# A change, as a share. Each is well beyond the noise of a block.
_OTHER_SPEED = 0.05
_OTHER_MIXTURE = 0.25
_LONGEST_CHANGE_S = 1200.0
"""A new mixture takes this long to fill a long line. Over more, the soil itself may change."""
_SCORED_S = 240.0
"""After each change. By then the velocity has settled."""


@dataclass(slots=True)
class Errors:
    """Relative errors of one predictor."""

    total: float = 0.0
    squares: float = 0.0
    sizes: Histogram = field(default_factory=lambda: Histogram(0.0005))

    def add(self, predicted_pa: float, measured_pa: float) -> None:
        error = predicted_pa / measured_pa - 1
        self.total += error
        self.squares += error * error
        self.sizes.add(min(abs(error), 10))

    def summary(self) -> dict[str, float | None]:
        count = self.sizes.total or 1
        shares = {
            "median_error_percent": self.sizes.quantile(0.5),
            "p90_error_percent": self.sizes.quantile(0.9),
            "rms_error_percent": math.sqrt(self.squares / count),
            "bias_percent": self.total / count,
        }
        return {key: round(100 * x, 2) if self.sizes.total else None for key, x in shares.items()}


class _Before(NamedTuple):
    """A block, and the model as it stood at its end."""

    epoch_s: float
    block: Forecast
    foretell: Callable[[Block], Forecast]

    def other_speed(self, now: Forecast) -> bool:
        return abs(now.velocity_m_s / self.block.velocity_m_s - 1) >= _OTHER_SPEED

    def differs(self, now: Forecast) -> bool:
        richer = now.concentration / self.block.concentration - 1
        return self.other_speed(now) or abs(richer) >= _OTHER_MIXTURE


class Prediction:
    """`last_block` is the yardstick that any model must beat: the friction stays as it was."""

    def __init__(self, advisor: Advisor) -> None:
        self._advisor = advisor
        self.model, self.durand, self.last_block = Errors(), Errors(), Errors()
        self.changes = self.speed_changes = self.blocks = self.within_interval = 0
        self._past: deque[_Before] = deque()
        self._scored: _Before | None = None
        self._changed_s, self._of_speed = -math.inf, False

    def interrupt(self) -> None:
        """The line, the soil or a bed has changed, which no earlier model was told of."""
        self._past.clear()
        self._scored = None

    def add(self, epoch_s: float, *, firm: bool) -> None:
        """For every sample. Only a model whose advice was `firm` is put to the test."""
        advisor, past = self._advisor, self._past
        if not (now := advisor.forecast) or now.measured_pa <= 0:
            return
        while past and not 0 <= epoch_s - past[0].epoch_s <= _LONGEST_CHANGE_S:
            past.popleft()
        if not 0 <= epoch_s - self._changed_s <= _SCORED_S:
            self._scored = next((each for each in reversed(past) if each.differs(now)), None)
            if self._scored:
                self._changed_s, self._of_speed = epoch_s, False
                self.changes += 1
        if self._scored and self._scored.differs(now) and (block := advisor.last_block):
            if not self._of_speed and self._scored.other_speed(now):
                self._of_speed = True
                self.speed_changes += 1
            self._score(self._scored.foretell(block), self._scored.block.measured_pa)
            past.clear()
        if firm and (foretell := advisor.frozen_forecaster()):
            past.append(_Before(epoch_s, now, foretell))

    def _score(self, forecast: Forecast, before_pa: float) -> None:
        measured_pa = forecast.measured_pa
        self.blocks += 1
        self.within_interval += forecast.low_pa <= measured_pa <= forecast.high_pa
        self.model.add(forecast.predicted_pa, measured_pa)
        self.durand.add(forecast.durand_pa, measured_pa)
        self.last_block.add(before_pa, measured_pa)
