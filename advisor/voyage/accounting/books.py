"""The voyage's accounts, hour by hour. Shifts, days and the whole are sums of the same hours."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import TypeVar

from advisor.ledger.ledger import Ledger, apportion
from advisor.ledger.timekeeper import Entry
from advisor.site.own_tables import ShiftsTable
from advisor.voyage.accounting.experience import BED_ALARMS
from advisor.voyage.accounting.savings import Comparison

Key = TypeVar("Key")

_LASTING_S = 300.0
"""A length that is changed again after less pumping than this was mistyped."""
_MOST_SANDED_SHARE = 0.03


@dataclass(slots=True)
class Account:
    """The ledger that the page keeps too, and what only the report adds to it."""

    ledger: Ledger = field(default_factory=Ledger)
    comparison: Comparison = field(default_factory=Comparison)
    gauged_kwh: float = 0.0
    """Hydraulic. Like the volume, it leaves out the digging that was not metered."""
    ungauged_s: float = 0.0
    haul_m3_m: float = 0.0
    """Volume times the line's length, for a mean."""
    pumped_s: defaultdict[float, float] = field(default_factory=lambda: defaultdict(float))
    """By the line's length in metres."""
    alarms_raised: Counter[str] = field(default_factory=Counter)
    alarm_s: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def hydraulic_kwh(self) -> float | None:
        """By the model where it priced the digging, and else by the gauge."""
        if self.ungauged_s > 0.1 * (self.ledger.digging_s + self.ledger.water_s):
            return None
        return self.gauged_kwh - self.comparison.gauged_kwh + self.comparison.as_run.kwh

    @property
    def lengths_m(self) -> list[float]:
        """Those that were really pumped through, or else the likeliest."""
        lasting = [length_m for length_m, seconds in self.pumped_s.items() if seconds >= _LASTING_S]
        return lasting or sorted(self.pumped_s, key=self.pumped_s.__getitem__)[-1:]

    @property
    def counted_s(self) -> float:
        """Time whose soil was not counted is left out, or it would make the counted soil dearer."""
        return self.ledger.watched_s - self.ledger.no_data_s - self.ledger.unmetered_s

    @property
    def bed_suspected(self) -> bool:
        """For too long to leave out. The model cannot price a bed, nor the hours of a plug."""
        sanded_s = max(self.alarm_s.get(alarm, 0.0) for alarm in BED_ALARMS)
        if self.alarms_raised["plug_risk"]:
            sanded_s += self.alarm_s.get("stopped_with_solids", 0.0)
        return sanded_s > _MOST_SANDED_SHARE * self.counted_s

    def add(self, entry: Entry, seconds: float, power_kw: float | None, length_m: float) -> None:
        before_m3 = self.ledger.in_situ_m3
        self.ledger.add(entry, seconds)
        self.haul_m3_m += (self.ledger.in_situ_m3 - before_m3) * length_m
        self.pumped_s[length_m] += seconds * (entry.activity in ("digging", "water"))
        if power_kw is None:
            self.ungauged_s += seconds
        elif entry.activity != "digging" or entry.production_t_h is not None:
            self.gauged_kwh += power_kw * seconds / 3600
        for alarm in () if entry.sparse else entry.advice.alarms:
            self.alarm_s[alarm] += seconds

    def absorb(self, other: "Account") -> None:
        self.ledger.absorb(other.ledger)
        self.comparison.add(other.comparison)
        self.gauged_kwh += other.gauged_kwh
        self.ungauged_s += other.ungauged_s
        self.haul_m3_m += other.haul_m3_m
        for length_m, seconds in other.pumped_s.items():
            self.pumped_s[length_m] += seconds
        self.alarms_raised += other.alarms_raised
        for alarm, seconds in other.alarm_s.items():
            self.alarm_s[alarm] += seconds


@dataclass(slots=True)
class Hour:
    """An hour of the local clock, or the part of it that lies in one shift."""

    start_s: float
    end_s: float
    day: date
    clock_hour: int
    shift: tuple[datetime, datetime]
    account: Account = field(default_factory=Account)


class Books:
    def __init__(self, shifts: ShiftsTable) -> None:
        self.shifts_table = shifts
        self._hours: dict[float, Hour] = {}
        self._latest: Hour | None = None

    def account_at(self, epoch_s: float) -> tuple[Account, float]:
        """With the moment at which it closes."""
        hour = self._latest
        if hour is None or not hour.start_s <= epoch_s < hour.end_s:
            hour = self._hour_at(epoch_s)
            hour = self._latest = self._hours.setdefault(hour.start_s, hour)
        return hour.account, hour.end_s

    def book_gap(self, from_s: float, to_s: float) -> None:
        for account, seconds in apportion(from_s, to_s, self.account_at):
            account.ledger.add(None, seconds)

    def hours(self) -> list[Hour]:
        return [hour for _, hour in sorted(self._hours.items())]

    def _hour_at(self, epoch_s: float) -> Hour:
        shift = self.shifts_table.shift_at(datetime.fromtimestamp(epoch_s, UTC))
        local = datetime.fromtimestamp(math.floor(epoch_s), self.shifts_table.zone)
        full_hour_s = math.floor(epoch_s) - 60 * local.minute - local.second
        start_s = max(full_hour_s, shift[0].timestamp())
        end_s = min(full_hour_s + 3600, shift[1].timestamp())
        return Hour(start_s, end_s, local.date(), local.hour, shift)


def total(hours: Iterable[Hour]) -> Account:
    account = Account()
    for hour in hours:
        account.absorb(hour.account)
    return account


def grouped(hours: Iterable[Hour], key: Callable[[Hour], Key]) -> dict[Key, list[Hour]]:
    groups: dict[Key, list[Hour]] = {}
    for hour in hours:
        groups.setdefault(key(hour), []).append(hour)
    return groups
