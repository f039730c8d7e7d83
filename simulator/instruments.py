"""The meters and the PLC, with their noise and their faults."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from random import Random
from typing import Any

from simulator.drift import Ramp
from simulator.events import Event, MeterDrift, MeterFault, MeterName, PlcFault
from simulator.parts import PUMP_METERS, Meter
from simulator.plant import Plant

START = datetime(2026, 3, 2, 6, tzinfo=UTC)
HEARTBEAT_WRAP = 32_768

_KEYS: dict[MeterName, str] = {
    "velocity": "velocity_m_s",
    "density": "density_kg_m3",
    "pressure": "pressure_drop_pa",
}
PUMP_KEYS: dict[MeterName, str] = {
    "pump_speed": "pump_speed_rpm",
    "pump_power": "pump_power_kw",
    "suction_pressure": "suction_pressure_pa",
    "downstream_pressure": "downstream_pressure_pa",
}
_VELOCITY_FLOOR_M_S = 0.3
_PRESSURE_FLOOR_PA = 5e3
"""A meter at rest still flickers, as if it read this much."""
_SANDED_TAP_S = 600.0


@lru_cache(maxsize=1)
def _minute_label(minute: int) -> str:
    return (START + timedelta(minutes=minute)).strftime("%Y-%m-%dT%H:%M:")


def time_label(elapsed_s: float) -> str:
    minute, milliseconds = divmod(round(elapsed_s * 1000), 60_000)
    if milliseconds % 1000:
        return f"{_minute_label(minute)}{milliseconds / 1000:06.3f}Z"
    return f"{_minute_label(minute)}{milliseconds // 1000:02}Z"


class _Transmitter:
    def __init__(self, name: MeterName, meter: Meter, events: Iterable[Event]) -> None:
        self.meter = meter
        self._drifts = [
            Ramp(1.0, each.share, each.at_s, each.over_s)
            for each in events
            if isinstance(each, MeterDrift) and each.meter == name
        ]
        self._value: float | None = None

    def gain(self, now_s: float) -> float:
        gain = self.meter.gain
        for drift in self._drifts:
            gain *= drift.at(max(now_s, drift.start_s))
        return gain

    def take(self, value: float, dt_s: float) -> None:
        if self.meter.damping_s and self._value is not None:
            value += (self._value - value) * math.exp(-dt_s / self.meter.damping_s)
        self._value = value

    def reading(self) -> float:
        value, step = self._value or 0.0, self.meter.step
        return max(round(value / step) * step if step else value, self.meter.lowest)


class Instruments:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        scenario = plant.scenario
        self._meters = meters = scenario.meters
        self._velocity, self._density, self._pressure = (
            _Transmitter(name, getattr(meters, name), scenario.events)
            for name in ("velocity", "density", "pressure")
        )
        self._wired: dict[str, _Transmitter] = {}
        for name in PUMP_KEYS:
            if getattr(meters, name):
                self.wire(name)
        self._noise = Random(f"noise {scenario.seed}")
        self._pump_noise = Random(f"pump noise {scenario.seed}")
        self._chance = Random(f"spikes {scenario.seed}")
        self._last: dict[str, Any] = {}
        self._held: dict[MeterFault, float] = {}
        self._beats = 0
        self.faults = [each for each in scenario.events if isinstance(each, MeterFault | PlcFault)]
        self.damped = any(m.damping_s for m in (meters.velocity, meters.density, meters.pressure))
        self.frozen = False

    def wire(self, name: MeterName) -> None:
        """Read one of the pump's meters from now on: the scenario's, or else an ordinary one."""
        meter = getattr(self._meters, name) or PUMP_METERS[name]
        self._wired[PUMP_KEYS[name]] = _Transmitter(name, meter, self._plant.scenario.events)

    def sense(self, dt_s: float) -> None:
        """Let the meters feel the plant as it is now."""
        plant, meters, gauss = self._plant, self._meters, self._noise.gauss
        now_s, water_kg_m3 = plant.elapsed_s, plant.scenario.water_density_kg_m3

        velocity, meter = plant.flow_m3_s / plant.line.area_m2, meters.velocity
        flicker = gauss() * meter.noise * (velocity + _VELOCITY_FLOOR_M_S)
        self._velocity.take(velocity * self._velocity.gain(now_s) + meter.zero + flicker, dt_s)

        excess = plant.cutter.concentration * (plant.scenario.solids_density_kg_m3 - water_kg_m3)
        density, meter = water_kg_m3 + excess * self._density.gain(now_s), meters.density
        self._density.take(density * (1 + gauss() * meter.noise) + meter.zero, dt_s)

        pressure, meter = plant.pressure_drop_pa, meters.pressure
        flicker = gauss() * meter.noise * (abs(pressure) + _PRESSURE_FLOOR_PA)
        self._pressure.take(pressure * self._pressure.gain(now_s) + meter.zero + flicker, dt_s)

        for key, transmitter in self._wired.items():
            value, meter = getattr(plant, key), transmitter.meter
            value *= transmitter.gain(now_s) * (1 + self._pump_noise.gauss() * meter.noise)
            transmitter.take(value + meter.zero, dt_s)

    def read(self, dt_s: float) -> dict[str, Any] | None:
        """The sample, `dt_s` after the last one. None if the PLC does not answer."""
        plant, scenario, meters = self._plant, self._plant.scenario, self._meters
        now_s = plant.elapsed_s
        sample: dict[str, Any] = {
            "time": time_label(now_s),
            "velocity_m_s": self._velocity.reading(),
            "density_kg_m3": self._density.reading(),
            "pressure_drop_pa": self._pressure.reading(),
        }
        for key, transmitter in self._wired.items():
            sample[key] = transmitter.reading()
        if scenario.routes and scenario.routes_declared and meters.route_signal:
            sample["route"] = plant.route_value
        if scenario.tide_amplitude_m and meters.tide_signal:
            sample["tide_m"] = plant.tide_m
        if meters.heartbeat:
            sample["heartbeat"] = self._beats = (self._beats + 1) % HEARTBEAT_WRAP
        if meters.spikes_per_hour and self._chance.random() < meters.spikes_per_hour * dt_s / 3600:
            self._spike(sample, self._chance.choice(list(_KEYS.values())))
        if self.faults and not self._spoil(sample, now_s, dt_s):
            return None
        if "downstream_pressure_pa" in sample:
            self._add_upstream_gauge(sample)
        self._last = sample
        return dict(sample)

    def _add_upstream_gauge(self, sample: dict[str, Any]) -> None:
        """The drop's errors and faults are those of the upstream gauge."""
        drop_pa, last_pa = sample["pressure_drop_pa"], sample["downstream_pressure_pa"]
        if last_pa is None or math.isnan(last_pa):
            sample["pressure_drop_pa"], last_pa = last_pa, self._plant.downstream_pressure_pa
        sample["upstream_pressure_pa"] = None if drop_pa is None else drop_pa + last_pa

    def _spike(self, sample: dict[str, Any], key: str) -> None:
        if sample[key] is not None:
            sample[key] *= 1 + self._chance.choice((-1, 1)) * self._chance.uniform(0.2, 0.8)

    def _spoil(self, sample: dict[str, Any], now_s: float, dt_s: float) -> bool:
        """Apply the faults in force. False if the PLC does not answer."""
        faults = [f for f in self.faults if f.at_s - 1e-9 <= now_s < f.at_s + f.duration_s]
        for fault in faults:
            if isinstance(fault, MeterFault):
                self._misread(sample, fault, dt_s)
            elif fault.kind == "zeros":
                sample |= dict.fromkeys((*_KEYS.values(), *self._wired), 0.0)
        kinds = {fault.kind for fault in faults}
        self.frozen = "frozen" in kinds
        if self.frozen:
            sample |= self._last | {"time": sample["time"]}
        return "silent" not in kinds

    def _misread(self, sample: dict[str, Any], fault: MeterFault, dt_s: float) -> None:
        key = (_KEYS | PUMP_KEYS)[fault.meter]
        last = self._last.get(key, sample[key])
        held = self._held.setdefault(fault, last)
        match fault.kind:
            case "stuck":
                sample[key] = last
            case "sluggish":
                sample[key] += (last - sample[key]) * math.exp(-dt_s / _SANDED_TAP_S)
            case "clipped":
                sample[key] = min(sample[key], held)
            case "blocked" | "fooled":
                noise = (getattr(self._meters, fault.meter) or PUMP_METERS[fault.meter]).noise
                steady = held if fault.kind == "blocked" else fault.value
                sample[key] = steady * (1 + noise * self._chance.gauss())
            case "spikes":
                if self._chance.random() < 0.2:
                    self._spike(sample, key)
            case _:
                sample[key] = {"nan": math.nan, "missing": None, "zero": 0.0}[fault.kind]
