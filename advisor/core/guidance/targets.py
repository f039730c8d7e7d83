"""The velocities to aim for, and the setpoint that follows from them."""

import math
from dataclasses import dataclass, field

from advisor.core.belief import Belief, Interval, Residual
from advisor.core.guidance.floor import BLIND_CONCENTRATION, Floor, Grain
from advisor.core.guidance.habit import Habit
from advisor.core.guidance.setpoint import Aims, Setpoint, within_site_limits
from advisor.core.handbook import Handbook, leaned_m_s
from advisor.core.layout import Layout
from advisor.core.transport import Line
from advisor.core.transport.trend import Trend
from advisor.types.advice import Status
from advisor.types.settings import Settings

# A bed may begin a tenth above the minimum, and a crew's hand is loose: keep this far above the
# interval's top, and above the minimum of a denser mixture than the usual.
_OVER_INTERVAL = 1.16
# The first hour has seen too few mixtures to rule out the laws that put the minimum too low,
# so the setpoint comes down less far.
_YOUNG_S = 3000.0
_YOUNG_EXTRA = 0.1
# With the contents unknown, more than this times the usual friction is no swing of the cutter.
_UNUSUAL_FRICTION = 1.2
_UP_TO_SPEED = 0.8


@dataclass
class TargetsState:
    grain: Grain = field(default_factory=Grain)
    habit: Habit = field(default_factory=Habit)
    setpoint: Setpoint = field(default_factory=Setpoint)


FACTS = (
    *("grain.d50_mm", "setpoint.value_m_s", "setpoint.limited_by"),
    *("habit.velocity_m_s", "habit.spells_left", "habit.provisional"),
)
"""The fields of the state that a snapshot keeps for any later version."""


class Targets:
    def __init__(
        self, settings: Settings, layout: Layout, belief: Belief, state: TargetsState
    ) -> None:
        self._settings, self._belief, self._state = settings, belief, state
        self._handbook = Handbook(settings, layout)
        self.floor = Floor(settings, self._handbook, belief, state.grain)

    def adopt(self, belief: Belief, now_s: float) -> None:
        settings, grain = self._settings, self._state.grain
        grain.follow(
            belief,
            self._handbook.survey_mm,
            now_s,
            calibrated=settings.meters.calibrated,
            may_fall=self._belief.settled,
        )
        self._belief, self.floor = belief, Floor(settings, self._handbook, belief, grain)

    def move(
        self,
        line: Line,
        velocity: Trend,
        residual: Residual,
        status: Status,
        deposit_m_s: float,
        *,
        hold_up: bool,
    ) -> float:
        """The setpoint of a flowing line. With `hold_up` it may only rise."""
        belief, habit, setpoint = self._belief, self._state.habit, self._state.setpoint
        habit.add(velocity.latest, line.step_s, digging=line.digging)
        least_m_s = self.floor.least_m_s(deposit_m_s)
        aims = self._aims(belief.critical, deposit_m_s, residual.learnt_s)
        if not belief.has_learnt:
            if status == "learning" and habit.began_with_spike:
                setpoint.value_m_s, habit.began_with_spike = None, False
            least_m_s = max(least_m_s, habit.velocity_m_s)
            aims["uncertainty"] = max(aims["uncertainty"], habit.velocity_m_s)
        elif status == "flushing" and setpoint.value_m_s:
            aims = {setpoint.limited_by: setpoint.value_m_s}
        elif belief.settles:
            self._allow_for_contents(aims, line, velocity.quick, residual)
        may_fall = status == "advising" and not hold_up and self._is_settled(line, residual)
        return setpoint.move(aims, least_m_s, line.step_s, self._settings, may_fall=may_fall)

    def setpoint_for(self, concentration_scale: float, learnt_s: float) -> float | None:
        """The setpoint that would be in force if the mixture were so many times as dense."""
        belief, setpoint_m_s = self._belief, self._state.setpoint.value_m_s
        if setpoint_m_s is None:
            return None

        def aim_m_s(scale: float) -> float:
            deposit_m_s = self.floor.limit.at(belief.concentration * scale)
            critical = belief.critical.times(math.pow(scale, belief.concentration_power))
            return max(self._aims(critical, deposit_m_s, learnt_s).values())

        return within_site_limits(
            setpoint_m_s * aim_m_s(concentration_scale) / aim_m_s(1.0), self._settings
        )

    def _aims(self, critical: Interval, deposit_m_s: float, learnt_s: float) -> Aims:
        """For a mixture with this critical velocity."""
        belief, kv = self._belief, self._settings.soil.kv_in_force
        least_m_s, leaning_m_s = self.floor.least_m_s(deposit_m_s), kv * belief.leaning_m_s
        if not belief.settles:
            return {"deposit": max(kv * deposit_m_s, least_m_s), "uncertainty": leaning_m_s}
        youth = max(0.0, 1 - learnt_s / _YOUNG_S)
        top_m_s = critical.high_m_s if belief.has_learnt else 0.0
        young_m_s = min(
            (_OVER_INTERVAL + _YOUNG_EXTRA * youth) * top_m_s, self._state.setpoint.value_m_s or 0.0
        )
        return {
            "soil_factor": kv * critical.mid_m_s,
            "deposit": least_m_s,
            "uncertainty": max(_OVER_INTERVAL * top_m_s, young_m_s, leaning_m_s),
        }

    def _allow_for_contents(
        self, aims: Aims, line: Line, velocity_m_s: float, residual: Residual
    ) -> None:
        """Raise the aims if the line holds, or may hold, something worse than the usual."""
        belief, kv = self._belief, self._settings.soil.kv_in_force
        concentration = line.concentration if line.inlet else BLIND_CONCENTRATION
        if concentration and concentration > belief.concentration:
            present_m_s = belief.critical_at(concentration).mid_m_s
            aims["soil_factor"] = max(aims["soil_factor"], min(_OVER_INTERVAL, kv) * present_m_s)

        friction_m, learnt = line.friction_m, belief.resistance
        unchecked = residual.unchecked or not line.measured_is_known
        up_to_speed = velocity_m_s > _UP_TO_SPEED * aims["soil_factor"]
        if not (unchecked and up_to_speed and friction_m and learnt):
            return
        usual_m, water_m = learnt.usual_m(velocity_m_s), learnt.water_m(velocity_m_s)
        if friction_m > _UNUSUAL_FRICTION * usual_m > 0:
            change = (friction_m - usual_m) / max(usual_m - water_m, 0.1 * usual_m)
            aims["uncertainty"] = max(
                aims["uncertainty"], kv * leaned_m_s(belief.critical.mid_m_s, change)
            )

    def _is_settled(self, line: Line, residual: Residual) -> bool:
        """The line is full of the soil that the belief describes."""
        entered_m = residual.new_soil_at_m
        passed = entered_m is None or line.odometer_m - entered_m > line.layout.whole.end_m
        return line.is_known and passed and self._belief.settled
