"""What the line holds, from samples that are further apart than a few seconds.

It carries them down the line as the core does. It reads the meter itself, because the core counts
all that it may have missed as solids, which is right for advice and wrong for hours and volumes.
"""

import math
from collections import deque
from statistics import median, stdev

from advisor.core.transport.contents import Contents
from advisor.types.settings import Settings

SOLIDS = 0.02
"""A thinner mixture counts as water."""

# Salt water taken for fresh reads 0.015, and nothing in the line is lighter than water.
_NEAR_WATER = (-0.05, 0.028)
_FEWEST_WATER_READINGS = 5
# A log that keeps two decimals of t/m³ repeats a value by chance, but hardly so often.
_REPEATS_OF_A_STUCK_METER = 4


class SparseLine:
    def __init__(self) -> None:
        self.contents = Contents()
        self._water_readings: deque[float] = deque(maxlen=60)
        self._zero = 0.0
        self._last: tuple[float, float] | None = None
        self._repeats = 0

    def read(
        self, velocity_m_s: float, density_kg_m3: float | None, settings: Settings
    ) -> float | None:
        """The concentration at the meter of a flowing line, less the meter's error on water."""
        last, self._last = self._last, None
        if density_kg_m3 is None:
            return None
        reading = settings.concentration(density_kg_m3)
        self._last = velocity_m_s, reading
        if last and all(_NEAR_WATER[0] < each < _NEAR_WATER[1] for each in (last[1], reading)):
            self._learn_zero(reading)
        frozen = last is not None and reading == last[1] and velocity_m_s != last[0]
        self._repeats = self._repeats + 1 if frozen else 0
        concentration = reading - self._zero
        if concentration < SOLIDS / 2:
            return 0.0
        return None if self._repeats >= _REPEATS_OF_A_STUCK_METER else concentration

    def carry(self, distance_m: float, concentration: float | None, line_m: float) -> None:
        if concentration is None:
            self.contents.lose()
        else:
            self.contents.push(distance_m, concentration)
            self.contents.trim(line_m)

    def lose(self) -> None:
        self.contents.lose()
        self._last = None

    def _learn_zero(self, reading: float) -> None:
        """Only an offset that stands clear of the meter's noise is taken off."""
        readings = self._water_readings
        readings.append(reading)
        if len(readings) >= _FEWEST_WATER_READINGS:
            offset, noise = median(readings), stdev(readings) / math.sqrt(len(readings))
            self._zero = offset if abs(offset) > 3 * noise else 0.0
