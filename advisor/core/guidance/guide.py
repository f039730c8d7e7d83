"""Decides on one sample: the statuses, in their order."""

import math
from dataclasses import dataclass, field

from advisor.core.belief import Belief, Residual, SoilVerdict
from advisor.core.guidance import targets
from advisor.core.guidance.action import action_for, degraded_by, worth_thinning
from advisor.core.guidance.alarms import Alarms
from advisor.core.guidance.conditions import FLOW_ALARMS, TOO_SLOW, of_equipment, of_flow
from advisor.core.guidance.decision import Decision
from advisor.core.guidance.envelope import within_rating
from advisor.core.guidance.flush import Flush
from advisor.core.guidance.hazards import Hazards
from advisor.core.guidance.stall import Stall
from advisor.core.guidance.targets import Targets, TargetsState
from advisor.core.guidance.trial import Trial, best_plan
from advisor.core.guidance.word import Wording
from advisor.core.layout import Layout
from advisor.core.meters import Readings
from advisor.core.pump import Limits
from advisor.core.stored import Schema
from advisor.core.transport import LineState
from advisor.core.transport.smoothing import Smoothed
from advisor.types import events
from advisor.types.advice import Alarm, Status
from advisor.types.insight import Insight, Standing, TrialHindrance
from advisor.types.settings import Settings

_SOIL_NEWS_S = 1800.0
_LIMIT_DEADBAND = 1.03
_NO_LIMITS = Limits()


@dataclass
class GuideState:
    targets: TargetsState = field(default_factory=TargetsState)
    wording: Wording = field(default_factory=Wording)
    flush: Flush = field(default_factory=Flush)
    stall: Stall = field(default_factory=Stall)
    hazards: Hazards = field(default_factory=Hazards)
    alarms: Alarms = field(default_factory=Alarms)
    trial: Trial = field(default_factory=Trial)
    stopped_at_m: float | None = None
    """The odometer at a stop with solids, while that alarm is latched."""
    soil_verdict: SoilVerdict | None = None
    soil_verdict_s: float = 0.0


SCHEMA = Schema(
    "guidance",
    GuideState,
    facts=(
        *("alarms", "trial", "flush", "stopped_at_m", "soil_verdict", "soil_verdict_s"),
        *(f"targets.{fact}" for fact in targets.FACTS),
    ),
)


class Guide:
    def __init__(
        self, settings: Settings, layout: Layout, belief: Belief, state: GuideState | None = None
    ) -> None:
        self.state = state or GuideState()
        self._use(settings, layout, belief)

    def _use(self, settings: Settings, layout: Layout, belief: Belief) -> None:
        self._settings, self._belief = settings, belief
        self._allowed_m_s = settings.pipeline.max_velocity_m_s or math.inf
        self.targets = Targets(settings, layout, belief, self.state.targets)

    @property
    def solids_stay(self) -> bool:
        """At the last sample the flow was too slow to carry solids on."""
        return self.state.hazards.solids_stay

    def deposit_m_s(self, concentration: float) -> float:
        return self.targets.deposit_at(concentration)[0]

    @property
    def standing(self) -> Standing | None:
        """With a setpoint that is on its way, where it is heading: that fall is no trial's."""
        critical, setpoint = self._belief.critical, self.state.targets.setpoint
        setpoint_m_s, basis = setpoint.value_m_s, self.targets.basis
        if basis and setpoint.limited_by == "rate":
            setpoint_m_s = next(aim.velocity_m_s for aim in basis.aims if aim.rule == basis.winner)
        return Standing(critical.low_m_s, critical.high_m_s, setpoint_m_s) if setpoint_m_s else None

    def adopt(self, belief: Belief, now_s: float) -> None:
        """Go by a new belief from now on."""
        self._belief = belief
        self.targets.adopt(belief, now_s)
        trial, setpoint = self.state.trial, self.state.targets.setpoint
        trial.weigh(self.standing, now_s)
        if belief.has_learnt and trial.is_up_for_review(now_s):
            settings, plan = self._settings, None
            if setpoint.value_m_s and setpoint.limited_by != "rate" and not settings.model.shadow:
                fastest_m_s = min(self._allowed_m_s, settings.meters.velocity.high)
                slowest_m_s = self.targets.slowest_safe_m_s
                plan = best_plan(belief, setpoint.value_m_s, slowest_m_s, fastest_m_s)
            trial.offer(plan, now_s)

    def apply(self, event: events.Event, line: LineState, now_s: float) -> None:
        """The events that are guidance's own. It ignores the others."""
        state = self.state
        match event:
            case events.AcknowledgeAlarm():
                state.alarms.acknowledge(event.alarm, event.meter)
                if event.alarm == "stopped_with_solids" and line.velocity is not None:
                    state.stopped_at_m = None
            case events.ShelveAlarm():
                state.alarms.shelve(event.alarm, event.meter, now_s + event.duration_s)
            case events.UnshelveAlarm():
                state.alarms.unshelve(event.alarm, event.meter)
            case events.BedSeen():
                self.targets.report_bed(now_s, seen=event.seen)
            case events.ChangeSoil():
                self.targets.envelope.expect_stated_soil()
                state.soil_verdict = None
            case events.StartTrial():
                state.trial.start(self.standing)
            case events.StopTrial():
                state.trial.end("stopped", now_s)
            case events.Restart():
                state.alarms.shorten_shelves(event.down_s, now_s)
                self.interrupt(now_s)

    def insight(self, now_s: float) -> Insight:
        """Guidance's part of it."""
        trial, envelope = self.state.trial, self.targets.envelope
        return Insight(
            None,
            self.state.alarms.entries(now_s),
            (),
            trial.plan,
            trial.outcome,
            None,
            0.0,
            self.targets.basis,
            trial_result=trial.result(now_s),
            bed_limit_m_s=envelope.bed_m_s or None,
            clean_m_s=envelope.clean_m_s,
        )

    def decide(
        self, readings: Readings, line: LineState, residual: Residual, limits: Limits = _NO_LIMITS
    ) -> Decision:
        state, now_s = self.state, readings.now_s
        if line.interrupted:
            self.interrupt(now_s, stopped=line.flow == "stopped" and line.stop_doubted_s is None)
        if line.void_since_s is not None:
            self.targets.envelope.take_back(line.void_since_s)
            if state.soil_verdict_s > line.void_since_s:
                state.soil_verdict = None
        for departure in residual.departures:
            state.hazards.note(departure)
        if residual.soil_verdict:
            state.soil_verdict, state.soil_verdict_s = residual.soil_verdict, now_s

        conditions = of_equipment(readings, line, limits)
        conditions["soil_changed"] = bool(self._soil_news(now_s))
        if line.flow == "stopped":
            return self._stopped(line, conditions, now_s)
        if line.flow == "flowing" and line.velocity:
            return self._flowing(readings, line, line.velocity, residual, limits, conditions)
        why = readings.unusable or "velocity_unusable"
        frozen: tuple[Alarm, ...] = ("plc_lost",) if why == "heartbeat_stopped" else ()
        not_judged = state.alarms.update(conditions, now_s, at_once=frozen)
        status: Status = "no_data" if conditions.get("plc_lost") else "bad_data"
        return Decision(status, why, state.alarms.active, alarms_not_judged=not_judged)

    def interrupt(self, now_s: float, *, stopped: bool = False) -> None:
        """The flow has stopped, or has gone unwatched. What went unwatched has not got better."""
        if stopped:
            self.state.hazards.clear()
        self.state.trial.hinder("flow", now_s)

    def forget(self) -> None:
        """Back to the handbook. What the alarms are doing stays. `reconfigure` must follow."""
        self.state.targets, self.state.trial = TargetsState(), Trial()
        self.state.soil_verdict = None

    def reconfigure(self, settings: Settings, layout: Layout, belief: Belief, now_s: float) -> None:
        state, old = self.state, self._settings
        state.trial.hinder("settings", now_s)
        if settings.pipeline.diameter_m != old.pipeline.diameter_m:
            state.stopped_at_m = None
        if settings.pipeline.max_velocity_m_s != old.pipeline.max_velocity_m_s:
            state.alarms.skip_delay("limit_below_deposit")
        if (settings.soil.soil_class, settings.soil.d50_mm) != (
            old.soil.soil_class,
            old.soil.d50_mm,
        ):
            state.soil_verdict = None
            self.targets.envelope.expect_stated_soil()
        self._use(settings, layout, belief)

    def _soil_news(self, now_s: float) -> SoilVerdict | None:
        state = self.state
        return state.soil_verdict if now_s - state.soil_verdict_s < _SOIL_NEWS_S else None

    def _stopped(
        self, line: LineState, conditions: dict[str, bool | None], now_s: float
    ) -> Decision:
        """The velocity reads as stopped. Until that is believed, the line cannot be judged."""
        state, setpoint_m_s = self.state, self.state.targets.setpoint.value_m_s
        if line.stopped_with_solids:
            state.stopped_at_m = line.odometer_m
        believed = line.stop_doubted_s is None
        if believed:
            conditions |= dict.fromkeys(FLOW_ALARMS, False)
            conditions["stopped_with_solids"] = state.stopped_at_m is not None
        not_judged = state.alarms.update(conditions, now_s, at_once=FLOW_ALARMS if believed else ())
        alarms = state.alarms.active
        urgent = next(
            (name for name in ("stopped_with_solids", "plug_risk") if name in alarms), None
        )
        return Decision(
            "stopped",
            urgent or "stopped",
            alarms,
            "pump_water" if urgent and not self._settings.model.shadow else None,
            clear_in_s=line.doubt_left_m / setpoint_m_s if setpoint_m_s else None,
            alarms_not_judged=not_judged,
        )

    def _flowing(
        self,
        readings: Readings,
        line: LineState,
        velocity: Smoothed,
        residual: Residual,
        limits: Limits,
        conditions: dict[str, bool | None],
    ) -> Decision:
        state, settings, now_s = self.state, self._settings, readings.now_s
        hazards, wording, trial = state.hazards, state.wording, state.trial
        degraded = degraded_by(readings, line)
        if residual.contradicted:
            degraded = "change_contradicted"
        status: Status = "advising" if self._belief.has_learnt else "learning"
        if degraded or line.is_flushing:
            status = "degraded" if degraded else "flushing"

        targets = self.targets
        targets.envelope.watch(line, now_s, trusted=not (degraded or residual.doubted))
        deposit_m_s, deposit_basis = targets.deposit_limit(line, route_known=readings.route_known)
        conditions |= self._dangers(line, velocity, deposit_m_s)
        hold_up = hazards.bed_building or hazards.plug_risk or trial.running
        setpoint_m_s = targets.move(
            line,
            status,
            deposit_m_s,
            hold_up=hold_up,
            doubted=residual.doubted or line.fault_suspected,
        )
        recovering = hazards.recovering and not line.plugs_beyond_leak
        not_now = TOO_SLOW if recovering or line.may_be_phantom else ()
        not_judged = state.alarms.update(conditions, now_s, not_now=not_now)
        alarms = state.alarms.active

        if trial.plan:
            floor_m_s = min(targets.floor_m_s, setpoint_m_s)
            too_slow = velocity.quick <= deposit_m_s or trial.plan.velocity_m_s < floor_m_s
            hindrances: dict[TrialHindrance, bool] = {
                "bed": bool(hazards.excesses) or too_slow,
                "pressure": "pressure_high" in limits.alarms
                or trial.plan.velocity_m_s > max(limits.top_velocity_m_s or math.inf, setpoint_m_s),
                "soil": residual.soil_is_changing or status == "learning",
                "meters": status == "degraded" or not line.is_known,
                "alarm": bool(alarms),
            }
            if why := next((name for name, found in hindrances.items() if found), None):
                trial.hinder(why, now_s)
            trial.follow(now_s, line.step_s, velocity.quick if line.digging else None)
        aim_m_s = trial.plan.velocity_m_s if trial.plan and trial.running else setpoint_m_s
        margin = settings.pipeline.deposit_margin
        wording.update(velocity, aim_m_s, line.step_s)
        state.stall.update(
            wording.word, velocity, aim_m_s, deposit_m_s, margin, line.pressure, line.step_s
        )

        action, reason = action_for(
            alarms,
            "hold" if wording.word == "lower" and line.fault_suspected else wording.word,
            limits,
            can_thin=worth_thinning(line, alarms),
            flushing=status == "flushing",
            stalled=state.stall.pump_limited and velocity.quick < setpoint_m_s,
        )
        if not within_rating(action, aim_m_s, limits.top_velocity_m_s):
            action, reason = ("reduce_density" if line.digging else "hold"), "pressure_limit"
        if state.flush.goes_on(line, ordered=action == "pump_water"):
            action, reason = "pump_water", "flush_until_clear"
        reason = reason or degraded or self._quiet_reason(status, line, now_s)
        stuck = hazards.solids_stay and line.solids_left_m
        left_m = line.layout.whole.end_m if stuck else line.doubt_left_m
        told = readings.density_kg_m3 is not None and (line.is_known or left_m > 0)
        decision = Decision(
            status,
            reason,
            alarms,
            action,
            setpoint_m_s,
            state.targets.setpoint.limited_by,
            deposit_m_s,
            left_m / velocity.quick if told else None,
            trial.plan,
            not_judged,
            deposit_basis,
        )
        if settings.model.shadow:
            return decision._replace(
                reason_code=degraded or "shadow",
                action=None,
                setpoint_m_s=None,
                limited_by=None,
                shadow_setpoint_m_s=setpoint_m_s,
            )
        return decision

    def _dangers(
        self, line: LineState, velocity: Smoothed, deposit_m_s: float
    ) -> dict[str, bool | None]:
        """The alarm conditions of a flowing line."""
        state, hazards = self.state, self.state.hazards
        stopped_at_m = state.stopped_at_m
        if stopped_at_m is not None and line.odometer_m - stopped_at_m > line.layout.whole.end_m:
            state.stopped_at_m = None
        if line.doubt_left_m and not line.seems_clear:
            hazards.judge(velocity, line.pressure, deposit_m_s, self._allowed_m_s, line.step_s)
        else:
            hazards.clear()
        deadband = _LIMIT_DEADBAND if "limit_below_deposit" in state.alarms.active else 1.0
        floor_m_s = self._settings.pipeline.deposit_margin * deposit_m_s
        return of_flow(hazards, line, state.alarms.active) | {
            "stopped_with_solids": state.stopped_at_m is not None,
            "limit_below_deposit": self._allowed_m_s < floor_m_s * deadband,
        }

    def _quiet_reason(self, status: Status, line: LineState, now_s: float) -> str:
        """Why the setpoint is what it is, when nothing more urgent is to be said."""
        trial, belief = self.state.trial, self._belief
        limited_by = self.state.targets.setpoint.limited_by
        if trial.running:
            return "trial_running"
        if trial.just_called_off(now_s):
            return "trial_called_off"
        if status == "flushing":
            return "density_zero_off" if line.zero_is_off else "flushing"
        if not line.measured_is_known:
            return "line_filling"
        if verdict := self._soil_news(now_s):
            return f"soil_{verdict}"
        if not belief.settles:
            return "no_minimum"
        if status == "learning":
            return "learning"
        if limited_by == "soil_factor" and self.state.targets.setpoint.rule == "soil_expected":
            return "soil_expected"
        if belief.contradicts_class and limited_by != "site_limit":
            return "soil_contradicts_class"
        return limited_by
