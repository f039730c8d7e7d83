"""One sample's way to its advice: the contract's statuses, in their order."""

import math

from advisor.core.action import Actions
from advisor.core.figures import Figures
from advisor.core.flow import Flow
from advisor.core.layout import Layout
from advisor.core.learner import Learner
from advisor.core.reconfigure import carry_over
from advisor.core.screening import STOPPED_M_S
from advisor.core.senses import take_in
from advisor.core.state import State
from advisor.core.targets import Targets
from advisor.types.advice import Advice, Alarm, Status
from advisor.types.reasons import REASONS
from advisor.types.sample import Sample
from advisor.types.settings import Settings

# In a shorter pause nobody adds pipe or moves the dredger.
_LONG_PAUSE_S = 120.0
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
        self._flow = Flow(self.state, settings, self.learner)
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
        for meter in state.meter_watches:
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
        route_known, needs_repair = take_in(sample, advice, state, self.settings, self.step_s)
        present: set[Alarm] = {"meter_fault"} if needs_repair else set()
        if state.signalled_route not in (None, self.learner.layout.route):
            self.reconfigure(self.settings)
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
        degraded_by = self._flow.follow(advice, velocity_m_s, step_s, route_known=route_known)
        line, learner = state.line, self.learner
        state.habit.add(velocity_m_s, step_s, digging=not line.density.reads_water)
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


def _keep_in_shadow(advice: Advice) -> None:
    advice.setpoint_m_s = advice.action = advice.limited_by = None
    advice.production_at_setpoint_t_h = advice.specific_energy_at_setpoint_kwh_t_km = None
    if advice.status != "degraded":
        advice.reason_code = "shadow"
