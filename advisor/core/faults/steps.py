"""A line's resistance that changes at once, by more than a switched outlet explains."""

import math
from dataclasses import dataclass, field
from typing import Literal

from advisor.core.faults.balance import TOO_LOW, Balance, Moment
from advisor.core.faults.change import ResistanceChange
from advisor.core.faults.leak_bed import LeakBed
from advisor.core.mixture import DIGGING, SOLIDS
from advisor.physics.deposit import densimetric_velocity_m_s

Break = Literal["line_burst", "leak_suspected", "obstruction", "meters_disagree"]

# As sizes of a `ResistanceChange`.
# An outlet may change the line by 15%, and the flow's answer adds a little.
_BEYOND_AN_OUTLET = 0.22
_WORTH_WAITING_FOR = 0.15
_COLLAPSED, _NO_LONGER_COLLAPSED = math.log(0.5), math.log(0.65)
_RETURNED = 0.1
# With this much more than the whole line had, a bed fills about a quarter of the bore.
_DEEP_BED = math.log(1.5)
# In the pipe that has been refilled since, a finer soil may take this share off the solids' part of
# the friction, and a coarser one may add this share to the whole.
_FINER_SOIL, _COARSER_SOIL = 0.6, 0.6
# Under this densimetric Froude number only mud flows, and any sand that comes lays a bed at once.
_TOO_SLOW_FOR_SAND = 0.8
# Unknown contents may also be thinner or denser than is supposed.
_BLIND = 3.0
_FLOW_MOVED, _PRESSURE_FELL = 0.05, 0.85
_COMPARABLE_CONCENTRATION = 0.08
_WATER = 0.012

# "At once" is this share of the time through the line, within these times. The least is about what
# the smoothed readings need to show a step; in more, a short line has filled with another mixture.
_AT_ONCE_S, _AT_ONCE_TRANSITS = (25.0, 120.0), 0.15
_REFERENCE_S = 20.0
_COLLAPSE_CONFIRMED_S, _CONFIRMED_S, _LONGEST_WAIT_S = 20.0, 45.0, 55.0
# A leak's bed brings the pressure back too, so a return that is no jump must hold for much longer.
_JUMP_S, _RETURNED_S, _CREPT_BACK_S = 35.0, 45.0, 600.0


@dataclass
class Step:
    """A change that waits to be confirmed."""

    before: Moment
    first: Moment
    slack: float
    is_large: bool = False
    flow_rose: bool = False
    densest: float = 0.0
    """Of what has entered since."""

    def is_settled(self, now: Moment, size: float) -> bool:
        """It shows in full only once the crew has brought the velocity back."""
        self.is_large = abs(size) > _BEYOND_AN_OUTLET + self.slack
        self.densest = max(self.densest, now.entering)
        waited_s = now.time_s - self.first.time_s
        if size < _COLLAPSED:
            # After a pump has tripped, a damped velocity may still be high, but it is falling.
            least_m_s = max((1 + _FLOW_MOVED) * self.before.velocity_m_s, self.first.velocity_m_s)
            self.flow_rose = now.velocity_m_s >= least_m_s
            # One wild reading moves only one of the two signals.
            both = waited_s > 0 or now.head_m < _PRESSURE_FELL * self.before.head_m
            if (self.flow_rose and both) or waited_s >= _COLLAPSE_CONFIRMED_S:
                return True
        return waited_s >= (_CONFIRMED_S if self.is_large else _LONGEST_WAIT_S)

    def came_with_the_mixture(self, now: Moment) -> bool:
        """A gauge may span less than is stated, so the cutter's coming or going is no fault."""
        if now.resistance > self.before.resistance:
            return self.before.entering < _WATER and now.entering > DIGGING
        return self.before.entering > DIGGING and self.densest < _WATER and now.resistance > TOO_LOW


@dataclass
class Steps:
    """`sound` is the line before `found`, and `former` before the crew last stated it.

    A valve may be thrown long after its route was entered, so a step back to `former` is no fault.
    """

    found: Break | None = None
    sound: Moment | None = None
    former: Moment | None = None
    step: Step | None = None
    leak_bed: LeakBed = field(default_factory=LeakBed)
    recent: list[Moment] = field(default_factory=list)
    returned_s: float = 0.0
    may_be_mended: bool = False
    """The line has stood, or its resistance has jumped up, since a leak last showed."""
    plugs_beyond_leak: bool = False

    def follow(
        self,
        now: Moment,
        step_s: float,
        change: ResistanceChange,
        *,
        bed_below_m_s: float,
        filled: bool,
    ) -> None:
        """`filled` if the contents are known."""
        before = self.step.before if self.step else self._reference(now, change.balance)
        self.recent.append(now)
        self._follow_leak(before if filled else None, now, step_s, change)
        if before and before.resistance > TOO_LOW and _could_be_the_line(before, now):
            sudden = change.least(before, now)
            if sudden < _COLLAPSED and now.resistance < TOO_LOW:
                slack = 0.0
            elif self.step:
                slack = self.step.slack
            elif before.velocity_m_s < bed_below_m_s and before.concentration > DIGGING:
                slack = math.inf  # where a bed lies, it comes and goes with the flow
            else:
                slack = _slack(before, now, sudden, change) * (1 if filled else _BLIND)
            if abs(sudden) > _WORTH_WAITING_FOR + slack:
                step = self.step = self.step or Step(before, now, slack)
                if step.is_settled(now, sudden):
                    self.step, self.recent, self.returned_s = None, [now], 0.0
                    if step.is_large and not step.came_with_the_mixture(now):
                        from_former = change.least(self.former, now) if self.former else math.inf
                        self._name(step, change.least(self.sound or before, now), from_former)
                return
        self.step = None
        if self.sound and now.steady:
            alike = abs(now.concentration - self.sound.concentration) < _COMPARABLE_CONCENTRATION
            comparable = filled and (alike or bool(change.on_water))
            self._await_return(change.likely(self.sound, now), step_s, comparable=comparable)

    def find_collapsed(self, now: Moment, balance: Balance) -> None:
        """A line that had a right pressure may have next to none when it starts again."""
        least = balance.heavier(now.concentration)
        if not (self.found or self.step) and now.resistance < math.exp(_COLLAPSED) * least:
            self.found, self.sound = "meters_disagree", now._replace(resistance=least)

    def interrupt(self) -> None:
        """The flow has stopped, so the line may be changed without a word."""
        self.step, self.former, self.recent, self.leak_bed.before = None, None, [], None
        self.may_be_mended, self.plugs_beyond_leak = True, False
        if self.found == "meters_disagree":
            self.found = self.sound = None

    def accept(self) -> None:
        """The crew has stated the line, or has found it whole."""
        lately = self.step.before if self.step else next(iter(self.recent), self.former)
        former = self.sound or lately
        self.interrupt()
        self.found, self.sound, self.former = None, None, former

    @property
    def _is_bedding(self) -> bool:
        """The resistance now comes and goes with the bed beyond a leak."""
        return self.found == "leak_suspected" and not self.may_be_mended

    def _follow_leak(
        self, before: Moment | None, now: Moment, step_s: float, change: ResistanceChange
    ) -> None:
        """Look for a leak by its bed, and then see what that bed does."""
        if not self.found and (whole := self.leak_bed.follow(now, step_s, change)):
            self.found, self.sound, self.may_be_mended = "leak_suspected", whole, False
        if not self.found and before and before.resistance > TOO_LOW:
            self.leak_bed.note(before, now, step_s, change)
        sound = self.sound if self.found == "leak_suspected" else None
        self.plugs_beyond_leak = sound is not None and change.least(sound, now) > _DEEP_BED
        if self._is_bedding:
            lately = next(each for each in self.recent if each.time_s > now.time_s - _JUMP_S)
            self.may_be_mended = change.least(lately, now) > _WORTH_WAITING_FOR

    def _reference(self, now: Moment, balance: Balance) -> Moment | None:
        """Of the latest moments that are too old to hold a step that shows now, the middle one.

        Where samples are far apart, a wild reading is not smoothed away.
        """
        transit_s = balance.run.length_m / now.velocity_m_s
        least_s, most_s = _AT_ONCE_S
        until_s = now.time_s - min(max(_AT_ONCE_TRANSITS * transit_s, least_s), most_s)
        old = [each for each in self.recent if each.time_s <= until_s]
        if len(old) < 3:
            return None
        kept = [x for x in old[:-3] if x.time_s >= old[-1].time_s - _REFERENCE_S] + old[-3:]
        del self.recent[: len(old) - len(kept)]
        if not all(each.steady for each in kept):
            return None
        return sorted(kept, key=lambda each: each.resistance)[len(kept) // 2]

    def _name(self, step: Step, size: float, from_former: float) -> None:
        if self._is_bedding and size > _COLLAPSED:
            return
        if abs(size) < _BEYOND_AN_OUTLET or abs(from_former) < _WORTH_WAITING_FOR:
            self.found = self.sound = None
            return
        self.sound, self.may_be_mended = self.sound or step.before, False
        self.leak_bed.before = None
        if size > 0:
            self.found = "obstruction"
        elif size > _COLLAPSED:
            self.found = "leak_suspected"
        elif self.found != "line_burst":
            self.found = "line_burst" if step.flow_rose else "meters_disagree"

    def _await_return(self, size: float, step_s: float, *, comparable: bool) -> None:
        collapsed = self.found in ("line_burst", "meters_disagree")
        left = size if self.found == "obstruction" else -size
        self.may_be_mended &= not (comparable and abs(size) > _WORTH_WAITING_FOR)
        left = abs(size) if self._is_bedding else left
        returned = size > _NO_LONGER_COLLAPSED if collapsed else comparable and left < _RETURNED
        self.returned_s = self.returned_s + step_s if returned else 0.0
        if self.returned_s < (_CREPT_BACK_S if self._is_bedding else _RETURNED_S):
            return
        self.returned_s, self.recent = 0.0, []
        if left < _BEYOND_AN_OUTLET:
            self.found = self.sound = None
        else:
            self.found = "leak_suspected"


def _could_be_the_line(before: Moment, now: Moment) -> bool:
    """The pump moves flow and pressure together. The line moves one against the other."""
    flow, head = now.velocity_m_s / before.velocity_m_s - 1, now.head_m - before.head_m
    if now.resistance < before.resistance:
        return head < 0 and flow > -_FLOW_MOVED
    return head > 0 and flow < _FLOW_MOVED


def _slack(before: Moment, now: Moment, size: float, change: ResistanceChange) -> float:
    """How large a step may seem that is only another velocity, mixture or soil."""
    balance, run = change.balance, change.balance.run
    sand_m_s = _TOO_SLOW_FOR_SAND * densimetric_velocity_m_s(
        run.meter_bore_m, balance.relative_density
    )
    if size > 0 and before.velocity_m_s < sand_m_s and now.concentration > SOLIDS:
        return math.inf
    refilled = min((now.odometer_m - before.odometer_m) / (run.end_m - run.start_m), 1.0)
    by_soil = _COARSER_SOIL if size > 0 else -_FINER_SOIL * change.solids_part(before)
    slack = math.hypot(change.error(before, now), math.log1p(refilled * by_soil))
    return math.inf if refilled == 1 else slack
