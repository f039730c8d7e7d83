"""The velocities to aim for, and the setpoint that follows from them."""

import math
from dataclasses import dataclass, field

from advisor.core.belief import Belief, Residual
from advisor.core.guidance.floor import BLIND_CONCENTRATION, Floor, Grain
from advisor.core.guidance.habit import Habit
from advisor.core.guidance.setpoint import Setpoint, within_site_limits
from advisor.core.handbook import Handbook, leaned_m_s
from advisor.core.layout import Layout
from advisor.core.mixture import DIGGING
from advisor.core.transport import LineState
from advisor.core.transport.smoothing import Smoothed
from advisor.types.advice import Status
from advisor.types.insight import Aim, Outlook, Rule, SetpointBasis
from advisor.types.settings import Settings

# A bed may begin a tenth above the minimum, and a crew's hand is loose.
_OVER_INTERVAL = 1.13
# A denser mixture than the usual also slows the pump, just when it needs more speed.
_OVER_DENSER = 1.21
# It is the real velocity that must stay above the highest likely deposit limit, so the margin is
# that of this crew's own dips, within these bounds.
_OVER_DEPOSIT_TOP = (1.04, 1.07)
# A soil must be this much harder than the one in the line to count as another.
_ANOTHER_SOIL = 1.04
# With the contents unknown, more than this times the usual friction is no swing of the cutter.
_UNUSUAL_FRICTION = 1.2
_UP_TO_SPEED = 0.8

Products = dict[Rule, tuple[float, float]]
"""What each rule asks for, as a factor and the velocity that it multiplies."""


@dataclass
class TargetsState:
    grain: Grain = field(default_factory=Grain)
    habit: Habit = field(default_factory=Habit)
    setpoint: Setpoint = field(default_factory=Setpoint)
    asked: Products = field(default_factory=dict)


FACTS = ("grain.d50_mm", "setpoint.value_m_s", "setpoint.limited_by", "habit")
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
        grain.follow(belief, self._handbook.survey_mm, now_s, calibrated=settings.meters.calibrated)
        self._belief, self.floor = belief, Floor(settings, self._handbook, belief, grain)

    def move(
        self,
        line: LineState,
        velocity: Smoothed,
        residual: Residual,
        status: Status,
        deposit_m_s: float,
        *,
        hold_up: bool,
    ) -> float:
        """The setpoint of a flowing line. With `hold_up` it may only rise."""
        belief, state, settings = self._belief, self._state, self._settings
        habit, setpoint = state.habit, state.setpoint
        least_m_s = self.floor.least_m_s(deposit_m_s)
        if belief.has_learnt and status == "flushing" and setpoint.value_m_s:
            held = {setpoint.rule: setpoint.value_m_s}
            return setpoint.move(held, least_m_s, line.step_s, settings, may_fall=False)

        state.asked = asked = self._asked(1.0, deposit_m_s)
        before_m_s = habit.velocity_m_s
        habit.add(velocity.latest, line.step_s, digging=line.digging)
        if not belief.has_learnt:
            asked["habit"] = (1.0, habit.velocity_m_s)
            least_m_s = max(least_m_s, habit.velocity_m_s)
            if habit.velocity_m_s < before_m_s and not hold_up:
                setpoint.retract(max(_aims(asked).values()))
        elif belief.settles and not residual.doubted:
            self._allow_for_contents(asked, line, velocity.quick)
        may_fall = status == "advising" and not hold_up and line.is_known
        return setpoint.move(_aims(asked), least_m_s, line.step_s, settings, may_fall=may_fall)

    @property
    def basis(self) -> SetpointBasis | None:
        """The figures behind the last setpoint."""
        asked, setpoint = self._state.asked, self._state.setpoint
        if setpoint.rule not in asked or self._settings.model.shadow:
            return None
        aims = [
            Aim(rule, factor * base_m_s, *(() if rule == "habit" else (factor, base_m_s)))
            for rule, (factor, base_m_s) in asked.items()
        ]
        wanted_m_s = max(aim.velocity_m_s for aim in aims)
        allowed_m_s = within_site_limits(wanted_m_s, self._settings)
        if allowed_m_s != wanted_m_s:
            return SetpointBasis((*aims, Aim("site_limit", allowed_m_s)), "site_limit")
        return SetpointBasis(tuple(aims), setpoint.rule)

    def setpoint_for(self, concentration_scale: float) -> float | None:
        """The setpoint that would be in force if the mixture were so many times as dense."""
        setpoint_m_s = self._state.setpoint.value_m_s
        if setpoint_m_s is None:
            return None

        def aim_m_s(scale: float) -> float:
            deposit_m_s = self.floor.at(self._belief.concentration * scale)
            return max(_aims(self._asked(scale, deposit_m_s)).values())

        return within_site_limits(
            setpoint_m_s * aim_m_s(concentration_scale) / aim_m_s(1.0), self._settings
        )

    def outlook(self, concentration: float) -> Outlook:
        belief, floor, counted = self._belief, self.floor, max(concentration, DIGGING)
        deposit_m_s = floor.at(counted)
        aim_m_s = max(_aims(self._asked(counted / belief.concentration, deposit_m_s)).values())
        aim_m_s = max(aim_m_s, self._settings.pipeline.min_velocity_m_s or 0.0)
        learnt = belief.resistance if belief.has_learnt else None
        friction_m = learnt.line_m(aim_m_s, concentration) if learnt else None
        basis = floor.basis(deposit_m_s)
        return Outlook(aim_m_s, friction_m, deposit_m_s, basis, belief.concentration)

    def _asked(self, concentration_scale: float, deposit_m_s: float) -> Products:
        """For a mixture so many times as dense as the usual."""
        belief, kv = self._belief, self._settings.soil.kv_in_force
        margin = self._settings.pipeline.deposit_margin
        if not belief.settles:
            return {"deposit": (max(kv, margin), deposit_m_s)}
        asked: Products = {"deposit": (margin, deposit_m_s)}
        if belief.leaning_m_s:
            asked["handbook"] = (kv, belief.leaning_m_s)
        denser = math.pow(concentration_scale, belief.concentration_power)
        hardest = belief.hardest or belief.critical
        if hardest.mid_m_s > _ANOTHER_SOIL * belief.critical.mid_m_s:
            asked["soil_factor"] = (kv, denser * belief.critical.mid_m_s)
            asked["soil_expected"] = (kv, denser * hardest.mid_m_s)
        else:
            asked["soil_factor"] = (kv, denser * max(hardest.mid_m_s, belief.critical.mid_m_s))
        if belief.has_learnt:
            asked["uncertainty"] = (_OVER_INTERVAL, denser * hardest.high_m_s)
        if belief.deposit_top_m_s and not self._settings.soil.deposit_velocity_m_s:
            for_dips = min(max(belief.dips, _OVER_DEPOSIT_TOP[0]), _OVER_DEPOSIT_TOP[1])
            asked["deposit_top"] = (for_dips, denser * belief.deposit_top_m_s)
        return asked

    def _allow_for_contents(self, asked: Products, line: LineState, velocity_m_s: float) -> None:
        """Ask for more if the line holds, or may hold, something worse than the usual."""
        belief, kv = self._belief, self._settings.soil.kv_in_force
        concentration = line.concentration if line.inlet else BLIND_CONCENTRATION
        if concentration and concentration > belief.concentration:
            denser = (min(_OVER_DENSER, kv), belief.critical_at(concentration).mid_m_s)
            asked["soil_factor"] = max(asked["soil_factor"], denser, key=math.prod)

        friction_m, learnt = line.friction_m, belief.resistance
        up_to_speed = velocity_m_s > _UP_TO_SPEED * math.prod(asked["soil_factor"])
        if line.measured_is_known or not (up_to_speed and friction_m and learnt):
            return
        usual_m, water_m = learnt.usual_m(velocity_m_s), learnt.water_m(velocity_m_s)
        if friction_m > _UNUSUAL_FRICTION * usual_m > 0:
            change = (friction_m - usual_m) / max(usual_m - water_m, 0.1 * usual_m)
            leaning = (kv, leaned_m_s(belief.critical.mid_m_s, change))
            asked["uncertainty"] = max(asked["uncertainty"], leaning, key=math.prod)


def _aims(asked: Products) -> dict[Rule, float]:
    return {rule: factor * base_m_s for rule, (factor, base_m_s) in asked.items()}
