"""Everything that a replay gathers for its summary and its report, in bounded memory."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime

from advisor.core import Advisor
from advisor.core.meters.clock import LONGEST_STEP_S
from advisor.site.shifts_table import ShiftsTable
from advisor.types.advice import Advice
from advisor.types.events import SettingsEvent
from advisor.types.settings import Settings
from advisor.voyage.episodes import Episodes
from advisor.voyage.events_file import DatedEvent
from advisor.voyage.ledger import Ledger, activity_of, pace_of
from advisor.voyage.periods import Periods
from advisor.voyage.prediction import Prediction
from advisor.voyage.savings import BLOCK_S, SavingsMeter
from advisor.voyage.trend import SERIES, Trend
from advisor.voyage.voyage import Tick

_KEPT_EVENTS = 1000
_LONGEST_FILLED_GAP_S = 7 * 86_400
"""The shifts within a longer gap are not listed."""


@dataclass(slots=True)
class Shift:
    start: datetime
    end: datetime
    ledger: Ledger


class Findings:
    def __init__(self, advisor: Advisor, shifts: ShiftsTable) -> None:
        self._advisor, self.shifts_table = advisor, shifts
        self.first_settings: Settings = advisor.settings
        self.samples = 0
        self.start_s = self.end_s = 0.0
        self.shifts: dict[float, Shift] = {}
        self.trend, self.prediction, self.periods = Trend(), Prediction(), Periods(advisor)
        self.alarms, self.faults, self.gaps = Episodes(), Episodes(), Episodes()
        self.events: list[DatedEvent] = []
        self.status_s: defaultdict[str, float] = defaultdict(float)
        self.regime_s: defaultdict[str, float] = defaultdict(float)
        self.unadvised_s: defaultdict[str, float] = defaultdict(float)
        """Digging without a firm advice, by reason code or else by status."""
        self.indicative = self.shadow = False
        self._savings = SavingsMeter(advisor)
        self._last_s = 0.0
        self._shift_span_s = (0.0, 0.0)
        self._ledger = Ledger()
        self._shadow_setpoint: tuple[float, float | None] = (-BLOCK_S, None)

    def add_event(self, dated: DatedEvent) -> None:
        if isinstance(dated.event, SettingsEvent) or dated.event.kind == "forget":
            self.periods.close()
            self._savings.drop_block()
            if len(self.events) < _KEPT_EVENTS:
                self.events.append(dated)

    def add(self, tick: Tick) -> None:
        advice, epoch_s, step_s = tick.advice, tick.epoch_s, tick.step_s
        settings = self._advisor.settings
        self._advance(epoch_s, step_s)
        activity = activity_of(advice)
        setpoint_m_s = self._setpoint(advice, epoch_s)
        pace = pace_of(advice, setpoint_m_s) if activity == "digging" else None
        ledger = self._ledger_at(epoch_s)
        ledger.add(advice, pace, step_s, settings)
        self.status_s[advice.status] += step_s
        self.indicative |= advice.tonnes_indicative
        self.alarms.add(advice.alarms, epoch_s, step_s)
        self.faults.add(advice.signal_faults, epoch_s, step_s)
        self.periods.watch(advice, epoch_s)
        if pace and advice.regime:
            self.regime_s[advice.regime] += step_s
        if forecast := self._advisor.forecast:
            self.prediction.add(forecast)
        if pace == "no_advice":
            self.unadvised_s[_why_unadvised(advice)] += step_s
        elif pace and setpoint_m_s:
            self.periods.add(advice, setpoint_m_s, epoch_s, step_s)
            if comparison := self._savings.add(advice, setpoint_m_s, step_s):
                ledger.comparison.add(comparison)
        if not pace:
            self._savings.drop_block()
        values = _trend_values(advice, setpoint_m_s, digging=bool(pace))
        self.trend.add(epoch_s, values, pace or activity, step_s)

    def finish(self) -> None:
        self.periods.close()

    @property
    def is_too_coarse(self) -> bool:
        return sum(history.count for history in self.gaps.by_name.values()) > self.samples / 2

    def whole(self) -> Ledger:
        """The sum of the shifts; a gap of over a week is in none."""
        total = Ledger()
        for shift in self.shifts.values():
            total.absorb(shift.ledger)
        return total

    def _advance(self, epoch_s: float, step_s: float) -> None:
        if not self.samples:
            self.start_s = self.end_s = self._last_s = epoch_s
            self.first_settings = self._advisor.settings
        self.samples += 1
        gap_s = epoch_s - self._last_s - step_s
        if gap_s + step_s > LONGEST_STEP_S and gap_s > 0:
            for episodes in (self.gaps, self.alarms, self.faults):
                episodes.interrupt()
            self.gaps.add(("gap",), self._last_s, gap_s)
            self._savings.drop_block()
            if gap_s < _LONGEST_FILLED_GAP_S:
                self._book_gap(self._last_s, self._last_s + gap_s)
        self._last_s = epoch_s
        self.start_s, self.end_s = min(self.start_s, epoch_s), max(self.end_s, epoch_s)

    def _book_gap(self, from_s: float, to_s: float) -> None:
        while from_s < to_s:
            ledger = self._ledger_at(from_s)
            until_s = min(to_s, self._shift_span_s[1])
            ledger.activity_s["no_data"] += until_s - from_s
            from_s = until_s

    def _ledger_at(self, epoch_s: float) -> Ledger:
        if not self._shift_span_s[0] <= epoch_s < self._shift_span_s[1]:
            start, end = self.shifts_table.shift_at(datetime.fromtimestamp(epoch_s, UTC))
            self._shift_span_s = start.timestamp(), end.timestamp()
            shift = self.shifts.setdefault(start.timestamp(), Shift(start, end, Ledger()))
            self._ledger = shift.ledger
        return self._ledger

    def _setpoint(self, advice: Advice, epoch_s: float) -> float | None:
        """In shadow mode the crew was given none; the report is what that mode is for."""
        if not self._advisor.settings.model.shadow or advice.status != "advising":
            return advice.setpoint_m_s
        self.shadow = True
        if abs(epoch_s - self._shadow_setpoint[0]) >= BLOCK_S:
            self._shadow_setpoint = epoch_s, self._advisor.setpoint_for(1.0)
        return self._shadow_setpoint[1]


def _why_unadvised(advice: Advice) -> str:
    """The reason code, unless something more urgent has taken its place."""
    telling = re.search("unusable|only_|route_|_missing|_too_|filling", advice.reason_code)
    return advice.reason_code if telling else advice.status


def _trend_values(
    advice: Advice, setpoint_m_s: float | None, *, digging: bool
) -> tuple[float | None, ...]:
    """A reading that the core did not trust is not drawn."""
    faults = " ".join(advice.signal_faults)
    velocity = None if "velocity" in faults else advice.velocity_m_s
    density = None if "density" in faults else advice.density_kg_m3
    pressure = None if "pressure" in faults else advice.pressure_drop_pa
    if not digging:
        return (None,) * (len(SERIES) - 3) + (velocity, density, pressure)
    return (
        velocity,
        density,
        pressure,
        setpoint_m_s,
        advice.critical_velocity_m_s,
        advice.critical_velocity_low_m_s,
        advice.critical_velocity_high_m_s,
        advice.deposit_velocity_m_s,
        advice.d50_mm,
    )
