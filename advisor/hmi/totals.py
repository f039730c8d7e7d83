"""The ledgers of the latest shifts."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from pydantic import AwareDatetime, ConfigDict, TypeAdapter

from advisor.ledger.ledger import Ledger, apportion
from advisor.ledger.timekeeper import Entry, Timekeeper
from advisor.site.own_tables import ShiftsTable
from advisor.types.panel import Frame

KEPT_SHIFTS = 3
_LONGEST_BOOKED_GAP_S = KEPT_SHIFTS * 86_400


@dataclass(slots=True, kw_only=True)
class Shift(Ledger):
    """`start` and `end` are in the ship's time zone."""

    __pydantic_config__ = ConfigDict(extra="forbid", allow_inf_nan=False)

    start: AwareDatetime
    end: AwareDatetime


SHIFTS = TypeAdapter(list[Shift])


class Totals:
    """The current shift comes first. An advice's `time` says which it belongs to."""

    def __init__(self, table: ShiftsTable) -> None:
        self._table = table
        self._timekeeper = Timekeeper()
        self._first_s: float | None = None
        self.until_s: float | None = None
        """The time of the last sample that is counted."""
        self.shifts: list[Shift] = []

    def add(self, frame: Frame) -> None:
        advice = frame.advice
        if advice.time is None:
            return
        epoch_s = datetime.fromisoformat(advice.time).timestamp()
        entry = self._timekeeper.enter(
            advice, frame.settings, frame.elapsed_s, epoch_s, advice.setpoint_m_s
        )
        gap_s = entry.gap_s
        if self._first_s is None:
            self._first_s, gap_s = epoch_s, epoch_s - (self.until_s or epoch_s)
        self._book(None, epoch_s, gap_s)
        self._book(entry, epoch_s, entry.step_s)
        self._enter(epoch_s)
        self.until_s = epoch_s

    def as_data(self) -> list[dict[str, Any]]:
        dumped = zip(SHIFTS.dump_python(self.shifts, mode="json"), self.shifts, strict=True)
        return [data | {"watched_s": shift.watched_s} for data, shift in dumped]

    def merge(self, earlier: list[Shift], until_s: float | None) -> None:
        """Take in the totals from before a restart. Frames may have come while they were read."""
        since, self.shifts = self.shifts, earlier[:KEPT_SHIFTS]
        if self._first_s is None:
            self.until_s = until_s
        elif until_s is not None:
            self._book(None, self._first_s, self._first_s - until_s)
        for shift in reversed(since):
            self._enter(shift.start.timestamp())[0].absorb(shift)

    def _book(self, entry: Entry | None, to_s: float, seconds: float) -> None:
        from_s = to_s - min(seconds, _LONGEST_BOOKED_GAP_S)
        for shift, share_s in apportion(from_s, to_s, self._enter):
            shift.add(entry, share_s)

    def _enter(self, epoch_s: float) -> tuple[Shift, float]:
        """Makes the shift of a moment the current one, and gives it with its end."""
        # A clock that was wrong for a while comes back to the shift that it left.
        shift = next(
            (x for x in self.shifts if x.start.timestamp() <= epoch_s < x.end.timestamp()), None
        )
        if shift is None:
            start, end = self._table.shift_at(datetime.fromtimestamp(epoch_s, UTC))
            shift = Shift(start=start, end=end)
        self.shifts = [shift, *(x for x in self.shifts if x is not shift)][:KEPT_SHIFTS]
        return shift, shift.end.timestamp()
