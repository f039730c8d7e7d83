"""What a signal gives away by repeating itself: that it is stuck, clipped, or lost as a zero."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from advisor.core.faults.history import Bin, History
from advisor.core.faults.pump_head import duty_of

_STUCK_S = 120.0
_SUSPECT_S, _SUSPECT_REPEATS = 30.0, 3
_FEWEST_REPEATS = 8
_LONGEST_REST_S = 3600.0
_UNKNOWN_HABIT_S = 900.0
# A meter that repeats less of its readings than this would show any change, whatever its step.
_LIVELY = 0.15
_SAMPLES_REMEMBERED = 500
_FEWEST_SAMPLES = 10
# So that one odd value is soon forgotten.
_STEP_RELAXES = 1.05
# A rest is unusual at this multiple of the longest that the meter has lately come out of.
_UNUSUAL_REST = 5.0
_RESTS_REMEMBERED_S = 7200.0
_STEPS_MOVED = 1.5
# A step over this share of the reading is coarse, however small it is.
_FINE_SHARE = 0.004

# A real peak is reached once. A gauge that keeps coming back to it, and stays there, is clipped.
_CLIPPED_VISITS, _CLIPPED_S = 3, 30.0
_RIPPLE_STEPS = 2.5
# However far apart the samples are, a repeat is only one piece of evidence.
_ONE_READING_S = 8.0
# A gauge that shows no ripple must stay for this long, and its step must be under this share.
_COARSE_CLIPPED_S, _COARSEST = 400.0, 0.03
_TOP_REMEMBERED_S = 300.0
# Near its top, a clipped gauge passes only the low side of the ripple.
_NEAR_TOP, _NEAR_TOP_S = 0.85, 120.0
# A range that is too small stays so, also while the pressure keeps under it.
_TOO_SMALL_S = 3600.0

_LONGEST_DROPOUT_S = 30.0
# A gauge with few digits may step down to zero, and a damped one slides down to it.
_FEWEST_STEPS = 2.5
_STEADY_PRESSURE = 0.7
# Without pressure a line slows at once, and even a damped meter shows it within seconds.
_STEADY_VELOCITY = 0.93


class Tie(NamedTuple):
    """A signal must move when the quantity `to` moves by a `share` and by over a step."""

    to: Callable[[Bin], float]
    share: float
    fine_step: float | None = None
    """A flowing line moves a main meter by more than this within seconds."""
    scale: float | None = None
    """What its steps count against, if its reading may pass through zero."""


TIES = {
    "velocity": Tie(lambda at: math.sqrt(abs(at.pressure_pa)), 0.02, 0.02),
    "density": Tie(lambda at: at.pressure_pa, 0.03, 5.0),
    "pressure": Tie(lambda at: at.velocity_m_s**1.5 * (1 + 2 * at.concentration), 0.05, 2500.0),
    "pump_speed": Tie(duty_of, 0.05),
    "pump_power": Tie(lambda at: at.pressure_pa * at.velocity_m_s, 0.15),
    "suction_pressure": Tie(lambda at: at.heaviness * at.velocity_m_s**2, 0.12, scale=50_000.0),
}


@dataclass
class Rest:
    """For how long a signal has not changed, and what its habit is.

    `step` is the smallest change that it has lately shown, and `longest_s` its longest rest.
    """

    last_value: float | None = None
    unchanged_s: float = 0.0
    repeats: int = 0
    step: float | None = None
    usual_change: float = 0.0
    repeated_share: float = 0.0
    samples: int = 0
    longest_s: float = _STUCK_S
    stuck: bool = False

    def follow(self, value: float, should_move_s: float) -> None:
        """`should_move_s` is the time since the last value, or 0 if a healthy meter may rest."""
        last, self.last_value = self.last_value, value
        if should_move_s and value == last:
            self.unchanged_s += should_move_s
            self.repeats += 1
            return
        if should_move_s and last is not None:
            change = abs(value - last)
            self.step = min(change, _STEP_RELAXES * (self.step or change))
            unspiked = min(change, 2 * self.usual_change + self.step)
            self.usual_change += (unspiked - self.usual_change) / _FEWEST_SAMPLES
            rest = min(self.repeats + 1, _SAMPLES_REMEMBERED)
            self.samples = min(self.samples + rest, _SAMPLES_REMEMBERED)
            self.repeated_share += (rest - 1 - rest * self.repeated_share) / self.samples
            self.longest_s /= 1 + (self.unchanged_s + should_move_s) / _RESTS_REMEMBERED_S
            # A meter that was only resting goes on by one step, and one that was frozen jumps.
            if not self.stuck or change < 1.5 * self.step:
                self.longest_s = max(self.longest_s, self.unchanged_s)
        self.unchanged_s, self.repeats, self.stuck = 0.0, 0, False

    @property
    def is_lively(self) -> bool:
        return self.samples >= _FEWEST_SAMPLES and self.repeated_share < _LIVELY

    @property
    def is_long(self) -> bool:
        return self.repeats >= _FEWEST_REPEATS and self.unchanged_s >= _STUCK_S

    @property
    def is_suspect(self) -> bool:
        return (
            self.repeats >= _SUSPECT_REPEATS and self.unchanged_s >= _SUSPECT_S and self.is_lively
        )

    def is_stuck(self, tie: Tie, history: History, now_s: float) -> bool:
        """Once it is, it stays so until the reading changes."""
        if not self.is_long:
            return False
        self.stuck |= tie.fine_step is not None and self._is_too_long(tie.fine_step)
        unusual = self.unchanged_s >= _UNUSUAL_REST * self.longest_s
        if unusual and not (self.stuck or history.filling):
            steps = _STEPS_MOVED * (self.step or 0.0) / (tie.scale or abs(self.last_value or 1.0))
            self.stuck = history.move_since(now_s - self.unchanged_s, tie.to) > max(
                tie.share, steps
            )
        return self.stuck

    def _is_too_long(self, fine_step: float) -> bool:
        """A wandering value takes four times as long to cross a step that is twice as wide."""
        if self.step is None:
            looks_rounded = abs(math.remainder(self.last_value or 0.0, fine_step)) < 1e-6
            return not looks_rounded or self.unchanged_s >= _UNKNOWN_HABIT_S
        fine_step = min(fine_step, _FINE_SHARE * max(abs(self.last_value or 0.0), fine_step))
        coarseness = 1.0 if self.is_lively else min(self.step / fine_step, 100.0)
        return self.unchanged_s >= min(_STUCK_S * coarseness**2, _LONGEST_REST_S)


@dataclass
class Top:
    """The highest value that a gauge has lately repeated and not exceeded."""

    value: float | None = None
    visits: int = 0
    dipped: bool = False
    held_s: float = 0.0
    since_s: float = 0.0
    """When this spell at the top began."""
    touched_s: float = 0.0
    found: bool = False
    came_back: bool = False
    """Since it was found. A gauge that had only frozen does not."""

    def was_reached_lately(self, now_s: float) -> bool:
        return self.came_back and now_s - self.touched_s < _TOO_SMALL_S

    def clips(self, value: float, rest: Rest, now_s: float, step_s: float) -> bool:
        away_s, step_s = now_s - self.touched_s, min(step_s, _ONE_READING_S)
        stale = away_s > _TOP_REMEMBERED_S and not self.found
        if self.value is not None and (value > self.value or stale):
            self.value, self.visits, self.held_s = None, 0, 0.0
            self.dipped = self.found = self.came_back = False
        if self.value is None:
            if not rest.repeats:
                return False
            self.value, self.since_s = value, now_s
        if value == self.value:
            self.since_s = now_s if self.found and away_s >= _NEAR_TOP_S else self.since_s
            self.touched_s, away_s, self.came_back = now_s, 0.0, self.found
            self.held_s += step_s if rest.repeats else 0.0
            if rest.repeats and self.dipped:
                self.visits, self.dipped = self.visits + 1, False
        else:
            # A gauge that creeps, or has few digits, repeats its highest step by nature. But it
            # then spends as long on the steps just below.
            ripple = _RIPPLE_STEPS * (rest.step or 0.0)
            self.dipped |= min(self.value - value, rest.usual_change) > ripple
            if self.value - value < ripple and not rest.is_lively:
                self.held_s -= step_s
            fine_enough = (rest.step or math.inf) < _COARSEST * self.value
            self.found |= fine_enough and self.held_s >= _COARSE_CLIPPED_S
        often = self.visits >= _CLIPPED_VISITS and self.held_s >= _CLIPPED_S
        self.found |= often or (self.held_s >= _STUCK_S / 2 and (self.dipped or self.visits > 0))
        return self.found and value > _NEAR_TOP * self.value and away_s < _NEAR_TOP_S


@dataclass
class Dropout:
    """Tells a pressure that was lost as a zero from one that is gone, by the last that was not."""

    read_s: float = 0.0
    velocity_m_s: float = 0.0
    pressure_pa: float = 0.0
    was_falling: bool = False

    def holds(self, now_s: float, pressure_pa: float, velocity_m_s: float, step_pa: float) -> bool:
        """`step_pa` is the gauge's resolution."""
        if pressure_pa:
            self.was_falling = abs(pressure_pa) < _STEADY_PRESSURE * self.pressure_pa
            self.read_s, self.velocity_m_s, self.pressure_pa = now_s, velocity_m_s, abs(pressure_pa)
            return False
        if self.was_falling or velocity_m_s < _STEADY_VELOCITY * self.velocity_m_s:
            return False
        recent = now_s - self.read_s <= _LONGEST_DROPOUT_S
        return recent and self.pressure_pa > _FEWEST_STEPS * step_pa
