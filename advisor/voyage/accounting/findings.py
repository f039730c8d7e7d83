"""Everything that a replay gathers for its summary and its reports."""

import re
from collections import defaultdict
from dataclasses import replace

from advisor.core import Advisor
from advisor.ledger.ledger import apportion
from advisor.ledger.stops import Stops
from advisor.ledger.timekeeper import Entry, Timekeeper
from advisor.site.own_tables import ShiftsTable
from advisor.types.advice import Advice
from advisor.types.events import Restart, StateStopReason
from advisor.types.settings import Settings
from advisor.voyage.accounting.books import Books
from advisor.voyage.accounting.episodes import Episodes
from advisor.voyage.accounting.experience import BED_ALARMS, Experience
from advisor.voyage.accounting.gauge import LineGauge
from advisor.voyage.accounting.line_fit import LineFit
from advisor.voyage.accounting.periods import Periods
from advisor.voyage.accounting.prediction import Prediction
from advisor.voyage.accounting.savings import SavingsMeter
from advisor.voyage.accounting.surveys import Surveys
from advisor.voyage.accounting.trend import VoyageTrend
from advisor.voyage.accounting.worst_moment import WorstMoment
from advisor.voyage.reading.changes import Applied, VoyageChanges
from advisor.voyage.reading.logged_voyage import Tick
from advisor.voyage.timespan import Timespan

SPARSE = "samples_too_far_apart"
"""A cause of digging without advice that is the report's own, and no reason code."""

_OF_A_SLOW_LINE = BED_ALARMS | {"below_deposit"}
_LONGEST_FILLED_GAP_S = 7 * 86_400
"""The shifts within a longer gap are not listed."""


class Findings:
    """Give it every tick. Of those outside `span`, only stops and surveys take note."""

    def __init__(
        self,
        advisor: Advisor,
        shifts: ShiftsTable,
        span: Timespan,
        surveys: Surveys,
        *,
        priced: bool,
    ) -> None:
        self._advisor, self.span, self.surveys = advisor, span, surveys
        self.first_settings: Settings = advisor.settings
        self.samples = 0
        self.start_s = self.end_s = self.sparse_s = 0.0
        self.books, self.stops, self.changes = Books(shifts), Stops(), VoyageChanges(advisor)
        self.trend, self.periods = VoyageTrend(), Periods(advisor)
        self.prediction, self.experience = Prediction(advisor), Experience()
        self.alarms, self.faults, self.gaps = Episodes(), Episodes(), Episodes()
        self.status_s: defaultdict[str, float] = defaultdict(float)
        self.regime_s: defaultdict[str, float] = defaultdict(float)
        self.unadvised_s: defaultdict[str, float] = defaultdict(float)
        """Digging without a firm advice, by reason code or else by status."""
        self.indicative = self.shadow = False
        self.avoidable_alarms = 0
        """Those of a line that ran surely slower than advised."""
        self.complete = False
        """The log goes on beyond the span's end."""
        self.gauge, self.line_fit = LineGauge(advisor.settings), LineFit(advisor.settings)
        self.worst = WorstMoment(advisor)
        self._timekeeper = Timekeeper()
        self._savings = SavingsMeter(advisor, with_choices=priced)

    def add_event(self, applied: Applied) -> None:
        event = applied.event
        if isinstance(event, Restart):
            self._timekeeper.restart()
        elif isinstance(event, StateStopReason):
            self.stops.explain(event.start_s, event.reason)
        elif applied.epoch_s in self.span and self.changes.state(applied):
            self.periods.close()
            self._savings.drop_block()

    def add(self, tick: Tick) -> None:
        """The crew is judged by the advice that it was shown, and the model by its own."""
        advice = tick.published or tick.advice
        epoch_s, elapsed_s = tick.epoch_s, tick.sample.elapsed_s
        setpoint_m_s = advice.setpoint_m_s or advice.shadow_setpoint_m_s
        entry = self._timekeeper.enter(
            advice,
            self._advisor.settings,
            epoch_s if elapsed_s is None else elapsed_s,
            epoch_s,
            setpoint_m_s,
        )
        if self.gauge.follow(entry) or not BED_ALARMS.isdisjoint(tick.advice.alarms):
            self.prediction.interrupt()
        power_kw = self.gauge.power_kw(entry)
        from_s, to_s = self.span.cut(epoch_s - entry.step_s, epoch_s)
        self.complete = epoch_s >= self.span.to_s
        self.surveys.add(entry)
        self.stops.add(entry, to_s - from_s)
        if entry.gap_s:
            self._add_gap(*self.span.cut(epoch_s - entry.gap_s, epoch_s))
        if from_s < to_s:
            self._book(entry, from_s, to_s, power_kw)
        if epoch_s in self.span:
            if from_s == self.span.from_s:
                entry = replace(entry, step_s=to_s - from_s)
            self.gauge.weigh_pump(entry)
            self.line_fit.add(entry, self._advisor.readings, self.gauge.layout)
            self.prediction.add(epoch_s, firm=tick.advice.status == "advising")
            self.experience.add(entry, tick.advice)
            self.changes.watch(tick.advice, tick.published, epoch_s)
            self._watch(entry, setpoint_m_s)
            self._judge(entry, setpoint_m_s, power_kw)

    def finish(self) -> None:
        self.periods.close()
        self.line_fit.finish()
        self.experience.finish()
        if not self.books.hours():
            self.books.account_at(self.start_s)

    @property
    def is_too_coarse(self) -> bool:
        gaps = sum(history.count for history in self.gaps.by_name.values())
        return self.samples > 2 and gaps > self.samples / 2

    def _add_gap(self, from_s: float, to_s: float) -> None:
        if from_s == to_s:
            return
        for episodes in (self.gaps, self.alarms, self.faults):
            episodes.interrupt()
        self.gaps.add(("gap",), from_s, to_s - from_s)
        self._savings.drop_block()
        if to_s - from_s < _LONGEST_FILLED_GAP_S:
            self.books.book_gap(from_s, to_s)

    def _book(self, entry: Entry, from_s: float, to_s: float, power_kw: float | None) -> None:
        for account, seconds in apportion(from_s, to_s, self.books.account_at):
            account.add(entry, seconds, power_kw, self.gauge.layout.whole.length_m)
        advice, seconds = entry.advice, to_s - from_s
        self.status_s[advice.status] += seconds
        self.sparse_s += seconds * entry.sparse
        if entry.pace == "no_advice":
            self.unadvised_s[SPARSE if entry.sparse else _why_unadvised(advice)] += seconds
        if entry.pace and advice.regime and not entry.sparse:
            self.regime_s[advice.regime] += seconds

    def _watch(self, entry: Entry, setpoint_m_s: float | None) -> None:
        advice, epoch_s, step_s = entry.advice, entry.epoch_s, entry.step_s
        if not self.samples:
            self.start_s = self.end_s = epoch_s
            self.first_settings = entry.settings
        self.samples += 1
        self.start_s, self.end_s = min(self.start_s, epoch_s), max(self.end_s, epoch_s)
        self.indicative |= advice.tonnes_indicative
        self.shadow |= entry.settings.model.shadow and advice.status == "advising"
        # An alarm has a delay of seconds, so samples that are minutes apart cannot judge it.
        for alarm in self.alarms.add(() if entry.sparse else advice.alarms, epoch_s, step_s):
            self.books.account_at(epoch_s)[0].alarms_raised[alarm] += 1
            self.avoidable_alarms += entry.pace == "too_slow" and alarm in _OF_A_SLOW_LINE
        self.faults.add(advice.signal_faults, epoch_s, step_s)
        self.worst.watch(entry)
        self.periods.watch(advice, epoch_s)
        values = _trend_values(entry, setpoint_m_s)
        self.trend.add(epoch_s, values, entry.pace or entry.activity, step_s)

    def _judge(self, entry: Entry, setpoint_m_s: float | None, power_kw: float | None) -> None:
        if entry.pace is None:
            self._savings.drop_block()
        elif entry.pace != "no_advice" and setpoint_m_s and entry.step_s:
            self.periods.add(entry.advice, setpoint_m_s, entry.epoch_s, entry.step_s)
            if comparison := self._savings.add(entry, power_kw or 0.0):
                account, _ = self.books.account_at(entry.epoch_s - entry.step_s)
                account.comparison.add(comparison)


def _why_unadvised(advice: Advice) -> str:
    """The reason code, unless something more urgent has taken its place."""
    telling = re.search("unusable|only_|route_|_missing|_too_|filling", advice.reason_code)
    return advice.reason_code if telling else advice.status


def _trend_values(entry: Entry, setpoint_m_s: float | None) -> dict[str, float | None]:
    """A reading that the core did not trust is not drawn."""
    advice = entry.advice
    faults = {fault.partition(":")[0] for fault in advice.signal_faults}
    readings = {
        "velocity": advice.velocity_m_s,
        "density": advice.density_kg_m3,
        "pressure": advice.pressure_drop_pa,
    }
    trusted = {meter: value for meter, value in readings.items() if meter not in faults}
    if not entry.pace:
        return {f"idle {meter}": value for meter, value in trusted.items()}
    if entry.sparse:
        return trusted
    return trusted | {
        "setpoint": setpoint_m_s,
        "critical": advice.critical_velocity_m_s,
        "low": advice.critical_velocity_low_m_s,
        "high": advice.critical_velocity_high_m_s,
        "deposit": advice.deposit_velocity_m_s,
        "d50": advice.d50_mm,
    }
