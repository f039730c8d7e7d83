"""Holds the gauges against the limits in the site file."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from advisor.core.pump.gauges import Gauge, Gauges
from advisor.core.pump.rating import Margin, RatingWatch
from advisor.core.transport import LineState
from advisor.types.advice import Alarm
from advisor.types.settings import PumpSettings, Settings

# Shares of each limit at which it is reached, and at which it is left again.
RATING = (0.95, 0.9)
_SPEED = (0.985, 0.97)
_POWER = (0.96, 0.92)
_RECOVERED_PA = 5000.0
# A drive that reads further above its top speed than this has another limit, or a wrong tag.
_OVERRUN = 1.05
_NEAR_FULL_TORQUE = 0.05
# How near to its tap a booster must stand for the downstream gauge to be that of its inlet.
_AT_THE_INLET_M = 50.0


class Limits(NamedTuple):
    """What guidance needs to know of the pumps. Each `reason` is a reason code."""

    alarms: tuple[Alarm, ...] = ()
    unread: tuple[Alarm, ...] = ()
    """The alarms that cannot be judged, because their gauge was lost while at its limit."""
    overloaded_reason: str | None = None
    """The mixture is too dense, whatever the velocity."""
    flat_out_reason: str | None = None
    """The drive has no more to give."""
    stalled_reason: str | None = "pump_limit"
    """What a velocity that stays too low is put down to. None if the drive has more to give."""
    booster_starved: bool = False
    top_velocity_m_s: float | None = None
    """At which the line would reach its rating with what it holds now. None without a rating."""
    margin: Margin | None = None
    limiting_section: str | None = None


@dataclass
class Reached:
    """Each limit that a pressure has reached stays so while its gauge is lost."""

    rating: bool = False
    speed: bool = False
    power: bool = False
    suction: bool = False
    booster_inlet: bool = False

    def judge(
        self,
        gauges: Gauges,
        ratings: RatingWatch,
        line: LineState,
        settings: Settings,
        *,
        overfed: str | None,
    ) -> Limits:
        pump = settings.pump
        speed = _share(gauges.speed.value, pump.max_speed_rpm)
        if speed > _OVERRUN:
            speed = math.nan
        power = _share(gauges.power.value, pump.max_power_kw)
        # The word stands beside the latest reading, so RAISE cannot wait for the smoothed one.
        latest = _share(gauges.speed.trend and gauges.speed.trend.latest, pump.max_speed_rpm)
        self.speed = _SPEED[self.speed] < latest <= _OVERRUN
        self.power = power > _POWER[self.power]
        if ratings.margin:
            self.rating = ratings.margin.percent / 100 > RATING[self.rating]
        self._judge_suction(gauges, settings, pumping=line.flow != "stopped")

        watched: tuple[tuple[Alarm, bool, Gauge], ...] = (
            ("pressure_high", self.rating, gauges.highest),
            ("suction_low", self.suction, gauges.suction),
            ("suction_low", self.booster_inlet, gauges.inlet),
        )
        overloads = {
            "pressure_limit": (self.rating or overfed == "pressure_limit")
            and not gauges.highest.lost,
            "pump_limit_suction": self.suction and not gauges.suction.lost,
            "pump_limit_speed": overfed == "over_ceiling" and self.speed,
            "over_ceiling": overfed == "over_ceiling" and not math.isnan(speed),
        }
        flat_out = "pump_limit_speed" if self.speed else "pump_limit_power" if self.power else None
        return Limits(
            alarms=tuple(name for name, reached, gauge in watched if reached and not gauge.lost),
            unread=tuple(name for name, reached, gauge in watched if reached and gauge.lost),
            overloaded_reason=next((reason for reason, holds in overloads.items() if holds), None),
            flat_out_reason=flat_out,
            stalled_reason=flat_out or _stalled_reason(speed, power, pump),
            booster_starved=self.booster_inlet and not gauges.inlet.lost,
            top_velocity_m_s=ratings.top_velocity_m_s,
            margin=ratings.margin,
            limiting_section=ratings.section,
        )

    def _judge_suction(self, gauges: Gauges, settings: Settings, *, pumping: bool) -> None:
        least_pa = settings.pump.min_suction_pressure_pa
        self.suction = pumping and _starved(gauges.suction, least_pa, self.suction)
        least_pa = _least_inlet_pa(settings)
        self.booster_inlet = pumping and _starved(gauges.inlet, least_pa, self.booster_inlet)


def _share(value: float | None, limit: float | None) -> float:
    """NaN where it cannot be told, which reaches no limit."""
    return math.nan if value is None or limit is None else value / limit


def _stalled_reason(speed: float, power: float, pump: PumpSettings) -> str | None:
    """For a drive that shows no limit. `speed` and `power` are shares of theirs."""
    shares = ((speed, pump.max_speed_rpm), (power, pump.max_power_kw))
    stated = [share for share, limit in shares if limit]
    if not stated or any(map(math.isnan, stated)):
        return "pump_limit"
    # At full torque a diesel's power falls with its speed, so it is flat out under its rating.
    return "pump_limit_power" if abs(power - speed) < _NEAR_FULL_TORQUE * speed else None


def _starved(gauge: Gauge, least_pa: float | None, was_starved: bool) -> bool:
    if least_pa is None:
        return False
    if gauge.value is None:
        return was_starved
    return gauge.value < least_pa + _RECOVERED_PA * was_starved


def _least_inlet_pa(settings: Settings) -> float | None:
    """Of the booster at which the downstream gauge stands, if it does."""
    pipeline = settings.pipeline
    boosters = pipeline.boosters_on()
    if not boosters:
        return None
    tap_m = boosters[0][0]
    if pipeline.pressure_span_m:
        tap_m = pipeline.span_start_m + pipeline.pressure_span_m
    at_tap = (each for at_m, each in boosters if 0 <= at_m - tap_m <= _AT_THE_INLET_M)
    return next((booster.min_inlet_pressure_pa for booster in at_tap), None)
