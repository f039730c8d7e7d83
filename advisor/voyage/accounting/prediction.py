"""How well each block's friction was foretold before it was seen."""

import math
from collections import Counter
from dataclasses import dataclass, field

from advisor.types.insight import Forecast

_KEPT_POINTS = 400
_ERROR_STEP = 0.0005


@dataclass(slots=True)
class Errors:
    """Relative errors of one predictor. Their sizes are counted in steps, to bound memory."""

    count: int = 0
    total: float = 0.0
    squares: float = 0.0
    sizes: Counter[int] = field(default_factory=Counter)

    def add(self, predicted_pa: float, measured_pa: float) -> None:
        error = predicted_pa / measured_pa - 1
        self.count += 1
        self.total += error
        self.squares += error * error
        self.sizes[round(min(abs(error), 10) / _ERROR_STEP)] += 1

    def quantile(self, share: float) -> float:
        seen = 0
        for size in sorted(self.sizes):
            seen += self.sizes[size]
            if seen >= share * self.count:
                break
        return size * _ERROR_STEP

    def summary(self) -> dict[str, float] | None:
        if not self.count:
            return None
        return {
            "median_error_percent": round(100 * self.quantile(0.5), 2),
            "p90_error_percent": round(100 * self.quantile(0.9), 2),
            "rms_error_percent": round(100 * math.sqrt(self.squares / self.count), 2),
            "bias_percent": round(100 * self.total / self.count, 2),
        }


class Prediction:
    """`last_block` is the yardstick that any model must beat: the next is like the last."""

    def __init__(self) -> None:
        self.model, self.durand, self.last_block = Errors(), Errors(), Errors()
        self.points: list[Forecast] = []
        """An even thinning of all blocks."""
        self._stride = 1
        self._last_pa: float | None = None

    def add(self, forecast: Forecast) -> None:
        values = forecast.measured_pa, forecast.predicted_pa, forecast.durand_pa
        if forecast.measured_pa <= 0 or not all(map(math.isfinite, values)):
            return
        if self.model.count % self._stride == 0:
            self.points.append(forecast)
            if len(self.points) > _KEPT_POINTS:
                self.points, self._stride = self.points[::2], self._stride * 2
        self.model.add(forecast.predicted_pa, forecast.measured_pa)
        self.durand.add(forecast.durand_pa, forecast.measured_pa)
        if self._last_pa:
            self.last_block.add(self._last_pa, forecast.measured_pa)
        self._last_pa = forecast.measured_pa
