"""What each shift moved, and how its time was spent."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

from pydantic import AwareDatetime, ConfigDict, TypeAdapter

from advisor.site.shifts_table import ShiftsTable
from advisor.types.panel import Frame

KEPT_SHIFTS = 3
DIGGING_CONCENTRATION = 0.02


@dataclass(slots=True)
class Shift:
    """`start` and `end` are in the ship's time zone. `rated_t` are tonnes of known energy."""

    __pydantic_config__ = ConfigDict(extra="forbid", allow_inf_nan=False)

    start: AwareDatetime
    end: AwareDatetime
    watched_s: float = 0.0
    digging_s: float = 0.0
    stopped_s: float = 0.0
    no_advice_s: float = 0.0
    on_setpoint_s: float = 0.0
    below_critical_s: float = 0.0
    below_deposit_s: float = 0.0
    solids_t: float = 0.0
    in_situ_m3: float = 0.0
    rated_t: float = 0.0
    energy_kwh_km: float = 0.0
    indicative: bool = False

    def add(self, frame: Frame, step_s: float) -> None:
        advice = frame.advice
        self.watched_s += step_s
        if advice.status == "stopped":
            self.stopped_s += step_s
        elif advice.setpoint_m_s is None:
            self.no_advice_s += step_s
        velocity_m_s = advice.velocity_m_s
        if velocity_m_s is None or advice.status in ("stopped", "flushing", "bad_data"):
            return
        # Water cannot settle: without a density reading, assume that there is sand.
        concentration = advice.line_concentration
        if concentration is None or concentration >= DIGGING_CONCENTRATION:
            self.digging_s += step_s
            self.on_setpoint_s += step_s * (advice.action == "hold")
            self.below_critical_s += step_s * (velocity_m_s < (advice.critical_velocity_m_s or 0))
            self.below_deposit_s += step_s * (velocity_m_s < (advice.deposit_velocity_m_s or 0))
        if advice.production_t_h:
            self._add_solids(frame, advice.production_t_h * step_s / 3600)

    def absorb(self, other: "Shift") -> None:
        for name in (each.name for each in fields(self) if each.type is float):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        self.indicative |= other.indicative

    def _add_solids(self, frame: Frame, solids_t: float) -> None:
        settings, advice = frame.settings, frame.advice
        packing = settings.concentration(settings.soil.in_situ_in_force_kg_m3)
        self.solids_t += solids_t
        self.in_situ_m3 += solids_t * 1000 / settings.soil.solids_density_kg_m3 / packing
        self.indicative |= advice.tonnes_indicative
        if advice.specific_energy_kwh_t_km is not None:
            self.rated_t += solids_t
            self.energy_kwh_km += solids_t * advice.specific_energy_kwh_t_km


SHIFTS = TypeAdapter(list[Shift])


class Totals:
    """The latest shifts, the current one first. An advice's `time` says which it belongs to."""

    def __init__(self, table: ShiftsTable) -> None:
        self._table = table
        self.shifts: list[Shift] = []

    def add(self, frame: Frame, step_s: float) -> None:
        if frame.advice.time is not None:
            self._enter(datetime.fromisoformat(frame.advice.time))
        if self.shifts:
            self.shifts[0].add(frame, step_s)

    def add_gap(self, gap_s: float) -> None:
        """Time in which no sample came."""
        if self.shifts:
            shift = self.shifts[0]
            gap_s = min(gap_s, max((shift.end - shift.start).total_seconds() - shift.watched_s, 0))
            shift.watched_s += gap_s
            shift.no_advice_s += gap_s

    def as_data(self) -> list[dict[str, Any]]:
        data: list[dict[str, Any]] = SHIFTS.dump_python(self.shifts, mode="json")
        return data

    def merge(self, earlier: list[Shift]) -> None:
        """Take in the totals from before a restart. Frames may have come while they were read."""
        for old in earlier:
            starts = {each.start.timestamp(): each for each in self.shifts}
            if same := starts.get(old.start.timestamp()):
                same.absorb(old)
            else:
                self.shifts.append(old)
        del self.shifts[KEPT_SHIFTS:]

    def _enter(self, moment: datetime) -> None:
        if self.shifts and self.shifts[0].start <= moment < self.shifts[0].end:
            return
        # A clock that was wrong for a while comes back to the shift that it left.
        known = next((each for each in self.shifts if each.start <= moment < each.end), None)
        others = [each for each in self.shifts if each is not known]
        self.shifts = [known or Shift(*self._table.shift_at(moment)), *others][:KEPT_SHIFTS]
