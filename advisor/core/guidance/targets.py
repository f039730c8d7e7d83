"""From a belief to the setpoint: the risk rule proposes, and the envelope has the last word."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from advisor.core.belief import Belief
from advisor.core.guidance.envelope import Envelope, EnvelopeState
from advisor.core.guidance.habit import Habit
from advisor.core.guidance.risk import RiskRule, allowance_for_denser, allowance_for_unseen
from advisor.core.guidance.setpoint import Setpoint, within_site_limits
from advisor.core.handbook import Handbook
from advisor.core.layout import Layout
from advisor.core.mixture import DIGGING, TYPICAL
from advisor.core.transport import LineState
from advisor.types.advice import DepositBasis, Status
from advisor.types.insight import Aim, Outlook, SetpointBasis
from advisor.types.settings import Settings

# Without a density meter, the cutter is taken to dig at least this.
_BLIND_CONCENTRATION = 0.2
# The crest of a swing spreads out before it can lay a bed.
_LASTING_SHARE_OF_PEAK = 0.8


@dataclass
class TargetsState:
    envelope: EnvelopeState = field(default_factory=EnvelopeState)
    habit: Habit = field(default_factory=Habit)
    setpoint: Setpoint = field(default_factory=Setpoint)
    aims: list[Aim] = field(default_factory=list)


FACTS = ("envelope", "setpoint.value_m_s", "setpoint.limited_by", "habit")
"""The fields of the state that a snapshot keeps for any later version."""


class Targets:
    def __init__(
        self, settings: Settings, layout: Layout, belief: Belief, state: TargetsState
    ) -> None:
        self._settings, self._belief, self._state = settings, belief, state
        self._margin, self._kv = settings.pipeline.deposit_margin, settings.soil.kv_in_force
        self._risk = RiskRule(belief, self._kv)
        self.envelope = Envelope(settings, Handbook(settings, layout), state.envelope)
        self.floor_m_s = 0.0
        """The higher of the envelope's floors, at the last sample."""

    def adopt(self, belief: Belief, now_s: float) -> None:
        self._belief, self._risk = belief, RiskRule(belief, self._kv)
        self.envelope.adopt(belief, now_s)

    def deposit_limit(self, line: LineState, *, route_known: bool) -> tuple[float, DepositBasis]:
        """For the densest mixture that the line holds, usually holds, or has lately been fed."""
        fed = _LASTING_SHARE_OF_PEAK * line.inlet.peak if line.inlet else _BLIND_CONCENTRATION
        densest = max(fed, line.concentration or 0.0, self._belief.concentration)
        limit_m_s, basis = self.deposit_at(densest, 1.0 if route_known else self._worst_route)
        return round(limit_m_s, 3), basis

    def move(
        self, line: LineState, status: Status, deposit_m_s: float, *, hold_up: bool, doubted: bool
    ) -> float:
        """The setpoint of a flowing line. With `hold_up` it may only rise.

        With `doubted`, the pressure does not fit the line, and so says nothing of the soil.
        """
        belief, state, envelope = self._belief, self._state, self.envelope
        habit, setpoint, usual = state.habit, state.setpoint, belief.concentration
        floors = [Aim.times("deposit", self._margin, deposit_m_s), envelope.floor(usual)]
        self.floor_m_s = max(floors[0].velocity_m_s, floors[1].velocity_m_s)
        may_fall = not hold_up and envelope.may_fall(line)
        wishes: list[Aim]
        if belief.has_learnt and status == "flushing" and setpoint.value_m_s:
            # The next cut is expected to be like the last.
            wishes, cap = [], None
        elif belief.settles:
            wishes, cap = self._for_sand(line, doubted=doubted)
        else:
            wishes, cap = self._wishes(usual, deposit_m_s), None
        if not belief.has_learnt and line.velocity:
            before_m_s = habit.velocity_m_s
            habit.add(line.velocity.latest, line.step_s, digging=line.digging)
            floors.append(Aim("habit", habit.velocity_m_s))
            if habit.velocity_m_s < before_m_s and may_fall:
                setpoint.retract(max(aim.velocity_m_s for aim in (*wishes, *floors)))
        may_glide = may_fall and status == "advising" and line.is_known
        setpoint_m_s = setpoint.move(
            wishes, cap, floors, line.step_s, self._settings, may_fall=may_glide
        )
        if wishes:
            capped = cap and cap.velocity_m_s < max(aim.velocity_m_s for aim in wishes)
            state.aims = [*wishes, *([cap] if cap and capped else []), *floors]
        return setpoint_m_s

    def _for_sand(self, line: LineState, *, doubted: bool) -> tuple[list[Aim], Aim | None]:
        """The risk rule's wishes, and the envelope's cap on them."""
        belief = self._belief
        denser = allowance_for_denser(line, belief.concentration) if belief.has_learnt else 1.0
        by_soil, *by_risk = self._risk.aims(belief.concentration, denser)
        harder = allowance_for_unseen(line, belief) if belief.has_learnt and not doubted else 1.0
        if harder > 1:
            return [Aim.times("unseen", self._kv, harder * belief.critical.mid_m_s), *by_risk], None
        cap = self.envelope.cap(by_soil.velocity_m_s, self._risk.surely_needed_m_s, denser)
        return [by_soil, *by_risk], cap

    def report_bed(self, now_s: float, *, seen: bool) -> None:
        self.envelope.report_bed(self._believed_m_s(self._belief.concentration), now_s, seen=seen)

    @property
    def basis(self) -> SetpointBasis | None:
        """The figures behind the last setpoint."""
        aims, setpoint = self._state.aims, self._state.setpoint
        winner = next((aim for aim in aims if aim.rule == setpoint.rule), None)
        if not (winner and setpoint.value_m_s) or self._settings.model.shadow:
            return None
        chance = self._risk.chance_of_dip(setpoint.value_m_s) if self._belief.settles else None
        allowed_m_s = within_site_limits(winner.velocity_m_s, self._settings)
        if allowed_m_s != winner.velocity_m_s:
            return SetpointBasis((*aims, Aim("site_limit", allowed_m_s)), "site_limit", chance)
        return SetpointBasis(tuple(aims), setpoint.rule, chance)

    @property
    def slowest_safe_m_s(self) -> float:
        """For a trial dig, which may give up the soil factor's margin but no other."""
        others = (aim.velocity_m_s for aim in self._state.aims if not aim.rule.startswith("soil"))
        return within_site_limits(max(others, default=0.0), self._settings)

    def setpoint_for(self, concentration_scale: float) -> float | None:
        """Where the advice would go if it were followed, with a mixture so many times as dense."""
        if self._state.setpoint.value_m_s is None:
            return None
        aim_m_s = self._aim_m_s(self._belief.concentration * concentration_scale)
        return within_site_limits(aim_m_s, self._settings)

    def outlook(self, concentration: float) -> Outlook:
        belief, counted = self._belief, max(concentration, DIGGING)
        aim_m_s = max(self._aim_m_s(counted), self._settings.pipeline.min_velocity_m_s or 0.0)
        learnt = belief.resistance if belief.has_learnt else None
        friction_m = learnt.line_m(aim_m_s, concentration) if learnt else None
        return Outlook(aim_m_s, friction_m, *self.deposit_at(counted), belief.concentration)

    def _aim_m_s(self, concentration: float) -> float:
        """Where `move` would lead a crew that follows, so without the cap and the step."""
        deposit_m_s, _ = self.deposit_at(concentration)
        aims = [
            *self._wishes(concentration, deposit_m_s),
            Aim("deposit", self._margin * deposit_m_s),
        ]
        if not self._belief.has_learnt:
            aims.append(self.envelope.floor(concentration))
        return max(aim.velocity_m_s for aim in aims)

    def _wishes(self, concentration: float, deposit_m_s: float) -> list[Aim]:
        if self._belief.settles:
            return list(self._risk.aims(concentration))
        return [Aim.times("no_minimum", self._kv, deposit_m_s)]

    def deposit_at(self, concentration: float, route: float = 1.0) -> tuple[float, DepositBasis]:
        return self.envelope.deposit_limit(route * self._believed_m_s(concentration), concentration)

    def _believed_m_s(self, concentration: float) -> float:
        """Until the line is learnt it is the survey's highest limit.

        But a crew that digs more slowly by itself is believed, down to the middle of the formulas.
        """
        belief, survey, habit = self._belief, self.envelope.survey, self._state.habit
        if belief.settles and belief.has_learnt:
            return self._risk.likely_floor_m_s(concentration)
        highest_m_s = survey.at(concentration)
        if not (belief.settles and habit.is_of_digging):
            return highest_m_s
        middle_m_s = math.sqrt(highest_m_s * survey.lowest_m_s(concentration))
        return min(max(habit.velocity_m_s / self._margin, middle_m_s), highest_m_s)

    @cached_property
    def _worst_route(self) -> float:
        """The highest of the routes' deposit limits, over that of the route in use."""
        settings = self._settings
        books = [Handbook(settings, Layout.of(settings, x)) for x in settings.pipeline.route_names]
        limits_m_s = [each.deposit_limit(each.survey_mm).at(TYPICAL) for each in books]
        return max([1.0, *(each / self.envelope.survey.at(TYPICAL) for each in limits_m_s)])
