"""Turns conditions into alarms, with delays, acknowledgement and shelving.

A condition is true, false or unknown. Unknown neither clears an alarm nor resets its delay.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import get_args

from advisor.types.advice import Alarm
from advisor.types.events import FaultySignal
from advisor.types.insight import AlarmEntry
from advisor.types.reasons import ALARMS
from drivers.errors import InputError

DELAYS_S: dict[Alarm, tuple[float, float]] = {
    "plug_risk": (10, 60),
    "stopped_with_solids": (0, 0),
    "line_burst": (0, 0),
    "leak_suspected": (0, 0),
    "obstruction": (0, 0),
    "pump_choked": (0, 0),
    "bed_building": (20, 60),
    "below_deposit": (30, 20),
    "pressure_high": (5, 60),
    "suction_low": (10, 90),
    "meters_disagree": (20, 60),
    "plc_lost": (2, 0),
    "limit_below_deposit": (0, 120),
    "soil_changed": (0, 0),
    "meter_fault": (10, 30),
}
"""How long a condition must hold before its alarm is raised, and be gone before it clears."""


def key_of(alarm: Alarm, meter: FaultySignal | None = None) -> str:
    """Each meter's fault has a state of its own. Plain `meter_fault` is the route signal's."""
    return f"{alarm}:{meter}" if meter and meter != "route" else alarm


_KEYS: dict[str, tuple[Alarm, FaultySignal | None]] = {
    key_of(alarm, meter): (alarm, meter)
    for alarm in ALARMS
    for meter in (get_args(FaultySignal) if alarm == "meter_fault" else (None,))
}

Conditions = Mapping[str, bool | None]
"""By `key_of`. One that is None or left out is unknown."""


@dataclass
class AlarmState:
    """The condition has contradicted `active` since `differs_since_s`, and last did at `seen_s`."""

    active: bool = False
    acknowledged: bool = True
    raised_s: float = 0.0
    differs_since_s: float | None = None
    seen_s: float = 0.0
    shelved_until_s: float = 0.0

    def follow(self, present: bool, now_s: float, delay_s: float) -> None:
        if present == self.active:
            self.differs_since_s = None
            return
        if self.differs_since_s is None:
            self.differs_since_s = now_s
        self.seen_s = now_s
        if now_s - self.differs_since_s >= delay_s:
            self._turn(now_s)

    def wait(self, now_s: float, step_s: float, on_delay_s: float) -> None:
        """The condition is unknown. Such time counts towards raising, never towards clearing."""
        since_s = self.differs_since_s
        if since_s is None:
            return
        if self.active:
            self.differs_since_s = since_s + step_s
        elif now_s - since_s >= on_delay_s and self.seen_s - since_s >= on_delay_s / 2:
            self._turn(now_s)

    def lift_shelf(self) -> None:
        if self.shelved_until_s:
            self.shelved_until_s = 0.0
            self.acknowledged &= not self.active

    def _turn(self, now_s: float) -> None:
        self.active, self.differs_since_s = not self.active, None
        if self.active:
            self.acknowledged, self.raised_s = False, now_s


@dataclass
class Alarms:
    states: dict[str, AlarmState] = field(default_factory=dict)
    active: tuple[Alarm, ...] = ()
    updated_s: float = 0.0

    def __post_init__(self) -> None:
        self.states = {key: self.states.get(key, AlarmState()) for key in _KEYS}

    def update(
        self,
        conditions: Conditions,
        now_s: float,
        *,
        at_once: Collection[Alarm] = (),
        not_now: Collection[Alarm] = (),
    ) -> tuple[Alarm, ...]:
        """Returns the active alarms that could not be judged.

        Those in `at_once` follow their condition without delay. Those in `not_now` are not raised
        by this sample, but their delay runs on.
        """
        step_s, self.updated_s = now_s - self.updated_s, now_s
        active: dict[Alarm, bool] = {}
        for key, state in self.states.items():
            present = conditions.get(key)
            if state.shelved_until_s and state.shelved_until_s <= now_s:
                state.lift_shelf()
            if not (present or state.active or state.differs_since_s is not None):
                continue
            alarm = _KEYS[key][0]
            delays_s = (0, 0) if alarm in at_once else DELAYS_S[alarm]
            if present is None:
                state.wait(now_s, step_s, delays_s[0])
            elif present and alarm in not_now and not state.active:
                state.seen_s = -1.0
            else:
                state.follow(present, now_s, delays_s[state.active])
            if state.active:
                active[alarm] = active.get(alarm, False) or present is not None
        self.active = tuple(active)
        return tuple(alarm for alarm, judged in active.items() if not judged) if active else ()

    def skip_delay(self, alarm: Alarm) -> None:
        """Its cause was removed by hand, so it need not wait to clear."""
        if (state := self.states[alarm]).active:
            state.differs_since_s = state.raised_s - DELAYS_S[alarm][1]

    def acknowledge(self, alarm: Alarm, meter: FaultySignal | None) -> None:
        for state in self._named(alarm, meter):
            state.acknowledged = True

    def shelve(self, alarm: Alarm, meter: FaultySignal | None, until_s: float) -> None:
        """Without `meter`, a meter that is still sound is left off the shelf if another is not."""
        if ALARMS[alarm].priority == "high":
            raise InputError(f"{alarm} has high priority and cannot be shelved")
        named = self._named(alarm, meter)
        for state in [each for each in named if each.active or not each.acknowledged] or named:
            state.shelved_until_s = until_s

    def unshelve(self, alarm: Alarm, meter: FaultySignal | None) -> None:
        for state in self._named(alarm, meter):
            state.lift_shelf()

    def shorten_shelves(self, by_s: float, now_s: float) -> None:
        for state in self.states.values():
            if state.shelved_until_s - by_s > now_s:
                state.shelved_until_s -= by_s
            else:
                state.lift_shelf()

    def entries(self, now_s: float) -> tuple[AlarmEntry, ...]:
        return tuple(
            AlarmEntry(
                _KEYS[key][0],
                state.active,
                state.acknowledged,
                now_s - state.raised_s,
                state.shelved_until_s - now_s if state.shelved_until_s > now_s else None,
                _KEYS[key][1],
            )
            for key, state in self.states.items()
            if state.active or not state.acknowledged or state.shelved_until_s > now_s
        )

    def _named(self, alarm: Alarm, meter: FaultySignal | None) -> list[AlarmState]:
        if meter and alarm != "meter_fault":
            raise InputError(f"only meter_fault belongs to a meter, and {alarm} does not")
        return [
            self.states[key]
            for key, (name, owner) in _KEYS.items()
            if name == alarm and meter in (None, owner)
        ]
