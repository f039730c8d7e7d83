"""Holds the gauges against the limits in the site file."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from advisor.core.pump.gauges import Gauge, Gauges
from advisor.core.transport import Line
from advisor.types.advice import Alarm
from advisor.types.settings import Settings

# Shares of each limit at which it is reached, and at which it is left again.
_RATING = (0.95, 0.9)
_SPEED = (0.985, 0.97)
_POWER = (0.96, 0.92)
_RECOVERED_PA = 5000.0
# A drive that reads further above its limit than this has another limit, or a wrong tag.
_OVERRUN = 1.05
_NEAR_FULL_TORQUE = 0.05
# How near to its tap a booster must stand for the downstream gauge to be that of its inlet.
_AT_THE_INLET_M = 50.0


class Limits(NamedTuple):
    """What guidance needs to know of the pumps. The two `reason`s are reason codes."""

    alarms: tuple[Alarm, ...] = ()
    unread: tuple[Alarm, ...] = ()
    """The alarms that cannot be judged, for want of a gauge that has a limit."""
    overloaded_reason: str | None = None
    """The mixture is too dense, whatever the velocity."""
    flat_out_reason: str | None = None
    """The drive has no more to give."""
    booster_starved: bool = False
    in_hand: bool = False
    """The drive is seen to be able to go faster."""


@dataclass
class Reached:
    rating: bool = False
    speed: bool = False
    power: bool = False
    suction: bool = False
    booster_inlet: bool = False

    def judge(
        self, gauges: Gauges, line: Line, settings: Settings, *, trust_speed: bool, overfed: bool
    ) -> Limits:
        pump, pumping = settings.pump, line.flow != "stopped"
        speed = _share(gauges.speed.value if trust_speed else None, pump.max_speed_rpm)
        if speed > _OVERRUN:
            speed = math.nan
        power = _share(gauges.power.value, pump.max_power_kw)
        pressure = _share(gauges.highest.value, settings.pipeline.max_pressure_pa)
        self.rating = pressure > _RATING[self.rating]
        self.speed = speed > _SPEED[self.speed]
        self.power = power > _POWER[self.power]
        self.suction = pumping and _starved(
            gauges.suction.value, pump.min_suction_pressure_pa, self.suction
        )
        self.booster_inlet = pumping and _starved(
            gauges.inlet.value, _least_inlet_pa(settings), self.booster_inlet
        )
        alarms: tuple[Alarm, ...] = ("pressure_high",) if self.rating else ()
        if self.suction or self.booster_inlet:
            alarms += ("suction_low",)

        watched: tuple[tuple[Alarm, Gauge, float | None], ...] = (
            ("pressure_high", gauges.highest, settings.pipeline.max_pressure_pa),
            ("suction_low", gauges.suction, pump.min_suction_pressure_pa),
            ("suction_low", gauges.inlet, _least_inlet_pa(settings)),
        )
        unread = (name for name, gauge, limit in watched if gauge.lost and limit is not None)
        stated = [
            share
            for share, limit in ((speed, pump.max_speed_rpm), (power, pump.max_power_kw))
            if limit
        ]
        # A diesel's power falls with its speed, so it may be at its limit well under the rating.
        full_torque = abs(power - speed) < _NEAR_FULL_TORQUE * speed
        seen = bool(stated) and not any(map(math.isnan, stated))
        overloads = {
            "pressure_limit": self.rating,
            "pump_limit_suction": self.suction,
            "pump_limit_speed": overfed and self.speed,
            "over_ceiling": overfed and not math.isnan(speed),
        }
        return Limits(
            alarms,
            tuple(dict.fromkeys(unread)),
            next((reason for reason, reached in overloads.items() if reached), None),
            "pump_limit_speed" if self.speed else "pump_limit_power" if self.power else None,
            self.booster_inlet,
            in_hand=seen and not (self.speed or self.power or full_torque),
        )


def _share(value: float | None, limit: float | None) -> float:
    """NaN where it cannot be told, which reaches no limit."""
    return math.nan if value is None or limit is None else value / limit


def _starved(pressure_pa: float | None, least_pa: float | None, was_starved: bool) -> bool:
    if pressure_pa is None or least_pa is None:
        return False
    return pressure_pa < least_pa + _RECOVERED_PA * was_starved


def _least_inlet_pa(settings: Settings) -> float | None:
    """Of the booster at which the downstream gauge stands, if it does."""
    pipeline = settings.pipeline
    if not pipeline.boosters:
        return None
    tap_m = min(booster.at_m for booster in pipeline.boosters)
    if pipeline.pressure_span_m:
        tap_m = pipeline.span_start_m + pipeline.pressure_span_m
    at_tap = (each for each in pipeline.boosters if 0 <= each.at_m - tap_m <= _AT_THE_INLET_M)
    return next((booster.min_inlet_pressure_pa for booster in at_tap), None)
