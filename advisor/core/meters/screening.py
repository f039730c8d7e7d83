"""Decides which of a sample's values can be used."""

import math
from dataclasses import dataclass

from advisor.types.events import MeterName
from advisor.types.insight import MeterHealth, MeterState
from advisor.types.settings import Meter

STOPPED_M_S = 0.5
STUCK_S = 120.0
_SUSPECT_S = 10.0

_STATES: dict[str, MeterState] = {
    "out_of_service": "function_check",
    "out_of_range": "out_of_specification",
}


@dataclass
class MeterWatch:
    """`fault` says why the last value could not be used."""

    fault: str | None = "missing"
    last_value: float | None = None
    unchanged_s: float = 0.0
    out_until_s: float | None = None
    ever_read: bool = False

    def screen(
        self, value: float | None, flag: str | None, meter: Meter, now_s: float, flowing_s: float
    ) -> float | None:
        """The value, if usable. The line has flowed for `flowing_s` since the last one."""
        if self.out_until_s is not None and now_s >= self.out_until_s:
            self.out_until_s = None
        if value is not None:
            # A caller's numpy number would spread through the state, which must stay plain data.
            value, self.ever_read = float(value), True
            repeated = value == self.last_value
            self.unchanged_s = self.unchanged_s + flowing_s if repeated and flowing_s else 0.0
            self.last_value = value if math.isfinite(value) else None
        if self.out_until_s is not None:
            self.fault = "out_of_service"
        elif flag or value is None:
            self.fault = flag or "missing"
        elif not meter.low <= value <= meter.high:
            self.fault = "out_of_range" if math.isfinite(value) else "not_finite"
        else:
            self.fault = "stuck" if self.unchanged_s >= STUCK_S else None
        return None if self.fault else value

    @property
    def suspect(self) -> bool:
        """It may yet turn out to be stuck."""
        return self.unchanged_s >= _SUSPECT_S

    @property
    def broken(self) -> bool:
        """It needs an electrician. A meter that the ship never had does not."""
        absent = self.fault == "missing" and not self.ever_read
        return self.fault not in (None, "out_of_service") and not absent

    def health(self, name: MeterName, now_s: float, remark: str | None) -> MeterHealth:
        """`remark` is what is amiss with a meter that can still be used."""
        if self.out_until_s is not None and now_s < self.out_until_s:
            return MeterHealth(name, "function_check", "out_of_service", self.out_until_s - now_s)
        if self.fault:
            return MeterHealth(name, _STATES.get(self.fault, "failure"), self.fault)
        return MeterHealth(name, "maintenance" if remark else "ok", remark)
