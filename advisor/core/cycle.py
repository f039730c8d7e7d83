"""One sample's way to its advice: the contract's statuses, in their order."""

import math

from advisor.core.action import Actions
from advisor.core.figures import Figures
from advisor.core.layout import Layout
from advisor.core.learner import Learner
from advisor.core.reconfigure import carry_over
from advisor.core.screening import STOPPED_M_S
from advisor.core.state import State
from advisor.core.targets import Targets
from advisor.types.advice import Advice, Alarm, Status
from advisor.types.reasons import REASONS
from advisor.types.sample import Sample
from advisor.types.settings import Settings

# In a shorter pause nobody adds pipe or moves the dredger.
_LONG_PAUSE_S = 120.0
# A first velocity this far above the next ones was a spike, and the setpoint starts again.
_SPIKE = 1.08
_ZERO_JUMP = 0.005
_HIGHEST_TIDE_M = 20.0
# A line cannot stop from this velocity between two samples, but a meter can drop out.
_TOO_FAST_TO_STOP_M_S = 1.5
_FLOW_ALARMS: tuple[Alarm, ...] = (
    "below_deposit",
    "bed_building",
    "plug_risk",
    "limit_below_deposit",
)


class Cycle:
    def __init__(self, state: State, settings: Settings) -> None:
        self.state = state
        self.step_s = 0.0
        self._use(settings)

    def _use(self, settings: Settings) -> None:
        self.settings = settings
        self.learner = Learner(self.state, settings)
        self.targets = Targets(self.state, settings, self.learner)
        self._figures = Figures(self.state, settings, self.learner)
        self._actions = Actions(self.state, settings, self.learner)

    def reconfigure(self, settings: Settings) -> None:
        """Go on with other settings, or with the route that the state now names."""
        state = self.state
        if state.signalled_route not in settings.pipeline.route_names:
            state.signalled_route = None
        layout = Layout.of(settings, state.signalled_route or settings.pipeline.chosen_route)
        carry_over(state, self.settings, self.learner.layout, settings, layout)
        self._use(settings)
        state.learning.memory.altered = True

    def lose_sight(self, since_s: float | None) -> None:
        """The flow has gone unwatched. `since_s` is None after a restart."""
        state = self.state
        state.line.lose(self.learner.layout)
        state.unseen |= state.velocity_read_s is not None
        state.velocity_read_s = None
        self._pause(since_s)

    def _pause(self, since_s: float | None) -> None:
        state = self.state
        if state.flowed_s is not None or since_s is None:
            state.paused_s = since_s
        state.flowed_s = None
        state.learning.interrupt()
        state.hazards.clear()
        state.trial.follow(state.clock.now_s, 0.0, safe=False)

    def advise(self, sample: Sample, seq: int) -> Advice:
        state, soil = self.state, self.settings.soil
        self.learner.forecast, self.step_s = None, 0.0
        step_s = state.clock.advance(sample.elapsed_s)
        read_s = state.velocity_read_s
        if read_s is not None and state.clock.now_s - read_s > state.clock.bridge_s:
            self.lose_sight(read_s)
        advice = Advice(
            seq=seq,
            time=sample.time,
            valid_for_s=state.clock.valid_for_s,
            status="bad_data",
            reason_code="",
            reason="",
            kv=soil.kv_in_force,
            tonnes_indicative=not (
                self.settings.meters.density.calibrated and self.settings.meters.velocity.calibrated
            ),
            soil_class=soil.soil_class,
        )
        if step_s is not None and step_s <= state.clock.bridge_s:
            self.step_s = step_s

        if sample.problem == "unreadable":
            self._withhold(advice, "bad_data", "not_a_sample")
        elif sample.problem:
            self._without_plc(advice, frozen=sample.problem == "heartbeat_stopped")
        elif step_s is None:
            self._withhold(advice, "bad_data", "time_unusable")
        else:
            self._advise_on_meters(advice, sample)
        advice.route = self.learner.layout.route
        advice.reason = REASONS[advice.reason_code]
        return advice

    def _withhold(self, advice: Advice, status: Status, reason_code: str) -> None:
        advice.status, advice.reason_code = status, reason_code
        advice.alarms = self.state.alarms.active

    def _without_plc(self, advice: Advice, *, frozen: bool) -> None:
        """One cause, one alarm: nothing else can be judged without the PLC."""
        state = self.state
        for meter in (state.velocity_meter, state.density_meter, state.pressure_meter):
            meter.fault = "no_reply"
        self._update_alarms({"plc_lost"}, ("plc_lost",) if frozen else ())
        if "plc_lost" in state.alarms.active:
            self._update_alarms({"plc_lost"}, ("meter_fault", *_FLOW_ALARMS))
        self._withhold(advice, "no_data", "heartbeat_stopped" if frozen else "plc_silent")

    def _update_alarms(self, present: set[Alarm], at_once: tuple[Alarm, ...] = ()) -> None:
        state = self.state
        if state.stopped_at_m is not None:
            present.add("stopped_with_solids")
        if state.soil_news:
            present.add("soil_changed")
        state.alarms.update(present, state.clock.now_s, at_once)

    def _advise_on_meters(self, advice: Advice, sample: Sample) -> None:
        state = self.state
        route_known, present = self._screen(advice, sample)
        velocity_m_s = advice.velocity_m_s
        if velocity_m_s is None:
            if state.velocity_meter.fault == "stuck":
                state.learning.interrupt()
            self._update_alarms(present)
            self._withhold(advice, "bad_data", "velocity_unusable")
            return
        state.velocity_read_s = state.clock.now_s
        if velocity_m_s < STOPPED_M_S:
            self._stopped(advice, present)
            return

        step_s = self._resume()
        degraded_by = self._follow_flow(advice, velocity_m_s, step_s, route_known=route_known)
        line, learner = state.line, self.learner
        self._note_habit(velocity_m_s, step_s)
        if degraded_by:
            advice.status = "degraded"
        elif line.is_flushing(learner.layout):
            advice.status = "flushing"
        else:
            advice.status = "advising" if learner.has_learnt else "learning"

        if (
            state.stopped_at_m is not None
            and line.contents.odometer_m - state.stopped_at_m > learner.layout.whole.end_m
        ):
            state.stopped_at_m = None
        self._update_alarms(
            present.union(self.targets.set(advice, step_s, route_known=route_known))
        )
        advice.alarms = state.alarms.active
        self._figures.set(advice)
        self._actions.set(advice, step_s, degraded_by)
        if self.settings.model.shadow:
            _keep_in_shadow(advice)

    def _note_habit(self, velocity_m_s: float, step_s: float) -> None:
        habit, setpoint = self.state.habit, self.state.setpoint
        before_m_s = habit.velocity_m_s
        habit.add(velocity_m_s, step_s, digging=not self.state.line.density.reads_water)
        if habit.velocity_m_s * _SPIKE < before_m_s:
            setpoint.value_m_s = None

    def _screen(self, advice: Advice, sample: Sample) -> tuple[bool, set[Alarm]]:
        """Put the usable values in the advice. Returns whether the route is known, and alarms."""
        state, meters, now_s = self.state, self.settings.meters, self.state.clock.now_s
        flags = sample.faults
        flowing = sample.velocity_m_s is not None and sample.velocity_m_s >= STOPPED_M_S
        flowing_s = self.step_s if flowing else 0.0
        velocity, density, pressure = (
            state.velocity_meter,
            state.density_meter,
            state.pressure_meter,
        )
        advice.velocity_m_s = velocity.screen(
            sample.velocity_m_s, flags.get("velocity"), meters.velocity, now_s, flowing_s
        )
        advice.density_kg_m3 = density.screen(
            sample.density_kg_m3, flags.get("density"), meters.density, now_s, flowing_s
        )
        advice.pressure_drop_pa = pressure.screen(
            sample.pressure_drop_pa, flags.get("pressure"), meters.pressure, now_s, flowing_s
        )

        route_fault = self._follow_route(sample)
        tide_fault = flags.get("tide")
        if sample.tide_m is not None and not tide_fault:
            if abs(sample.tide_m) <= _HIGHEST_TIDE_M:
                state.tide_m = sample.tide_m
            else:
                tide_fault = "out_of_range"
        if not (velocity.fault or density.fault or pressure.fault or route_fault or tide_fault):
            return True, set()
        faults = {
            "velocity": velocity.fault,
            "density": density.fault,
            "pressure": pressure.fault,
            "route": route_fault,
            "tide": tide_fault,
        }
        advice.signal_faults = tuple(f"{name}:{fault}" for name, fault in faults.items() if fault)
        broken = velocity.broken or density.broken or pressure.broken or route_fault
        return not route_fault, {"meter_fault"} if broken else set()

    def _follow_route(self, sample: Sample) -> str | None:
        """Returns the route signal's fault, if it has one."""
        pipeline = self.settings.pipeline
        if not pipeline.routes or (sample.route is None and "route" not in sample.faults):
            return None
        route = None if sample.route is None else pipeline.route_for(sample.route)
        if route is None:
            return sample.faults.get("route", "out_of_range")
        self.state.signalled_route = route
        if route != self.learner.layout.route:
            self.reconfigure(self.settings)
        return None

    def _stopped(self, advice: Advice, present: set[Alarm]) -> None:
        state, line, layout = self.state, self.state.line, self.learner.layout
        state.stopped_samples += 1
        dropout = (
            state.stopped_samples == 1
            and state.flowed_s is not None
            and line.velocity.quick > _TOO_FAST_TO_STOP_M_S
        )
        if not dropout:
            if line.solids_left_m(layout) > 0:
                state.stopped_at_m = line.contents.odometer_m
            line.lose(layout)
            self._pause(state.clock.now_s)
        self._update_alarms(present, () if dropout else _FLOW_ALARMS)
        with_solids = state.stopped_at_m is not None
        self._withhold(advice, "stopped", "stopped_with_solids" if with_solids else "stopped")
        left_m, setpoint_m_s = line.doubt_left_m(layout), state.setpoint.value_m_s
        if setpoint_m_s:
            advice.line_clear_in_s = float(math.ceil(left_m / setpoint_m_s))
        if with_solids and not self.settings.model.shadow:
            advice.action = "pump_water"

    def _resume(self) -> float:
        """The time for which the line has flowed since the last usable sample."""
        state, now_s = self.state, self.state.clock.now_s
        flowed_s, state.flowed_s, state.stopped_samples = state.flowed_s, now_s, 0
        if flowed_s is not None:
            return now_s - flowed_s
        if state.paused_s is None or now_s - state.paused_s > _LONG_PAUSE_S:
            state.learning.memory.pause()
            if state.unseen:
                state.line.doubt()
        state.unseen = False
        return 0.0

    def _follow_flow(
        self, advice: Advice, velocity_m_s: float, step_s: float, *, route_known: bool
    ) -> str | None:
        """Carry the contents on and learn. Returns why the advice is degraded, if it is."""
        state, settings, learner = self.state, self.settings, self.learner
        line, layout, pressure_pa = state.line, learner.layout, advice.pressure_drop_pa
        zero = line.density.zero
        line.flow(
            step_s, velocity_m_s, advice.density_kg_m3, state.clock.bridge_s, layout, settings
        )
        if abs(line.density.zero - zero) > _ZERO_JUMP:
            # Earlier blocks were measured against another zero.
            state.learning.interrupt()
            state.learning.memory.pause(stated=True)
        state.plausibility.friction_m = None
        if pressure_pa is None:
            line.pressure.lose()
        else:
            line.pressure.add(pressure_pa, step_s)
            if route_known and not layout.booster_unmeasured:
                self._check_pressure(step_s)

        meters = (state.velocity_meter, state.density_meter, state.pressure_meter)
        if pressure_pa is None or advice.density_kg_m3 is None:
            if any(meter.fault == "stuck" for meter in meters):
                state.learning.interrupt()
            if pressure_pa is not None:
                return "density_unusable"
            if advice.density_kg_m3 is None:
                return "only_velocity"
            return (
                "booster_pressure_missing"
                if layout.has_booster and not layout.fixed_span
                else "pressure_unusable"
            )
        misfit = (
            "booster_pressure_missing" if layout.booster_unmeasured else state.plausibility.misfit
        )
        if misfit or not route_known:
            state.learning.interrupt()
            return misfit or "route_unknown"
        learner.observe(
            velocity_m_s,
            pressure_pa,
            suspect=meters[0].suspect or meters[1].suspect or meters[2].suspect,
        )
        return None

    def _check_pressure(self, step_s: float) -> None:
        state, learner, line = self.state, self.learner, self.state.line
        run, velocity_m_s = learner.layout.measured, line.velocity.quick
        learnt_m = (
            learner.water_friction_m(velocity_m_s)
            if learner.has_learnt and line.density.reads_water
            else None
        )
        smooth_m = learner.smooth_pipe.head_m(velocity_m_s)
        state.plausibility.check(line, run, smooth_m, learnt_m, state.tide_m, step_s, self.settings)
        if state.plausibility.misfit == "pressure_too_high":
            line.doubt()


def _keep_in_shadow(advice: Advice) -> None:
    advice.setpoint_m_s = advice.action = advice.limited_by = None
    advice.production_at_setpoint_t_h = advice.specific_energy_at_setpoint_kwh_t_km = None
    if advice.status != "degraded":
        advice.reason_code = "shadow"
