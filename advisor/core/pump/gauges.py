"""Smooths the pump's signals, and sets aside those that cannot be right."""

from dataclasses import dataclass, field

from advisor.core.meters import Readings
from advisor.core.transport import LineState
from advisor.core.transport.smoothing import Smoothed, followed
from advisor.types.settings import Settings

# A coarse or clamped reading may stand still for long, but not while the pump's work changes much.
_STUCK_AFTER_S = 600.0
_WORK_CHANGE = 1.3
# A drive can be overloaded a little. Far beyond its limit, the tag or its unit is wrong.
_BEYOND_TOP_SPEED = 1.25
_BEYOND_FULL_POWER = 1.5
_FULL_VACUUM_PA = -110_000.0
_HIGHEST_PA = 2e7
_HIGHEST_RPM, _HIGHEST_KW = 5000.0, 50_000.0
# No pump keeps a line going at less, as a share of its top speed or else in rpm.
_SLOWEST_SHARE, _SLOWEST_RPM = 0.15, 10.0
_RUNNING_DOWN = 0.9


@dataclass
class Gauge:
    trend: Smoothed | None = None
    unchanged_s: float = 0.0
    work_range: tuple[float, float] | None = None
    """The least and the most pressure × velocity since the reading last moved."""
    fault: str | None = None
    ever_read: bool = False

    @property
    def value(self) -> float | None:
        return self.trend.quick if self.trend and not self.fault else None

    @property
    def lost(self) -> bool:
        return self.ever_read and self.value is None

    def read(self, value: float | None, step_s: float, low: float, high: float) -> None:
        self.fault = None if value is None or low <= value <= high else "out_of_range"
        if value is None or self.fault:
            self.trend = None
            return
        self.ever_read = True
        same = self.trend is not None and value == self.trend.latest
        self.unchanged_s = self.unchanged_s + step_s if same else 0.0
        self.trend = followed(self.trend if step_s else None, value, step_s)
        if not same:
            self.work_range = None

    def must_follow(self, work: float | None) -> None:
        """`work` is None while the pump stands, or while the line cannot be read."""
        if work is None:
            self.unchanged_s, self.work_range = 0.0, None
            return
        least, most = self.work_range or (work, work)
        least, most = self.work_range = min(least, work), max(most, work)
        if self.trend and self.unchanged_s > _STUCK_AFTER_S and most > _WORK_CHANGE * least:
            self.fault = "stuck"


@dataclass
class Gauges:
    """`highest` is the highest gauge, or else the drop. `inlet` is the first booster's."""

    speed: Gauge = field(default_factory=Gauge)
    power: Gauge = field(default_factory=Gauge)
    suction: Gauge = field(default_factory=Gauge)
    highest: Gauge = field(default_factory=Gauge)
    inlet: Gauge = field(default_factory=Gauge)

    def read(self, readings: Readings, line: LineState, settings: Settings) -> None:
        pump, step_s = settings.pump, readings.step_s
        top_rpm = _BEYOND_TOP_SPEED * (pump.max_speed_rpm or _HIGHEST_RPM)
        full_kw = _BEYOND_FULL_POWER * (pump.max_power_kw or _HIGHEST_KW)
        least_rpm, velocity = -0.01 * top_rpm, line.velocity
        if line.flow == "flowing" and velocity and velocity.latest > _RUNNING_DOWN * velocity.slow:
            least_rpm = _SLOWEST_SHARE * (pump.max_speed_rpm or 0.0) or _SLOWEST_RPM
        self.speed.read(readings.pump_speed_rpm, step_s, least_rpm, top_rpm)
        self.power.read(readings.pump_power_kw, step_s, -0.01 * full_kw, full_kw)
        self.suction.read(readings.suction_pressure_pa, step_s, _FULL_VACUUM_PA, _HIGHEST_PA)
        work = None
        if line.flow == "flowing" and line.pressure and line.velocity:
            work = max(line.pressure.slow * line.velocity.slow, 0.0)
        self.power.must_follow(work)
        self.suction.must_follow(work)

        highest_pa, downstream_pa = readings.upstream_pressure_pa, readings.downstream_pressure_pa
        if "pressure" in readings.out_of_service:
            highest_pa = downstream_pa = None
        elif highest_pa is None:
            highest_pa = readings.pressure_drop_pa
        elif downstream_pa is not None:
            highest_pa = max(highest_pa, downstream_pa)
        self.highest.read(highest_pa, step_s, -_HIGHEST_PA, _HIGHEST_PA)
        self.inlet.read(downstream_pa, step_s, -_HIGHEST_PA, _HIGHEST_PA)
