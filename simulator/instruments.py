"""The meters and the PLC, with their noise and their faults."""

import math
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from random import Random
from typing import Any

from simulator.events import MeterFault, MeterName, PlcFault
from simulator.scenario import Scenario

START = datetime(2026, 3, 2, 6, tzinfo=UTC)
HEARTBEAT_WRAP = 32_768

_KEYS: dict[MeterName, str] = {
    "velocity": "velocity_m_s",
    "density": "density_kg_m3",
    "pressure": "pressure_drop_pa",
}
_VELOCITY_FLOOR_M_S = 0.3
_PRESSURE_FLOOR_PA = 5e3
"""A meter at rest still flickers, as if it read this much."""


@lru_cache(maxsize=1)
def _minute_label(minute: int) -> str:
    return (START + timedelta(minutes=minute)).strftime("%Y-%m-%dT%H:%M:")


def time_label(elapsed_s: float) -> str:
    minute, milliseconds = divmod(round(elapsed_s * 1000), 60_000)
    if milliseconds % 1000:
        return f"{_minute_label(minute)}{milliseconds / 1000:06.3f}Z"
    return f"{_minute_label(minute)}{milliseconds // 1000:02}Z"


class Instruments:
    def __init__(self, scenario: Scenario) -> None:
        self._meters = scenario.meters
        self._water_kg_m3 = scenario.water_density_kg_m3
        self._noise = Random(f"noise {scenario.seed}")
        self._chance = Random(f"spikes {scenario.seed}")
        self._last: dict[str, Any] = {}
        self._beats = 0
        self.faults: list[MeterFault | PlcFault] = []
        self.frozen = False

    def read(
        self,
        now_s: float,
        dt_s: float,
        truth: tuple[float, float, float],
        others: dict[str, Any],
    ) -> dict[str, Any] | None:
        """`truth` is the velocity, the density's excess over water and the pressure drop."""
        meters, gauss = self._meters, self._noise.gauss
        velocity, excess, pressure = truth
        meter = meters.velocity
        flicker = gauss() * meter.noise * (velocity + _VELOCITY_FLOOR_M_S)
        velocity = velocity * meter.gain + meter.zero + flicker
        meter = meters.density
        density = (self._water_kg_m3 + excess * meter.gain) * (1 + gauss() * meter.noise)
        density += meter.zero
        meter = meters.pressure
        flicker = gauss() * meter.noise * (abs(pressure) + _PRESSURE_FLOOR_PA)
        sample: dict[str, Any] = {
            "time": time_label(now_s),
            "velocity_m_s": velocity,
            "density_kg_m3": density,
            "pressure_drop_pa": pressure * meter.gain + meter.zero + flicker,
            **others,
        }
        if meters.heartbeat:
            sample["heartbeat"] = self._beats = (self._beats + 1) % HEARTBEAT_WRAP
        if meters.spikes_per_hour and self._chance.random() < meters.spikes_per_hour * dt_s / 3600:
            self._spike(sample, self._chance.choice(list(_KEYS.values())))
        if self.faults and not self._spoil(sample, now_s):
            return None
        self._last = sample
        return dict(sample)

    def _spike(self, sample: dict[str, Any], key: str) -> None:
        if sample[key] is not None:
            sample[key] *= 1 + self._chance.choice((-1, 1)) * self._chance.uniform(0.2, 0.8)

    def _spoil(self, sample: dict[str, Any], now_s: float) -> bool:
        """Apply the faults in force. False if the PLC does not answer."""
        self.faults = [each for each in self.faults if now_s < each.at_s + each.duration_s]
        for fault in self.faults:
            if isinstance(fault, PlcFault):
                continue
            key = _KEYS[fault.meter]
            if fault.kind == "stuck":
                sample[key] = self._last.get(key, sample[key])
            elif fault.kind != "spikes":
                sample[key] = {"nan": math.nan, "missing": None, "zero": 0.0}[fault.kind]
            elif self._chance.random() < 0.2:
                self._spike(sample, key)
        kinds = {fault.kind for fault in self.faults}
        self.frozen = "frozen" in kinds
        if self.frozen:
            sample |= self._last | {"time": sample["time"]}
        return "silent" not in kinds
