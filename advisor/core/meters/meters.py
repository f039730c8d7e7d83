"""Screens each sample."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import get_args

from advisor.core.meters.clock import LONGEST_INTERVAL_S, Clock
from advisor.core.meters.readings import Readings, Unusable
from advisor.core.meters.screening import Flicker, MeterWatch
from advisor.core.stored import Schema
from advisor.types.events import MeterName, PumpSignal
from advisor.types.insight import MeterHealth
from advisor.types.sample import Problem, Quantity, Sample
from advisor.types.settings import Meter, Settings

Lies = Callable[[Mapping[str, float], float, float], Mapping[str, str]]
"""Takes the values that are in range, the time and the step. Gives the faults of those that lie."""

_HIGHEST_TIDE_M = 20.0
# A drive can be overloaded a little. Far beyond its limit, the tag or its unit is wrong.
_BEYOND_TOP_SPEED, _BEYOND_FULL_POWER = 1.25, 1.5
_HIGHEST_RPM, _HIGHEST_KW = 5000.0, 50_000.0
_FULL_VACUUM_PA, _HIGHEST_PA = -110_000.0, 2e7
_NAMES: tuple[MeterName, ...] = get_args(MeterName)
_PUMP_SIGNALS: tuple[PumpSignal, ...] = get_args(PumpSignal)
_KEYS: dict[Quantity, str] = {
    "velocity": "velocity_m_s",
    "density": "density_kg_m3",
    "pressure": "pressure_drop_pa",
    "pump_speed": "pump_speed_rpm",
    "pump_power": "pump_power_kw",
    "suction_pressure": "suction_pressure_pa",
    "upstream_pressure": "upstream_pressure_pa",
    "downstream_pressure": "downstream_pressure_pa",
}
_GAUGES: tuple[Quantity, ...] = ("upstream_pressure", "downstream_pressure")
_ORDER = (*_NAMES, "route", "tide", *_PUMP_SIGNALS, *_GAUGES)
_PROBLEMS: dict[Problem, Unusable] = {
    "unreadable": "not_a_sample",
    "no_reply": "plc_silent",
    "heartbeat_stopped": "heartbeat_stopped",
}
LINK_LOST: tuple[Unusable, ...] = ("plc_silent", "heartbeat_stopped", "all_zero")


@dataclass
class MetersState:
    clock: Clock = field(default_factory=Clock)
    velocity: MeterWatch = field(default_factory=MeterWatch)
    density: MeterWatch = field(default_factory=MeterWatch)
    pressure: MeterWatch = field(default_factory=MeterWatch)
    pump_speed: MeterWatch = field(default_factory=MeterWatch)
    pump_power: MeterWatch = field(default_factory=MeterWatch)
    suction_pressure: MeterWatch = field(default_factory=MeterWatch)
    signalled_route: str | None = None
    tide_m: float | None = None


SCHEMA = Schema(
    "meters",
    MetersState,
    facts=(
        *("clock.now_s", "clock.last_s", "clock.interval_s", "signalled_route", "tide_m"),
        *(f"{name}.{fact}" for name in _NAMES for fact in ("fault", "out_until_s", "ever_read")),
    ),
)


class Meters:
    def __init__(self, settings: Settings, state: MetersState | None = None) -> None:
        self.state = state or MetersState()
        self._watches: dict[MeterName | PumpSignal, MeterWatch] = {
            name: getattr(self.state, name) for name in (*_NAMES, *_PUMP_SIGNALS)
        }
        self._settings, self._ranges = settings, _ranges(settings)

    @property
    def now_s(self) -> float:
        return self.state.clock.now_s

    @property
    def route(self) -> str | None:
        return self.state.signalled_route or self._settings.pipeline.chosen_route

    @property
    def tide_m(self) -> float | None:
        return self.state.tide_m

    def screen(self, sample: Sample, lies: Lies | None = None) -> Readings:
        state, clock = self.state, self.state.clock
        elapsed_s = clock.advance(sample.elapsed_s)
        now_s, bridge_s = clock.now_s, clock.bridge_s
        step_s = elapsed_s if elapsed_s is not None and elapsed_s <= bridge_s else 0.0
        timing = (now_s, step_s, min(clock.interval_s, LONGEST_INTERVAL_S), bridge_s)
        if unusable := self._unusable(sample, elapsed_s):
            if unusable in LINK_LOST:
                for meter in _NAMES:
                    self._watches[meter].fault = "no_reply"
            return Readings(*timing, self.route, state.tide_m, unusable)

        read, faults = self._in_range(sample, now_s)
        if lies:
            for liar, lie in lies(read, now_s, step_s).items():
                if read.pop(liar, None) is not None:
                    faults[liar] = lie
        broken = []
        for name, watch in self._watches.items():
            if (fault := faults.get(name)) or watch.fault or watch.flicker.lost_share:
                watch.note(fault or (None if name in read else "missing"), step_s)
                if watch.broken:
                    broken.append(name)
        velocity_fault, fastest_m_s = faults.get("velocity"), self._settings.meters.velocity.high
        return Readings(
            *timing,
            self.route,
            state.tide_m,
            None,
            read.get("velocity"),
            read.get("density"),
            read.get("pressure"),
            "route" not in faults,
            tuple(f"{name}:{faults[name]}" for name in _ORDER if name in faults) if faults else (),
            tuple(broken),
            tuple(name for name in _NAMES if faults.get(name) == "out_of_service")
            if faults
            else (),
            clock.too_sparse,
            velocity_fault == "out_of_range" and -fastest_m_s < (sample.velocity_m_s or 0.0) < 0,
            velocity_fault == "undriven",
            *map(read.get, (*_PUMP_SIGNALS, *_GAUGES)),
        )

    def _unusable(self, sample: Sample, elapsed_s: float | None) -> Unusable | None:
        """A gateway that has lost its link may send zeros, and a density of 0 is no measurement."""
        if sample.problem or elapsed_s is None:
            return _PROBLEMS[sample.problem] if sample.problem else "time_unusable"
        if sample.velocity_m_s != 0 or sample.pressure_drop_pa:
            return None
        # If that zero was set aside as out of range, the density has been lost just now.
        watch = self.state.density
        just_lost = (
            sample.density_kg_m3 is None and watch.ever_read and watch.fault in (None, "no_reply")
        )
        return "all_zero" if sample.density_kg_m3 == 0 or just_lost else None

    def _in_range(self, sample: Sample, now_s: float) -> tuple[dict[str, float], dict[str, str]]:
        """The values that could be right, and the faults of the others."""
        read: dict[str, float] = {}
        faults: dict[str, str] = {}
        for name, watch in self._watches.items():
            value, flag = getattr(sample, _KEYS[name]), sample.faults.get(name)
            if value is None and not (flag or watch.ever_read or name in _NAMES):
                watch.fault = None
            elif fault := watch.fault_of(value, flag, self._ranges[name], now_s):
                faults[name] = fault
            else:
                # A caller's numpy number would spread through the state, which must be plain data.
                read[name] = float(value)
        for gauge in _GAUGES:
            value = getattr(sample, _KEYS[gauge])
            if gauge in sample.faults or not abs(value or 0.0) <= _HIGHEST_PA:
                own = "out_of_range" if math.isfinite(value or 0.0) else "not_finite"
                faults[gauge] = sample.faults.get(gauge, own)
            elif value is not None:
                read[gauge] = float(value)
        if fault := self._take_route(sample):
            faults["route"] = fault
        if fault := self._take_tide(sample):
            faults["tide"] = fault
        if self.state.tide_m is not None:
            read["tide"] = self.state.tide_m
        return read, faults

    def _take_route(self, sample: Sample) -> str | None:
        """Returns the signal's fault, if it has one."""
        pipeline = self._settings.pipeline
        if not pipeline.routes or (sample.route is None and "route" not in sample.faults):
            return None
        route = None if sample.route is None else pipeline.route_for(sample.route)
        if route is None:
            return sample.faults.get("route", "out_of_range")
        self.state.signalled_route = route
        return None

    def _take_tide(self, sample: Sample) -> str | None:
        """The tide is slow, so its last good value serves while the signal has a fault."""
        if sample.tide_m is None or "tide" in sample.faults:
            return sample.faults.get("tide")
        if not abs(sample.tide_m) <= _HIGHEST_TIDE_M:
            return "out_of_range"
        self.state.tide_m = float(sample.tide_m)
        return None

    def reconfigure(self, settings: Settings) -> None:
        self._settings, self._ranges = settings, _ranges(settings)
        if self.state.signalled_route not in settings.pipeline.route_names:
            self.forget_route()

    def forget_route(self) -> None:
        """The settings name the route until the signal does so again."""
        self.state.signalled_route = None

    def restart(self, down_s: float) -> None:
        self.state.clock.lose_origin()
        for name, watch in self._watches.items():
            if watch.out_until_s is not None:
                watch.out_until_s -= down_s
            if name in _PUMP_SIGNALS:  # the site file may no longer name it
                watch.ever_read, watch.flicker = False, Flicker()

    def take_out_of_service(self, meter: MeterName, duration_s: float) -> None:
        self._watches[meter].out_until_s = self.now_s + duration_s

    def return_to_service(self, meter: MeterName) -> None:
        self._watches[meter].out_until_s = None

    def health(
        self, unsound: Mapping[MeterName, str], *, zero_is_off: bool
    ) -> tuple[MeterHealth, ...]:
        def remark(name: MeterName) -> str | None:
            if name in unsound:
                return unsound[name]
            if name == "density" and zero_is_off:
                return "zero_off"
            return None if getattr(self._settings.meters, name).calibrated else "uncalibrated"

        return tuple(self._watches[name].health(name, self.now_s, remark(name)) for name in _NAMES)


def _ranges(settings: Settings) -> dict[str, Meter]:
    top_rpm = _BEYOND_TOP_SPEED * (settings.pump.max_speed_rpm or _HIGHEST_RPM)
    full_kw = _BEYOND_FULL_POWER * (settings.pump.max_power_kw or _HIGHEST_KW)
    return {name: getattr(settings.meters, name) for name in _NAMES} | {
        "pump_speed": Meter(low=-0.01 * top_rpm, high=top_rpm),
        "pump_power": Meter(low=-0.01 * full_kw, high=full_kw),
        "suction_pressure": Meter(low=_FULL_VACUUM_PA, high=_HIGHEST_PA),
    }
