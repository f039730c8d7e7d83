"""Decides which of a sample's values can be used."""

import math
from dataclasses import dataclass, field

from advisor.types.events import MeterName
from advisor.types.insight import MeterHealth, MeterState
from advisor.types.settings import Meter

STOPPED_M_S = 0.5
# Shares of the readings that are lost, at which a meter begins and ends to count as flickering.
_FLICKERING = (0.2, 0.07)
_FLICKER_MEMORY_S = 40.0
_FLICKER_MEMORY_SAMPLES = 20

_STATES: dict[str, MeterState] = {
    "out_of_service": "function_check",
    "out_of_range": "out_of_specification",
}


@dataclass
class Flicker:
    """Notices a meter that comes and goes. One outage, however long, is no flicker."""

    lost_share: float = 0.0
    dropouts: int = 0
    present: bool = False

    def follow(self, step_s: float, *, lost: bool, was_lost: bool) -> None:
        weight = min(step_s / _FLICKER_MEMORY_S, 1 / _FLICKER_MEMORY_SAMPLES)
        self.lost_share += (lost - self.lost_share) * weight
        self.dropouts += lost and not was_lost
        if not lost and self.lost_share < _FLICKERING[1] / 4:
            self.lost_share, self.dropouts = 0.0, 0
        self.present = self.dropouts > 2 and self.lost_share > _FLICKERING[self.present]


@dataclass
class MeterWatch:
    """`fault` says why the last value could not be used."""

    fault: str | None = "missing"
    out_until_s: float | None = None
    ever_read: bool = False
    flicker: Flicker = field(default_factory=Flicker)

    def fault_of(
        self, value: float | None, flag: str | None, meter: Meter, now_s: float
    ) -> str | None:
        """What is wrong with a value by itself."""
        self.ever_read |= value is not None
        if self.out_until_s is not None:
            if now_s < self.out_until_s:
                return "out_of_service"
            self.out_until_s = None
        if flag or value is None:
            return flag or "missing"
        if meter.low <= value <= meter.high:
            return None
        return "out_of_range" if math.isfinite(value) else "not_finite"

    def note(self, fault: str | None, step_s: float) -> None:
        was_lost, self.fault = self._lost, fault
        if fault or self.flicker.lost_share:
            self.flicker.follow(step_s, lost=self._lost, was_lost=was_lost)

    @property
    def _lost(self) -> bool:
        """A meter that the ship never had is not lost. An undriven flow has its own alarm."""
        absent = self.fault == "missing" and not self.ever_read
        return self.fault not in (None, "out_of_service", "undriven") and not absent

    @property
    def broken(self) -> bool:
        """It needs an electrician."""
        return self._lost or (self.flicker.present and self.out_until_s is None)

    def health(self, name: MeterName, now_s: float, remark: str | None) -> MeterHealth:
        """`remark` is what is amiss with a meter that can still be used."""
        if self.out_until_s is not None and now_s < self.out_until_s:
            return MeterHealth(name, "function_check", "out_of_service", self.out_until_s - now_s)
        if self.fault:
            return MeterHealth(name, _STATES.get(self.fault, "failure"), self.fault)
        if self.flicker.present:
            return MeterHealth(name, "failure", "intermittent")
        return MeterHealth(name, "maintenance" if remark else "ok", remark)
