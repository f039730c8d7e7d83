"""How a stretch of time was spent, and what was moved in it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import TypeVar

from advisor.ledger.timekeeper import Activity, Entry, Pace, deposit_is_known

Part = TypeVar("Part")


@dataclass(slots=True)
class Ledger:
    """The first four times add up to `watched_s`, and the next four to `digging_s`."""

    digging_s: float = 0.0
    water_s: float = 0.0
    stopped_s: float = 0.0
    no_data_s: float = 0.0
    too_fast_s: float = 0.0
    on_setpoint_s: float = 0.0
    too_slow_s: float = 0.0
    no_advice_s: float = 0.0
    unmetered_s: float = 0.0
    """Digging without a usable density, whose solids are in no total."""
    below_critical_s: float = 0.0
    below_deposit_s: float = 0.0
    digging_distance_m: float = 0.0
    """Velocity times time, for a mean."""
    solids_t: float = 0.0
    in_situ_m3: float = 0.0
    rated_t: float = 0.0
    """The solids whose specific energy is known. `energy_kwh_km` is theirs."""
    energy_kwh_km: float = 0.0
    indicative: bool = False

    @property
    def activity_s(self) -> dict[Activity, float]:
        return {
            "digging": self.digging_s,
            "water": self.water_s,
            "stopped": self.stopped_s,
            "no_data": self.no_data_s,
        }

    @property
    def pace_s(self) -> dict[Pace, float]:
        return {
            "too_fast": self.too_fast_s,
            "in_band": self.on_setpoint_s,
            "too_slow": self.too_slow_s,
            "no_advice": self.no_advice_s,
        }

    @property
    def watched_s(self) -> float:
        return sum(self.activity_s.values())

    def add(self, entry: Entry | None, seconds: float) -> None:
        """Books `seconds` of an entry's step, or without an entry, of a gap."""
        if entry is None or entry.activity == "no_data":
            self.no_data_s += seconds
        elif entry.activity == "stopped":
            self.stopped_s += seconds
        elif entry.activity == "water":
            self.water_s += seconds
        else:
            self._add_digging(entry, seconds)
        if entry and entry.production_t_h:
            self._add_solids(entry, entry.production_t_h * seconds / 3600)

    def absorb(self, other: "Ledger") -> None:
        for name in _SUMS:
            setattr(self, name, getattr(self, name) + getattr(other, name))
        self.indicative |= other.indicative

    def _add_digging(self, entry: Entry, seconds: float) -> None:
        advice, velocity_m_s = entry.advice, entry.advice.velocity_m_s or 0.0
        self.digging_s += seconds
        self.too_fast_s += seconds * (entry.pace == "too_fast")
        self.on_setpoint_s += seconds * (entry.pace == "in_band")
        self.too_slow_s += seconds * (entry.pace == "too_slow")
        self.no_advice_s += seconds * (entry.pace == "no_advice")
        self.unmetered_s += seconds * (entry.production_t_h is None)
        self.digging_distance_m += seconds * velocity_m_s
        # Within the advice's uncertainty, or against a first guess, nobody is below a limit.
        if entry.pace == "too_slow" or (deposit_is_known(advice) and not entry.sparse):
            self.below_critical_s += seconds * (velocity_m_s < (advice.critical_velocity_m_s or 0))
            self.below_deposit_s += seconds * (velocity_m_s < (advice.deposit_velocity_m_s or 0))

    def _add_solids(self, entry: Entry, solids_t: float) -> None:
        advice, soil = entry.advice, entry.settings.soil
        packing = entry.settings.concentration(soil.in_situ_in_force_kg_m3)
        self.solids_t += solids_t
        self.in_situ_m3 += solids_t * 1000 / soil.solids_density_kg_m3 / packing
        self.indicative |= advice.tonnes_indicative
        if advice.specific_energy_kwh_t_km is not None:
            self.rated_t += solids_t
            self.energy_kwh_km += solids_t * advice.specific_energy_kwh_t_km


_SUMS = [each.name for each in fields(Ledger) if each.type is float]


def apportion(
    from_s: float, to_s: float, part_at: Callable[[float], tuple[Part, float]]
) -> Iterator[tuple[Part, float]]:
    """Shares a stretch of time among shifts or hours. `part_at` gives one, and when it ends."""
    while from_s < to_s:
        part, end_s = part_at(from_s)
        yield part, min(to_s, end_s) - from_s
        from_s = end_s
