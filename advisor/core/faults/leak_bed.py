"""A leak that hides behind its own bed.

Beyond a hole the flow is slower, so the resistance falls at once, but often by no more than at a
switch of outlets. After a switch it stays down. After a leak, sand settles in the slow pipe, and
the resistance climbs although the flow at the meter holds.

The sizes are those of a `ResistanceChange`. They were chosen on simulated ships, between missing
leaks and taking a coarser soil for one.
"""

from dataclasses import dataclass, field

from advisor.core.faults.balance import Moment
from advisor.core.faults.change import ResistanceChange
from advisor.core.mixture import DIGGING

_FALL, _CLIMB = 0.03, 0.15
# Both must stand out by this many times the line's ordinary swing, averaged over this time.
_SWINGS, _SWING_S = 3.0, 600.0
# Each must outlast a swing of the cutter.
_SETTLING_S, _CONFIRMED_S = 60.0, 60.0
# The climb must keep up with a ramp between these times after the fall. A coarser soil can climb
# as far, but it seldom comes just then.
_BEGINS_S, _ENDS_S = 180.0, 720.0
# A line that has slowed by more needs no leak to lay a bed.
_FLOW_HOLDS = 0.96


@dataclass
class LeakBed:
    """`before` is the line before a sudden fall of its resistance, while that fall is watched."""

    before: Moment | None = None
    settling: list[Moment] = field(default_factory=list)
    climbed_s: float = 0.0
    swing: float = _FALL

    def note(self, lately: Moment, now: Moment, step_s: float, change: ResistanceChange) -> None:
        """Begin to watch if the resistance has fallen since `lately`."""
        if self.before or lately.concentration < DIGGING:
            return
        self.swing += (abs(change.likely(lately, now)) - self.swing) * min(step_s / _SWING_S, 1.0)
        if now.head_m < lately.head_m and change.least(lately, now) < -_FALL:
            self.before, self.settling, self.climbed_s = lately, [now], 0.0

    def follow(self, now: Moment, step_s: float, change: ResistanceChange) -> Moment | None:
        """The line as it was before the leak, once there is one."""
        if not (before := self.before):
            return None
        age_s = now.time_s - self.settling[0].time_s
        if age_s <= _SETTLING_S or len(self.settling) < 3:
            self.settling.append(now)
            return None
        # The bed may make up for the fall within that time. The very lowest may be a wild reading.
        by_resistance = sorted(self.settling, key=lambda each: each.resistance)
        fallen = by_resistance[max(len(by_resistance) // 6, 1)]
        least_fall = max(_FALL, _SWINGS * self.swing) + change.error(before, fallen)
        fell = change.least(before, fallen) < -least_fall
        climb = change.by_either_mixture(fallen, now)
        due = (age_s - _BEGINS_S) / (_ENDS_S - _BEGINS_S)
        holds = now.steady and now.velocity_m_s > _FLOW_HOLDS * before.velocity_m_s
        is_past = climb > _CLIMB + _SWINGS * self.swing + change.error(fallen, now)
        self.climbed_s = self.climbed_s + step_s if holds and is_past else 0.0
        is_leak = fell and self.climbed_s >= _CONFIRMED_S
        if is_leak or not (fell and due < 1 and climb >= due * _CLIMB):
            self.before = None
        return before if is_leak else None
