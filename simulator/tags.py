"""The raw values that a PLC would hold for a site's signals."""

from collections.abc import Mapping
from typing import Any

from drivers.signals import Signals
from drivers.units import si_factor, si_offset
from simulator.dredger import Dredger
from simulator.instruments import HEARTBEAT_WRAP, PUMP_KEYS

RawValues = Mapping[str, float | None]
"""By signal name. None is a failed instrument."""
_SAMPLE_KEYS = dict([*PUMP_KEYS.items(), ("upstream_pressure", "upstream_pressure_pa")])


class Tags:
    """`values` is None while the PLC is silent."""

    def __init__(self, dredger: Dredger, signals: Signals[Any]) -> None:
        self._dredger = dredger
        self._signals = [
            (name, signal, si_factor(name, signal.unit)) for name, signal in signals.mapped()
        ]
        for name in PUMP_KEYS:
            if getattr(signals, name, None):
                dredger.instruments.wire(name)
        self._beats = 0
        self.values: RawValues | None = None

    def update(self, sample: Mapping[str, Any] | None) -> None:
        if sample is None:
            self.values = None
        elif self.values is None or not self._dredger.instruments.frozen:
            self._beats = (self._beats + 1) % HEARTBEAT_WRAP
            self.values = {
                name: _linear(
                    self._in_si(name, signal.basis, sample),
                    1 / (factor * signal.per_count),
                    signal.count_of(-si_offset(signal.unit) / factor),
                )
                for name, signal, factor in self._signals
            }

    def _in_si(self, name: str, basis: str | None, sample: Mapping[str, Any]) -> float | None:
        dredger, scenario = self._dredger, self._dredger.scenario
        if name in ("velocity", "flow"):
            factor = dredger.line.area_m2 if name == "flow" else 1.0
            return _linear(sample["velocity_m_s"], factor, 0.0)
        if name == "concentration":
            water = scenario.stated_water_density_kg_m3 or scenario.water_density_kg_m3
            in_situ = basis == "in_situ"
            full = scenario.in_situ_density_kg_m3 if in_situ else scenario.solids_density_kg_m3
            density = sample["density_kg_m3"]
            by_weight = full / density if basis == "mass" and density else 1.0
            return _linear(density, by_weight / (full - water), -by_weight * water / (full - water))
        if name == "density":
            return _linear(sample["density_kg_m3"], 1.0, 0.0)
        if name in ("pressure_drop", "discharge_pressure"):
            beyond_pa = dredger.discharge_pressure_pa - dredger.pressure_drop_pa
            return _linear(sample["pressure_drop_pa"], 1.0, beyond_pa * (name != "pressure_drop"))
        if name in _SAMPLE_KEYS:
            return _linear(sample[_SAMPLE_KEYS[name]], 1.0, 0.0)
        return {
            "heartbeat": self._beats,
            "route": dredger.route_value,
            "tide": dredger.tide_m,
        }[name]


def _linear(reading: float | None, factor: float, offset: float) -> float | None:
    return None if reading is None else reading * factor + offset
