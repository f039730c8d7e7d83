"""The operator: the velocity aimed at, and how hard the cutter digs."""

import math
from collections.abc import Mapping
from typing import Any

from simulator.drift import Wander
from simulator.scenario import Scenario

_WATER_AT_LEAST_S = 60.0
_EASING_S = 120.0
_LEAST_EFFORT = 0.25
_RECOVERY_S = 900.0


class Operator:
    """Glances at the advice every `reaction_s`, and keeps the last aim while there is none."""

    def __init__(self, scenario: Scenario, reference_m_s: float) -> None:
        self._scenario = scenario
        self._crew = crew = scenario.crew
        self._wander = Wander(f"hand {scenario.seed}", crew.wander, memory_s=240.0)
        self._first_habit_m_s = crew.habit_m_s or crew.habit_ratio * reference_m_s
        self._glance_s = crew.reaction_s
        self._easing = False
        self._effort = 1.0
        self._trial_seen = False
        self.aim_m_s = self._first_habit_m_s
        self.aim_rpm: float | None = None
        self.richest = math.inf
        """The concentration that the cutter is kept under."""
        self.water_until_s = -math.inf
        self.announcements: list[dict[str, Any]] = []

    def change_habit(self, ratio: float) -> None:
        self.aim_m_s = ratio * self._first_habit_m_s

    def pump_water(self, until_s: float) -> None:
        self.water_until_s = max(self.water_until_s, until_s)

    def glance(self, now_s: float, advice: Mapping[str, Any] | None) -> None:
        crew = self._crew
        if now_s < self._glance_s:
            return
        self._glance_s = now_s + crew.reaction_s
        advice = advice or {}
        if crew.heeds_plug_risk and "plug_risk" in advice.get("alarms", ()):
            self.pump_water(now_s + _WATER_AT_LEAST_S)
            self.aim_m_s = advice.get("setpoint_m_s") or self.aim_m_s
        if not crew.follows or now_s < crew.follows_from_s:
            return
        trial = advice.get("trial")
        in_trial_m_s = advice.get("trial_velocity_m_s") if trial == "running" else None
        self.aim_m_s = in_trial_m_s or advice.get("setpoint_m_s") or self.aim_m_s
        if crew.sets_rpm:
            self.aim_rpm = None if in_trial_m_s else advice.get("pump_speed_at_setpoint_rpm")
        if crew.keeps_under_ceiling:
            ceiling_kg_m3 = advice.get("max_density_kg_m3") or math.inf
            excess = ceiling_kg_m3 / self._scenario.water_density_kg_m3 - 1
            self.richest = max(excess / self._scenario.relative_density, 0.0)
        if trial == "proposed" and crew.accepts_trials and not self._trial_seen:
            self.announcements.append({"kind": "start_trial"})
        self._trial_seen = trial == "proposed"
        action = advice.get("action") if crew.obeys_actions else None
        self._easing = action in ("reduce_density", "pump_water")
        if action == "pump_water":
            self.pump_water(now_s + max(_WATER_AT_LEAST_S, 2 * crew.reaction_s))

    def wanted_m_s(self, now_s: float) -> float:
        """The true velocity at which the meter reads what the operator wants to see."""
        return self.aim_m_s * (1 + self._wander.at(now_s)) / self._scenario.meters.velocity.gain

    def effort(self, now_s: float, dt_s: float) -> float:
        """1 for full digging, 0 for water. It falls quickly and comes back slowly."""
        if self._easing:
            self._effort = max(self._effort - dt_s / _EASING_S, _LEAST_EFFORT)
        elif self._effort < 1:
            self._effort = min(self._effort + dt_s / _RECOVERY_S, 1.0)
        return 0.0 if now_s < self.water_until_s else self._effort
