"""Smooths the pump's signals."""

from dataclasses import dataclass, field

from advisor.core.meters import Readings
from advisor.core.transport.smoothing import Smoothed, followed


@dataclass
class Gauge:
    trend: Smoothed | None = None
    ever_read: bool = False

    @property
    def value(self) -> float | None:
        return self.trend.quick if self.trend else None

    @property
    def lost(self) -> bool:
        return self.ever_read and self.trend is None

    def read(self, value: float | None, step_s: float) -> None:
        if value is None:
            self.trend = None
        else:
            self.trend, self.ever_read = (
                followed(self.trend if step_s else None, value, step_s),
                True,
            )


@dataclass
class Gauges:
    """`highest` is the highest gauge, or else the drop. `inlet` is the first booster's."""

    speed: Gauge = field(default_factory=Gauge)
    power: Gauge = field(default_factory=Gauge)
    suction: Gauge = field(default_factory=Gauge)
    highest: Gauge = field(default_factory=Gauge)
    inlet: Gauge = field(default_factory=Gauge)

    def read(self, readings: Readings) -> None:
        step_s = readings.step_s
        self.speed.read(readings.pump_speed_rpm, step_s)
        self.power.read(readings.pump_power_kw, step_s)
        self.suction.read(readings.suction_pressure_pa, step_s)
        highest_pa, downstream_pa = readings.upstream_pressure_pa, readings.downstream_pressure_pa
        if "pressure" in readings.out_of_service:
            highest_pa = downstream_pa = None
        elif highest_pa is None:
            highest_pa = readings.pressure_drop_pa
        elif downstream_pa is not None:
            highest_pa = max(highest_pa, downstream_pa)
        self.highest.read(highest_pa, step_s)
        self.inlet.read(downstream_pa, step_s)
