"""Tells a meter that has frozen from one that is only damped or shows few digits."""

import math
from dataclasses import dataclass

STUCK_S = 120.0
_FEWEST_REPEATS = 8
_LONGEST_REST_S = 3600.0
_UNKNOWN_HABIT_S = 900.0
_SUSPECT_S = 10.0
# A meter that repeats less of its readings than this would show any change, whatever its step.
_LIVELY = 0.15
_SAMPLES_REMEMBERED = 500
_FEWEST_SAMPLES = 10
# So that one odd value is soon forgotten.
_STEP_RELAXES = 1.05


@dataclass
class Stillness:
    """`step` is the smallest change that the meter has lately shown."""

    last_value: float | None = None
    unchanged_s: float = 0.0
    repeats: int = 0
    step: float | None = None
    repeated_share: float = 0.0
    samples: int = 0

    def follow(self, value: float, should_move_s: float) -> None:
        """`should_move_s` is the time since the last value, or 0 if a healthy meter may rest."""
        last, self.last_value = self.last_value, value if math.isfinite(value) else None
        if should_move_s and value == last:
            self.unchanged_s += should_move_s
            self.repeats += 1
            return
        if should_move_s and last is not None and math.isfinite(change := abs(value - last)):
            self.step = min(change, _STEP_RELAXES * (self.step or change))
            rest = min(self.repeats + 1, _SAMPLES_REMEMBERED)
            self.samples = min(self.samples + rest, _SAMPLES_REMEMBERED)
            self.repeated_share += (rest - 1 - rest * self.repeated_share) / self.samples
        self.unchanged_s, self.repeats = 0.0, 0

    def longest_rest_s(self, fine_step: float) -> float:
        """A wandering value takes four times as long to cross a step that is twice as wide."""
        if self.step is None:
            looks_rounded = abs(math.remainder(self.last_value or 0.0, fine_step)) < 1e-6
            return _UNKNOWN_HABIT_S if looks_rounded else STUCK_S
        if self.samples >= _FEWEST_SAMPLES and self.repeated_share < _LIVELY:
            return STUCK_S
        coarseness = min(max(self.step / fine_step, 1.0), 100.0)
        return min(STUCK_S * coarseness**2, _LONGEST_REST_S)

    @property
    def rests_long(self) -> bool:
        return self.repeats >= _FEWEST_REPEATS and self.unchanged_s >= STUCK_S

    def is_stuck(self, fine_step: float) -> bool:
        return self.rests_long and self.unchanged_s >= self.longest_rest_s(fine_step)

    def is_suspect(self, fine_step: float) -> bool:
        """It rests, which is not this meter's habit."""
        resting = self.repeats > 1 and self.unchanged_s >= _SUSPECT_S
        return resting and self.longest_rest_s(fine_step) < 2 * STUCK_S
