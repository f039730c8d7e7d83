"""What the crew should do, and the one reason that it is given."""

from advisor.core.learner import Learner
from advisor.core.state import State
from advisor.types.advice import Action, Advice, Alarm
from advisor.types.settings import Settings

_URGENT: tuple[Alarm, ...] = (
    "stopped_with_solids",
    "plug_risk",
    "limit_below_deposit",
    "bed_building",
)


class Actions:
    def __init__(self, state: State, settings: Settings, learner: Learner) -> None:
        self._state, self._settings, self._learner = state, settings, learner

    def set(self, advice: Advice, step_s: float, degraded_by: str | None) -> None:
        """The action and its reason, once the alarms are known."""
        state, settings = self._state, self._settings
        line, steering, trial = state.line, state.steering, state.trial
        pressure = line.pressure if line.pressure.recent else None
        steering.watch_pressure(
            pressure.quick if pressure else None, settings.pipeline.max_pressure_pa
        )
        setpoint_m_s, deposit_m_s = advice.setpoint_m_s or 0.0, advice.deposit_velocity_m_s or 0.0

        calm = not (advice.alarms or steering.near_pressure_limit or state.learning.memory.shift)
        no_bed = not state.hazards.excesses and line.velocity.quick > deposit_m_s
        above_limit = trial.plan is None or trial.plan.velocity_m_s > deposit_m_s
        steady = advice.status in ("advising", "flushing") and line.is_known(self._learner.layout)
        trial.follow(state.clock.now_s, step_s, safe=steady and calm and no_bed and above_limit)
        if trial.plan:
            advice.trial, advice.trial_velocity_m_s = trial.plan.state, trial.plan.velocity_m_s
        aim_m_s = trial.plan.velocity_m_s if trial.plan and trial.running else setpoint_m_s
        steering.update(
            line.velocity, aim_m_s, deposit_m_s, settings.pipeline.deposit_margin, pressure, step_s
        )
        digging = not line.density.reads_water
        pump_limited = steering.pump_limited and digging and line.velocity.quick < setpoint_m_s

        urgent = next((name for name in _URGENT if name in advice.alarms), None)
        action: Action = steering.word
        reason: str | None = urgent
        if urgent in ("stopped_with_solids", "plug_risk"):
            action = "pump_water"
        elif urgent == "limit_below_deposit":
            action = "reduce_density"
        elif steering.near_pressure_limit and advice.status != "flushing":
            action, reason = "reduce_density", reason or "pressure_limit"
        elif pump_limited:
            action, reason = "reduce_density", reason or "pump_limit"
        elif urgent == "bed_building" and action != "raise":
            action = "reduce_density"
        elif "below_deposit" in advice.alarms:
            reason = reason or "below_deposit"
        advice.action = action
        # The alarms speak for themselves; only the reason can say why the advice is degraded.
        advice.reason_code = degraded_by or reason or self._quiet_reason(advice)

    def _quiet_reason(self, advice: Advice) -> str:
        state, learner, now_s = self._state, self._learner, self._state.clock.now_s
        zero_is_off = state.line.density.zero_is_off(self._settings)
        if state.trial.running:
            return "trial_running"
        if state.trial.just_called_off(now_s):
            return "trial_called_off"
        if advice.status == "flushing":
            return "density_zero_off" if zero_is_off else "flushing"
        if state.line.contents.known_m < learner.layout.measured.end_m:
            return "line_filling"
        if state.soil_news:
            return f"soil_{state.soil_verdict}"
        if not learner.estimate.settles:
            return "no_minimum"
        if advice.status == "learning":
            return "learning"
        if advice.limited_by == "site_limit":
            return "site_limit"
        return (
            "soil_contradicts_class"
            if advice.implied_soil_class
            else advice.limited_by or "learning"
        )
