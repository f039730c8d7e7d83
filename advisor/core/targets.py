"""The deposit limit and the setpoint of a line that is flowing."""

import math

from advisor.core.critical import Interval
from advisor.core.learner import Learner
from advisor.core.setpoint import Aims
from advisor.core.soil_shift import leaned_m_s
from advisor.core.state import State
from advisor.types.advice import Advice, Alarm
from advisor.types.settings import Settings

# A bed may begin a tenth above the minimum, and a crew's hand is loose: keep this far above the
# interval's top, and above the minimum of a denser mixture than the usual.
_OVER_INTERVAL = 1.16
# The first hour has seen too few mixtures to rule out the laws that put the minimum too low,
# so the setpoint comes down less far.
_YOUNG_S = 3000.0
_YOUNG_EXTRA = 0.1
# The crest of a swing spreads out before it can lay a bed.
_LASTING_SHARE_OF_PEAK = 0.8
# Without a density meter, the cutter is taken to dig at least this.
_BLIND_CONCENTRATION = 0.2
# With the contents unknown, more than this times the usual friction is no swing of the cutter.
_UNUSUAL_FRICTION = 1.2
_UP_TO_SPEED = 0.8
_LIMIT_DEADBAND = 1.03


class Targets:
    def __init__(self, state: State, settings: Settings, learner: Learner) -> None:
        self._state, self._settings, self._learner = state, settings, learner
        self._allowed_m_s = settings.pipeline.max_velocity_m_s or math.inf

    def aims(self, critical: Interval, deposit_m_s: float) -> Aims:
        """For a mixture with this critical velocity."""
        learner, kv = self._learner, self._settings.soil.kv_in_force
        margin = self._settings.pipeline.deposit_margin
        leaning_m_s = kv * learner.leaning_m_s
        if not learner.estimate.settles:
            return {"deposit": max(kv, margin) * deposit_m_s, "uncertainty": leaning_m_s}
        youth = max(0.0, 1 - self._state.learning.memory.dug_s / _YOUNG_S)
        top_m_s = critical.high_m_s if learner.has_learnt else 0.0
        young_m_s = min(
            (_OVER_INTERVAL + _YOUNG_EXTRA * youth) * top_m_s, self._state.setpoint.value_m_s or 0.0
        )
        return {
            "soil_factor": kv * critical.mid_m_s,
            "deposit": margin * deposit_m_s,
            "uncertainty": max(_OVER_INTERVAL * top_m_s, young_m_s, leaning_m_s),
        }

    def set(self, advice: Advice, step_s: float, *, route_known: bool) -> list[Alarm]:
        """Fill in the advice. Returns the alarm conditions that follow."""
        state, learner, settings = self._state, self._learner, self._settings
        line, setpoint = state.line, state.setpoint
        blind = line.density.entering is None
        densest = max(
            _BLIND_CONCENTRATION if blind else _LASTING_SHARE_OF_PEAK * line.density.peak,
            line.concentration or 0.0,
            learner.estimate.usual_concentration,
        )
        deposit = learner.deposit_limit.at if route_known else learner.deposit_on_any_route_m_s
        advice.deposit_velocity_m_s = deposit_m_s = round(deposit(min(densest, 0.65)), 3)
        least_m_s = floor_m_s = settings.pipeline.deposit_margin * deposit_m_s
        conditions = self._judge_hazards(deposit_m_s, step_s)
        limited = "limit_below_deposit" in state.alarms.active
        if self._allowed_m_s < floor_m_s * (_LIMIT_DEADBAND if limited else 1.0):
            conditions.append("limit_below_deposit")

        aims = self.aims(learner.estimate.usual, deposit_m_s)
        if not learner.has_learnt:
            if advice.status == "learning" and state.habit.began_with_spike:
                setpoint.value_m_s, state.habit.began_with_spike = None, False
            least_m_s = max(least_m_s, state.habit.velocity_m_s)
            aims["uncertainty"] = max(aims["uncertainty"], state.habit.velocity_m_s)
        elif advice.status == "flushing" and setpoint.value_m_s:
            aims = {setpoint.limited_by: setpoint.value_m_s}
        elif learner.estimate.settles:
            self._allow_for_contents(aims, _BLIND_CONCENTRATION if blind else line.concentration)
        advice.setpoint_m_s = setpoint.move(
            aims, least_m_s, step_s, settings, may_fall=self._may_fall(advice)
        )
        advice.limited_by = setpoint.limited_by
        return conditions

    def _judge_hazards(self, deposit_m_s: float, step_s: float) -> list[Alarm]:
        line, hazards = self._state.line, self._state.hazards
        if not line.doubt_left_m(self._learner.layout):
            hazards.clear()
            return []
        pressure = line.pressure if line.pressure.recent else None
        hazards.judge(line.velocity, pressure, deposit_m_s, self._allowed_m_s, step_s)
        if hazards.solids_stay:
            line.settle(self._learner.layout)
        conditions: dict[Alarm, bool] = {
            "below_deposit": hazards.below_deposit,
            "bed_building": hazards.bed_building,
            "plug_risk": hazards.plug_risk,
        }
        return [name for name, present in conditions.items() if present]

    def _allow_for_contents(self, aims: Aims, concentration: float | None) -> None:
        """Raise the aims if the line holds, or may hold, something worse than the usual."""
        state, learner, kv = self._state, self._learner, self._settings.soil.kv_in_force
        estimate, line = learner.estimate, state.line
        if concentration and concentration > estimate.usual_concentration:
            present_m_s = estimate.critical_at(concentration).mid_m_s
            aims["soil_factor"] = max(aims["soil_factor"], min(_OVER_INTERVAL, kv) * present_m_s)

        friction_m, velocity_m_s = state.plausibility.friction_m, line.velocity.quick
        unlearnt = (
            line.contents.known_m < learner.layout.measured.end_m
            or state.learning.memory.watch.resumed is not None
        )
        if not (unlearnt and friction_m and velocity_m_s > _UP_TO_SPEED * aims["soil_factor"]):
            return
        usual_m, water_m = (
            learner.usual_friction_m(velocity_m_s),
            learner.water_friction_m(velocity_m_s),
        )
        if friction_m > _UNUSUAL_FRICTION * usual_m > 0:
            change = (friction_m - usual_m) / max(usual_m - water_m, 0.1 * usual_m)
            aims["uncertainty"] = max(
                aims["uncertainty"], kv * leaned_m_s(estimate.usual.mid_m_s, change)
            )

    def _may_fall(self, advice: Advice) -> bool:
        state, whole = self._state, self._learner.layout.whole
        new_soil_at_m, contents = state.learning.memory.new_soil_at_m, state.line.contents
        return (
            advice.status == "advising"
            and contents.known_m >= whole.end_m
            and (new_soil_at_m is None or contents.odometer_m - new_soil_at_m > whole.end_m)
            and state.learning.settled
            and not (state.hazards.bed_building or state.hazards.plug_risk or state.trial.running)
        )
