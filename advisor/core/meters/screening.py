"""Decides which of a sample's values can be used."""

import math
from dataclasses import dataclass, field

from advisor.core.meters.stillness import Stillness
from advisor.types.events import MeterName
from advisor.types.insight import MeterHealth, MeterState
from advisor.types.settings import Meter

STOPPED_M_S = 0.5
# In SI. A flowing line moves each reading by more than this within seconds.
_FINE_STEPS: dict[MeterName, float] = {"velocity": 0.02, "density": 5.0, "pressure": 2500.0}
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
    suspect: bool = False
    """It may yet turn out to be stuck."""
    stillness: Stillness = field(default_factory=Stillness)
    flicker: Flicker = field(default_factory=Flicker)

    def screen(
        self,
        name: MeterName,
        value: float | None,
        flag: str | None,
        meter: Meter,
        now_s: float,
        step_s: float,
        moving_s: float,
    ) -> float | None:
        """The value, if usable. `moving_s` is the step, or 0 while a healthy meter may rest."""
        was_lost, self.suspect = self.fault is not None and self._lost, False
        if self.out_until_s is not None and now_s >= self.out_until_s:
            self.out_until_s = None
        if value is not None:
            # A caller's numpy number would spread through the state, which must stay plain data.
            value, self.ever_read = float(value), True
        if self.out_until_s is not None:
            self.fault = "out_of_service"
        elif flag or value is None:
            self.fault = flag or "missing"
        elif not meter.low <= value <= meter.high:
            self.fault = "out_of_range" if math.isfinite(value) else "not_finite"
        else:
            self.fault = None
            self.stillness.follow(value, moving_s)
            if self.stillness.repeats:
                self.fault = "stuck" if self.stillness.is_stuck(_FINE_STEPS[name]) else None
                self.suspect = self.stillness.is_suspect(_FINE_STEPS[name])
        if self.fault or self.flicker.lost_share:
            self.flicker.follow(step_s, lost=self._lost, was_lost=was_lost)
        return None if self.fault else value

    @property
    def _lost(self) -> bool:
        """A meter that the ship never had is not lost."""
        absent = self.fault == "missing" and not self.ever_read
        return self.fault not in (None, "out_of_service") and not absent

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
