"""Screens each sample."""

import math
from dataclasses import dataclass, field
from typing import Any

from advisor.core.meters.clock import LONGEST_INTERVAL_S, Clock
from advisor.core.meters.dropout import ZeroCheck
from advisor.core.meters.readings import Readings, Unusable
from advisor.core.meters.screening import STOPPED_M_S, MeterWatch
from advisor.core.stored import Schema
from advisor.types.events import MeterName
from advisor.types.insight import MeterHealth
from advisor.types.sample import Problem, Quantity, Sample
from advisor.types.settings import Settings

_HIGHEST_TIDE_M = 20.0
# Many density meters clamp at their zero, which may be set for other water than the site's.
_CLAMPED_CONCENTRATION = 0.02
_NAMES: tuple[MeterName, ...] = ("velocity", "density", "pressure")
_PUMP_KEYS: dict[Quantity, str] = {
    "pump_speed": "pump_speed_rpm",
    "pump_power": "pump_power_kw",
    "suction_pressure": "suction_pressure_pa",
    "upstream_pressure": "upstream_pressure_pa",
    "downstream_pressure": "downstream_pressure_pa",
}
_PROBLEMS: dict[Problem, Unusable] = {
    "unreadable": "not_a_sample",
    "no_reply": "plc_silent",
    "heartbeat_stopped": "heartbeat_stopped",
}


@dataclass
class MetersState:
    clock: Clock = field(default_factory=Clock)
    velocity: MeterWatch = field(default_factory=MeterWatch)
    density: MeterWatch = field(default_factory=MeterWatch)
    pressure: MeterWatch = field(default_factory=MeterWatch)
    signalled_route: str | None = None
    tide_m: float | None = None
    pressure_zero: ZeroCheck = field(default_factory=ZeroCheck)


SCHEMA = Schema(
    "meters",
    MetersState,
    facts=(
        *("clock.now_s", "clock.last_s", "clock.interval_s", "signalled_route", "tide_m"),
        *(f"{name}.{fact}" for name in _NAMES for fact in ("fault", "out_until_s", "ever_read")),
    ),
)


class Meters:
    def __init__(
        self, settings: Settings, state: MetersState | None = None, *, may_stand_still: bool = False
    ) -> None:
        """With `may_stand_still`, no reading is ever taken to be stuck."""
        self._settings, self._may_stand_still = settings, may_stand_still
        self.state = state = state or MetersState()
        self._watches = dict(
            zip(_NAMES, (state.velocity, state.density, state.pressure), strict=True)
        )

    @property
    def now_s(self) -> float:
        return self.state.clock.now_s

    @property
    def route(self) -> str | None:
        return self.state.signalled_route or self._settings.pipeline.chosen_route

    @property
    def tide_m(self) -> float | None:
        return self.state.tide_m

    def screen(self, sample: Sample) -> Readings:
        state, clock = self.state, self.state.clock
        elapsed_s = clock.advance(sample.elapsed_s)
        now_s, bridge_s = clock.now_s, clock.bridge_s
        step_s = elapsed_s if elapsed_s is not None and elapsed_s <= bridge_s else 0.0
        timing = (now_s, step_s, min(clock.interval_s, LONGEST_INTERVAL_S), bridge_s)
        if sample.problem or elapsed_s is None:
            if sample.problem in ("no_reply", "heartbeat_stopped"):
                for watch in self._watches.values():
                    watch.fault = "no_reply"
            unusable = _PROBLEMS[sample.problem] if sample.problem else "time_unusable"
            return Readings(*timing, self.route, state.tide_m, unusable)

        values, flat = self._screen_meters(sample, now_s, step_s)
        velocity, density, pressure = state.velocity, state.density, state.pressure
        pump, pump_faults = _pump_values(sample)
        faults = {
            "velocity": velocity.fault,
            "density": density.fault,
            "pressure": pressure.fault,
            "route": self._take_route(sample),
            "tide": self._take_tide(sample),
            **pump_faults,
        }
        signal_faults: tuple[str, ...] = ()
        broken: tuple[MeterName, ...] = ()
        out_of_service: tuple[MeterName, ...] = ()
        flickers = velocity.flicker.present or density.flicker.present or pressure.flicker.present
        if flickers or any(faults.values()):
            signal_faults = tuple(f"{name}:{fault}" for name, fault in faults.items() if fault)
            broken = tuple(name for name, watch in self._watches.items() if watch.broken)
            out_of_service = tuple(name for name in _NAMES if faults[name] == "out_of_service")
        fastest_m_s = self._settings.meters.velocity.high
        return Readings(
            *timing,
            self.route,
            state.tide_m,
            None,
            *values,
            route_known=faults["route"] is None,
            signal_faults=signal_faults,
            broken=broken,
            out_of_service=out_of_service,
            too_sparse=clock.too_sparse,
            reads_backward=velocity.fault == "out_of_range"
            and -fastest_m_s < (sample.velocity_m_s or 0.0) < 0,
            density_is_flat=flat,
            stuck="stuck" in faults.values(),
            suspect=velocity.suspect or density.suspect or pressure.suspect,
            **pump,
        )

    def _screen_meters(
        self, sample: Sample, now_s: float, step_s: float
    ) -> tuple[tuple[float | None, float | None, float | None], bool]:
        """The three usable values, and whether the density rests at its zero."""
        state, meters, flags = self.state, self._settings.meters, sample.faults
        velocity_m_s, density_kg_m3 = sample.velocity_m_s, sample.density_kg_m3
        flowing = velocity_m_s is not None and velocity_m_s >= STOPPED_M_S
        flat = (
            density_kg_m3 is not None
            and density_kg_m3 == state.density.stillness.last_value
            and self._settings.concentration(density_kg_m3) < _CLAMPED_CONCENTRATION
        )
        moving_s = step_s if flowing and not self._may_stand_still else 0.0
        velocity_m_s = state.velocity.screen(
            "velocity",
            velocity_m_s,
            flags.get("velocity"),
            meters.velocity,
            now_s,
            step_s,
            moving_s,
        )
        density_kg_m3 = state.density.screen(
            "density",
            density_kg_m3,
            flags.get("density"),
            meters.density,
            now_s,
            step_s,
            0.0 if flat else moving_s,
        )
        pressure_pa, flag = sample.pressure_drop_pa, flags.get("pressure")
        if flowing and velocity_m_s and pressure_pa is not None and math.isfinite(pressure_pa):
            step_pa = state.pressure.stillness.step or 0.0
            if state.pressure_zero.is_dropout(now_s, float(pressure_pa), velocity_m_s, step_pa):
                flag = flag or "dropout"
        pressure_pa = state.pressure.screen(
            "pressure", pressure_pa, flag, meters.pressure, now_s, step_s, moving_s
        )
        if state.velocity.stillness.rests_long and self._is_frozen(on_water=flat):
            for watch in self._watches.values():
                watch.fault = watch.fault or "stuck"
            return (None, None, None), False
        return (velocity_m_s, density_kg_m3, pressure_pa), bool(flat)

    def _is_frozen(self, *, on_water: bool) -> bool:
        """However coarse the meters, a cutter at work does not let all three rest together.

        On water they may, so there the source counts as frozen only if it has never moved.
        """
        velocity, density, pressure = (watch.stillness for watch in self._watches.values())
        never_moved = velocity.step is None and pressure.step is None
        return pressure.rests_long and (never_moved if on_water else density.rests_long)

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
        self._settings = settings
        if self.state.signalled_route not in settings.pipeline.route_names:
            self.forget_route()

    def forget_route(self) -> None:
        """The settings name the route until the signal does so again."""
        self.state.signalled_route = None

    def restart(self, down_s: float) -> None:
        self.state.clock.lose_origin()
        for watch in self._watches.values():
            if watch.out_until_s is not None:
                watch.out_until_s -= down_s

    def take_out_of_service(self, meter: MeterName, duration_s: float) -> None:
        self._watches[meter].out_until_s = self.now_s + duration_s

    def return_to_service(self, meter: MeterName) -> None:
        self._watches[meter].out_until_s = None

    def health(self, *, zero_is_off: bool) -> tuple[MeterHealth, ...]:
        def remark(name: MeterName) -> str | None:
            if name == "density" and zero_is_off:
                return "zero_off"
            return None if getattr(self._settings.meters, name).calibrated else "uncalibrated"

        return tuple(
            watch.health(name, self.now_s, remark(name)) for name, watch in self._watches.items()
        )


def _pump_values(sample: Sample) -> tuple[dict[str, Any], dict[str, str]]:
    """The usable values by their keys, and the faults of the others. None of them is required."""
    values, faults = {}, {}
    for name, key in _PUMP_KEYS.items():
        value = getattr(sample, key)
        if name in sample.faults:
            faults[str(name)] = sample.faults[name]
        elif value is not None and math.isfinite(value):
            values[key] = float(value)
        elif value is not None:
            faults[name] = "not_finite"
    return values, faults
