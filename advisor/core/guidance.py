"""Fills in the advice for a line that is flowing."""

import math
from bisect import bisect_left
from functools import lru_cache

from advisor.core.critical import Interval
from advisor.core.learner import Learner
from advisor.core.line import SOLIDS
from advisor.core.mixture import DIGGING
from advisor.core.setpoint import Aims
from advisor.core.state import State
from advisor.physics.friction import GRAVITY_M_S2
from advisor.physics.regime import turian_yuan_regime
from advisor.types.advice import Action, Advice, Alarm
from advisor.types.settings import Settings
from advisor.types.soils import class_of

SOIL_NEWS_S = 1800.0
# A bed may begin a tenth above the minimum, and a crew's hand is loose: keep this far above the
# interval's top, and above the minimum of a denser mixture than the usual.
_OVER_INTERVAL = 1.16
# The first hour has seen too few mixtures to rule out the laws that put the minimum too low.
_YOUNG_S = 3000.0
_YOUNG_EXTRA = 0.1
_LIMIT_DEADBAND = 1.03
_J_PER_KG_M_IN_KWH_PER_T_KM = 1e6 / 3.6e6
_URGENT: tuple[Alarm, ...] = (
    "stopped_with_solids",
    "plug_risk",
    "limit_below_deposit",
    "bed_building",
)

_regime = lru_cache(maxsize=512)(turian_yuan_regime)


class Guidance:
    def __init__(self, state: State, settings: Settings, learner: Learner) -> None:
        self._state, self._settings, self._learner = state, settings, learner
        self._grid_m_s: list[float] = learner.model.terms.grid_m_s.tolist()
        self._allowed_m_s = settings.pipeline.max_velocity_m_s or math.inf

    def aims(self, critical: Interval, deposit_m_s: float) -> Aims:
        """For a mixture with this critical velocity."""
        learner, kv = self._learner, self._settings.soil.kv_in_force
        margin = self._settings.pipeline.deposit_margin
        leaning_m_s = kv * learner.leaning_m_s
        if not learner.estimate.settles:
            return {"deposit": max(kv, margin) * deposit_m_s, "uncertainty": leaning_m_s}
        youth = max(0.0, 1 - self._state.learning.memory.dug_s / _YOUNG_S)
        top_m_s = (
            (_OVER_INTERVAL + _YOUNG_EXTRA * youth) * critical.high_m_s
            if learner.has_learnt
            else 0.0
        )
        return {
            "soil_factor": kv * critical.mid_m_s,
            "deposit": margin * deposit_m_s,
            "uncertainty": max(top_m_s, leaning_m_s),
        }

    def set_velocities(self, advice: Advice, step_s: float, *, route_known: bool) -> set[Alarm]:
        """The deposit limit and the setpoint. Returns the alarm conditions that follow."""
        state, learner, settings = self._state, self._learner, self._settings
        line, layout, estimate = state.line, learner.layout, learner.estimate
        densest = max(line.density.peak, line.concentration or 0.0, estimate.usual_concentration)
        deposit = learner.deposit_limit.at if route_known else learner.deposit_on_any_route_m_s
        advice.deposit_velocity_m_s = deposit_m_s = round(deposit(min(densest, 0.65)), 3)
        floor_m_s = settings.pipeline.deposit_margin * deposit_m_s

        hazards = state.hazards
        if line.doubt_left_m(layout) > 0:
            pressure = line.pressure if line.pressure.recent else None
            hazards.judge(line.velocity, pressure, deposit_m_s, self._allowed_m_s, step_s)
            if hazards.solids_stay:
                line.settle()
        else:
            hazards.clear()

        aims, least_m_s = self.aims(estimate.usual, deposit_m_s), floor_m_s
        if not learner.has_learnt:
            least_m_s = max(least_m_s, state.habit.velocity_m_s)
            aims["uncertainty"] = max(aims["uncertainty"], state.habit.velocity_m_s)
        elif estimate.settles and (line.concentration or 0.0) > estimate.usual_concentration:
            present_m_s = estimate.critical_at(line.concentration or 0.0).mid_m_s
            over = min(_OVER_INTERVAL, settings.soil.kv_in_force)
            aims["soil_factor"] = max(aims["soil_factor"], over * present_m_s)
        new_soil_at_m = state.learning.memory.new_soil_at_m
        old_soil_gone = (
            new_soil_at_m is None or line.contents.odometer_m - new_soil_at_m > layout.whole.end_m
        )
        may_fall = (
            advice.status == "advising"
            and line.is_known(layout)
            and old_soil_gone
            and state.learning.settled
            and not (hazards.bed_building or hazards.plug_risk or state.trial.running)
        )
        if advice.status == "flushing" and state.setpoint.value_m_s and learner.has_learnt:
            aims = {state.setpoint.limited_by: state.setpoint.value_m_s}
        advice.setpoint_m_s = state.setpoint.move(
            aims, least_m_s, step_s, settings, may_fall=may_fall
        )
        advice.limited_by = state.setpoint.limited_by

        limited = "limit_below_deposit" in state.alarms.active
        conditions: dict[Alarm, bool] = {
            "below_deposit": hazards.below_deposit,
            "bed_building": hazards.bed_building,
            "plug_risk": hazards.plug_risk,
            "limit_below_deposit": self._allowed_m_s
            < floor_m_s * (_LIMIT_DEADBAND if limited else 1.0),
        }
        return {name for name, present in conditions.items() if present}

    def set_action(self, advice: Advice, step_s: float, degraded_by: str | None) -> None:
        """The action and its reason, once the alarms are known."""
        state, settings = self._state, self._settings
        line, steering, trial = state.line, state.steering, state.trial
        pressure = line.pressure if line.pressure.recent else None
        steering.watch_pressure(
            pressure.quick if pressure else None, settings.pipeline.max_pressure_pa
        )
        setpoint_m_s, deposit_m_s = advice.setpoint_m_s or 0.0, advice.deposit_velocity_m_s or 0.0

        calm = not (advice.alarms or steering.near_pressure_limit or state.learning.memory.shift)
        no_bed = not (state.hazards.excesses or state.hazards.below_deposit)
        above_limit = trial.plan is None or trial.plan.velocity_m_s > deposit_m_s
        steady = advice.status in ("advising", "flushing") and line.is_known(self._learner.layout)
        trial.follow(state.clock.now_s, step_s, safe=steady and calm and no_bed and above_limit)
        if trial.plan:
            advice.trial, advice.trial_velocity_m_s = trial.plan.state, trial.plan.velocity_m_s
        aim_m_s = trial.plan.velocity_m_s if trial.plan and trial.running else setpoint_m_s
        steering.update(
            line.velocity, aim_m_s, settings.pipeline.deposit_margin * deposit_m_s, pressure, step_s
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
        if state.soil_verdict and now_s - state.soil_verdict_s < SOIL_NEWS_S:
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

    def set_figures(self, advice: Advice) -> None:
        """What describes the line rather than directs the crew."""
        state, learner, settings = self._state, self._learner, self._settings
        line, layout, estimate = state.line, learner.layout, learner.estimate
        concentration, velocity_m_s = line.concentration, line.velocity.quick
        if learner.has_learnt and estimate.settles:
            advice.d50_mm = round(estimate.d50_mm, 3)
            advice.implied_soil_class = (
                class_of(estimate.d50_mm) if state.learning.contradicts else None
            )
        if advice.density_kg_m3 is None or advice.velocity_m_s is None:
            return

        tonnes_per_m = (
            settings.pipeline.area_m2
            * line.density.latest
            * settings.soil.solids_density_kg_m3
            / 1000
        )
        advice.production_t_h = round(tonnes_per_m * advice.velocity_m_s * 3600, 1)
        advice.production_at_setpoint_t_h = round(
            tonnes_per_m * (advice.setpoint_m_s or 0.0) * 3600, 1
        )
        known = line.is_known(layout)
        left_m = line.doubt_left_m(layout)
        if known or left_m > 0:
            advice.line_clear_in_s = float(math.ceil(left_m / velocity_m_s))
        if concentration is None:
            return
        if known:
            advice.line_concentration = round(concentration, 4)
        if concentration < SOLIDS:
            return
        if estimate.settles:
            critical = estimate.critical_at(concentration)
            advice.critical_velocity_low_m_s = round(critical.low_m_s, 3)
            advice.critical_velocity_m_s = round(critical.mid_m_s, 3)
            advice.critical_velocity_high_m_s = round(critical.high_m_s, 3)
        advice.regime = _regime(
            round(velocity_m_s, 1),
            settings.pipeline.diameter_m,
            round(estimate.d50_mm if estimate.settles else settings.soil.survey_d50_mm, 3) / 1000,
            round(concentration, 2),
            settings.relative_density,
        )
        if advice.status != "degraded":
            self._set_energy(advice)

    def _set_energy(self, advice: Advice) -> None:
        """Over the measured stretch, lift included."""
        line, run, settings = self._state.line, self._learner.layout.measured, self._settings
        concentration = line.contents.mean(run.start_m, run.end_m)
        if line.contents.known_m < run.end_m or concentration is None or concentration < DIGGING:
            return
        per_pa_m = _J_PER_KG_M_IN_KWH_PER_T_KM / (
            concentration * settings.soil.solids_density_kg_m3
        )
        now_pa_m = line.pressure.quick / run.length_m
        advice.specific_energy_kwh_t_km = round(now_pa_m * per_pa_m, 4)
        if self._learner.has_learnt and advice.setpoint_m_s:
            change = self._gradient(advice.setpoint_m_s) - self._gradient(line.velocity.quick)
            then_pa_m = now_pa_m + change * settings.water.density_kg_m3 * GRAVITY_M_S2
            advice.specific_energy_at_setpoint_kwh_t_km = round(then_pa_m * per_pa_m, 4)

    def _gradient(self, velocity_m_s: float) -> float:
        grid, gradients = self._grid_m_s, self._state.learning.usual_gradients
        i = bisect_left(grid, velocity_m_s, 1, len(grid) - 1)
        share = (velocity_m_s - grid[i - 1]) / (grid[i] - grid[i - 1])
        return gradients[i - 1] + share * (gradients[i] - gradients[i - 1])
