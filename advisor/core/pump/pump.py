"""Watches the pump before guidance decides, and turns the setpoint into levers after it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

from advisor.core.belief import Belief, Resistance
from advisor.core.meters import Readings
from advisor.core.pump.ceiling import ceiling, checks_of
from advisor.core.pump.curve import fit_curve
from advisor.core.pump.demand import demand_of, point_of
from advisor.core.pump.gauges import Gauges
from advisor.core.pump.lever import Lever
from advisor.core.pump.limits import Limits, Reached
from advisor.core.pump.output import Output
from advisor.core.pump.overfeeding import overfed_reason
from advisor.core.pump.points import LATEST, POINT_S, Averager, Moment, Point, lasting_in_pump
from advisor.core.pump.profile import Profile, Profiler
from advisor.core.pump.rating import RatingWatch, taps_of
from advisor.core.stored import Schema
from advisor.core.transport import LineState
from advisor.core.transport.smoothing import Smoothed, followed
from advisor.types.advice import Action
from advisor.types.settings import Settings

_WINDOW_POINTS = 240
# No line carries more than this by volume, however strong its pumps.
_DENSEST = 0.42
# A crew cannot follow a figure that never rests.
_CEILING_DEADBAND = 0.006
_OF_THE_PUMP = ("raise", "hold", "lower")
# These are found late, so the curve has learnt from them.
_SPEED_LIES = frozenset(("pump_speed:stuck", "pump_speed:implausible"))


class Levers(NamedTuple):
    action: Action | None = None
    """That of guidance, unless the crew has already answered it."""
    speed_rpm: float | None = None
    max_density_kg_m3: float | None = None
    same_output_kg_m3: float | None = None


@dataclass
class PumpState:
    points: list[Point] = field(default_factory=list)
    output: Output = field(default_factory=Output)
    choked: bool = False
    reached: Reached = field(default_factory=Reached)
    ratings: RatingWatch = field(default_factory=RatingWatch)
    gauges: Gauges = field(default_factory=Gauges)
    concentration: Smoothed | None = None
    """In the pump, and smoothed as the gauges are."""
    averager: Averager = field(default_factory=Averager)
    has_new_point: bool = False
    rpm_per_m_s: float | None = None
    """The advised speed over the setpoint, so that it follows the setpoint between two points."""
    lever: Lever = field(default_factory=Lever)
    unknown_s: float = 0.0
    """When part of what the line holds was last unknown."""
    ceiling: float | None = None
    overfed: str | None = None
    """Why the line will soon hold more than it can carry, as a reason code."""


SCHEMA = Schema(
    "pump",
    PumpState,
    facts=(
        *("points", "output", "choked", "reached"),
        *(f"gauges.{each.name}.ever_read" for each in fields(Gauges)),
    ),
)


class Pump:
    def __init__(self, settings: Settings, state: PumpState | None = None) -> None:
        self.state = state or PumpState()
        self._settings = settings
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings, *, forget: bool = False) -> None:
        """The pumps stay the same on a longer line, but not with another booster."""
        state, pipeline, pump = self.state, settings.pipeline, settings.pump
        if forget or len(pipeline.boosters) != len(self._settings.pipeline.boosters):
            state.points, state.averager = [], Averager()
        if pipeline.diameter_m != self._settings.pipeline.diameter_m:
            state.output = Output()
        if pipeline.ratings_pa != self._settings.pipeline.ratings_pa:
            state.points = [replace(point, rating_percent=None) for point in state.points]
        self._settings = settings
        self._profiler: Profiler | None = None
        limits = (
            *(*pipeline.ratings_pa, pump.max_speed_rpm, pump.max_power_kw),
            pump.min_suction_pressure_pa,
            *(booster.min_inlet_pressure_pa for booster in pipeline.boosters),
        )
        self._has_limit = any(limit is not None for limit in limits)
        self._densest = min(_DENSEST, settings.concentration(settings.soil.in_situ_in_force_kg_m3))
        self.curve = fit_curve(state.points, settings)

    def watch(self, readings: Readings, line: LineState, belief: Belief) -> Limits:
        state = self.state
        if line.flow == "flowing" and line.inlet and line.digging and readings.velocity_m_s:
            state.output.add(line.inlet.concentration, readings.velocity_m_s, line.step_s)
        has_speed = readings.pump_speed_rpm is not None or state.gauges.speed.ever_read
        if readings.unusable or not (self._has_limit or has_speed):
            return Limits()
        state.gauges.read(readings)
        choked = "pump_choked" in line.faults
        if choked != state.choked or not _SPEED_LIES.isdisjoint(readings.signal_faults):
            self._forget_curve()
        state.choked = choked
        self._watch_ratings(readings, line, belief)
        self._learn(readings, line, belief.resistance)
        return state.reached.judge(
            state.gauges,
            state.ratings,
            line,
            self._settings,
            overfed=state.overfed,
        )

    def levers(
        self,
        readings: Readings,
        line: LineState,
        belief: Belief,
        setpoint_m_s: float | None,
        action: Action | None,
        trial_m_s: float | None,
        setpoint_for: Callable[[float], float | None],
    ) -> Levers:
        """The speed is for the velocity that `action` refers to: a running trial's, if given.

        `setpoint_for` gives the setpoint in a mixture that is so many times as dense as the usual.
        """
        state, settings = self.state, self._settings
        lasts_s = LATEST * max(POINT_S, readings.interval_s)
        latest = [p for p in state.points[-LATEST:] if readings.now_s - p.at_s < lasts_s]
        if not line.is_known:
            state.unknown_s = readings.now_s
        if not latest or line.after_long_pause:
            state.rpm_per_m_s = state.ceiling = state.overfed = None
        elif state.has_new_point and setpoint_m_s and belief.resistance:

            def setpoint_at(concentration: float) -> float:
                denser = concentration / belief.concentration
                return max(setpoint_m_s, (denser > 1 and setpoint_for(denser)) or 0.0)

            self._advise(latest, line, belief.resistance, setpoint_m_s, setpoint_at)
        state.has_new_point = False

        if not setpoint_m_s:
            return Levers(action)
        same_output = state.output.concentration_at(setpoint_m_s)
        rpm = most = None
        if state.concentration is not None:  # the density and the pressure are sound
            action, rpm = self._order(action, trial_m_s or setpoint_m_s)
            most = state.ceiling
        return Levers(
            action,
            rpm,
            None if most is None else round(settings.density_kg_m3(most), 0),
            round(settings.density_kg_m3(same_output), 0)
            if same_output and same_output <= self._densest
            else None,
        )

    def profile(
        self, profiler: Profiler, readings: Readings, line: LineState, belief: Belief
    ) -> Profile | None:
        """None while no gauge is read."""
        taps = taps_of(readings, line, self.state.gauges.highest, self._settings)
        if taps.are_lost:
            return None
        return profiler.of_line(line, taps, _learnt(belief), self.state.ratings.scales)

    def _watch_ratings(self, readings: Readings, line: LineState, belief: Belief) -> None:
        state = self.state
        profiler = self._profiler = self._profiler or Profiler(self._settings, line.layout)
        if not profiler.is_rated:
            state.ratings, state.reached.rating = RatingWatch(), False
        elif state.ratings.is_due(readings.now_s, lost=state.gauges.highest.value is None):
            taps = taps_of(readings, line, state.gauges.highest, self._settings)
            state.ratings.judge(readings.now_s, line, taps, _learnt(belief), profiler)

    def _learn(self, readings: Readings, line: LineState, learnt: Resistance | None) -> None:
        state, gauges = self.state, self.state.gauges
        velocity, pressure, inlet = line.velocity, line.pressure, line.inlet
        highest_pa = gauges.highest.value
        read = readings.pressure_drop_pa is not None and readings.density_kg_m3 is not None
        sound = read and line.flow == "flowing" and line.step_s and not line.misfit
        if not (sound and velocity and pressure and inlet and learnt) or highest_pa is None:
            state.averager, state.concentration = Averager(), None
            return
        state.concentration = followed(state.concentration, inlet.concentration, line.step_s)
        # A cavitating pump is off its curve.
        cavitating = state.reached.suction and not gauges.suction.lost
        moment = Moment(
            velocity.quick,
            state.concentration.quick,
            line.concentration or 0.0,
            pressure.quick,
            None if cavitating else gauges.speed.value,
            gauges.power.value,
            gauges.suction.value,
            highest_pa,
            state.ratings.margin.percent if state.ratings.margin else None,
        )
        if completed := state.averager.add(moment, line.step_s):
            self._keep(point_of(readings.now_s, *completed, line, learnt, self._settings))

    def _keep(self, point: Point) -> None:
        state, settings = self.state, self._settings
        state.points = [*state.points, point][-_WINDOW_POINTS:]
        state.has_new_point = True
        self.curve = fit_curve(state.points, settings)

    def _forget_curve(self) -> None:
        state = self.state
        if any(point.speed_rpm for point in state.points):
            state.points = [replace(each, speed_rpm=None) for each in state.points]
            state.rpm_per_m_s = self.curve = None

    def _advise(
        self,
        latest: list[Point],
        line: LineState,
        learnt: Resistance,
        setpoint_m_s: float,
        setpoint_at: Callable[[float], float],
    ) -> None:
        state, settings = self.state, self._settings
        densest = max(point.line_concentration for point in state.points)
        # After a gap, the first metres of mixture say little of what the pressure is driving.
        known = [point for point in latest if point.at_s > state.unknown_s]
        demand = demand_of(known or latest, densest, line, learnt, settings)
        state.rpm_per_m_s = None
        curve = self.curve if state.gauges.speed.value else None
        if curve:
            needed_pa = demand(setpoint_m_s, line.concentration or 0.0)
            in_pump_kg_m3 = settings.density_kg_m3(lasting_in_pump(latest))
            rpm = curve.speed_rpm(needed_pa, setpoint_m_s, in_pump_kg_m3)
            state.rpm_per_m_s = rpm / setpoint_m_s

        checks = checks_of(state.points, curve, settings)
        found = ceiling(checks, demand, setpoint_at, self._densest) if checks else None
        moved = (
            found is None or state.ceiling is None or abs(found - state.ceiling) > _CEILING_DEADBAND
        )
        if known and moved:
            state.ceiling = found

        state.overfed, last = None, latest[-1]
        if last.concentration > (state.ceiling or 0.0) + _CEILING_DEADBAND:
            state.overfed = overfed_reason(state.points, line, demand, setpoint_at, curve, settings)

    def _order(self, action: Action | None, aim_m_s: float) -> tuple[Action | None, float | None]:
        """No speed stands beside an order for the cutter, where more of it could burst the line."""
        state, speed = self.state, self.state.gauges.speed
        if not (state.rpm_per_m_s and speed.value and speed.trend and action in _OF_THE_PUMP):
            return action, None
        top_rpm = self._settings.pump.max_speed_rpm or math.inf
        return state.lever.order(action, state.rpm_per_m_s * aim_m_s, speed.trend, top_rpm)


def _learnt(belief: Belief) -> Resistance | None:
    return belief.resistance if belief.has_learnt else None
