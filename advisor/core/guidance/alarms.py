"""Turns conditions into alarms, with delays, acknowledgement and shelving."""

from collections.abc import Collection
from dataclasses import dataclass, field

from advisor.types.advice import Alarm
from advisor.types.insight import AlarmEntry
from advisor.types.reasons import ALARMS
from basics.errors import InputError

DELAYS_S: dict[Alarm, tuple[float, float]] = {
    "plug_risk": (10, 60),
    "stopped_with_solids": (0, 0),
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


@dataclass
class AlarmState:
    active: bool = False
    acknowledged: bool = True
    raised_s: float = 0.0
    differs_since_s: float | None = None
    shelved_until_s: float = 0.0


@dataclass
class Alarms:
    states: dict[Alarm, AlarmState] = field(
        default_factory=lambda: {name: AlarmState() for name in ALARMS}
    )
    active: tuple[Alarm, ...] = ()
    waiting: bool = False

    def __post_init__(self) -> None:
        self.states = {name: self.states.get(name, AlarmState()) for name in ALARMS}

    def update(
        self, present: Collection[Alarm], now_s: float, at_once: Collection[Alarm] = ()
    ) -> None:
        """Alarms in `at_once` follow their condition without delay."""
        if not (present or self.active or self.waiting):
            return
        self.waiting = False
        for name, state in self.states.items():
            if (name in present) == state.active:
                state.differs_since_s = None
                continue
            if state.differs_since_s is None:
                state.differs_since_s = now_s
            if name in at_once or now_s - state.differs_since_s >= DELAYS_S[name][state.active]:
                state.active, state.differs_since_s = not state.active, None
                if state.active:
                    state.acknowledged, state.raised_s = False, now_s
            else:
                self.waiting = True
        self.active = tuple(name for name in ALARMS if self.states[name].active)

    def skip_delay(self, name: Alarm) -> None:
        """Its cause was removed by hand, so it need not wait to clear."""
        if self.states[name].active:
            self.states[name].differs_since_s = self.states[name].raised_s - DELAYS_S[name][1]

    def acknowledge(self, name: Alarm) -> None:
        self.states[name].acknowledged = True

    def shelve(self, name: Alarm, until_s: float) -> None:
        if ALARMS[name].priority == "high":
            raise InputError(f"{name} has high priority and cannot be shelved")
        self.states[name].shelved_until_s = until_s

    def entries(self, now_s: float) -> tuple[AlarmEntry, ...]:
        return tuple(
            AlarmEntry(
                name,
                state.active,
                state.acknowledged,
                now_s - state.raised_s,
                state.shelved_until_s - now_s if state.shelved_until_s > now_s else None,
            )
            for name in ALARMS
            if (state := self.states[name]).active or not state.acknowledged
        )
