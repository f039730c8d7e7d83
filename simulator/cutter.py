"""What the cutter feeds to the pump: swings, spud steps and anchor moves."""

import math
from random import Random

from simulator.drift import Wander
from simulator.scenario import Scenario

_SUCTION_LAG_S = 6.0
_FEED_IN_SPUD_STEP = 0.35
_RICHEST = 0.42


class Cutter:
    def __init__(self, scenario: Scenario) -> None:
        self._digging = digging = scenario.digging
        self._random = Random(f"swings {scenario.seed}")
        self._face = Wander(f"face {scenario.seed}", digging.wander, memory_s=600.0)
        self._anchor_due_s = digging.anchor_every_s or math.inf
        self._swings = 0
        self._began_s, self._ends_s = -digging.swing_s / 2, digging.swing_s / 2
        self._feed: float | None = None
        """The share of the usual feed while the cutter is not swinging."""
        self.mean_concentration = digging.concentration
        self.concentration = 0.0 if scenario.starts_on_water else digging.concentration

    def advance(self, now_s: float, dt_s: float, effort: float, richest: float = math.inf) -> float:
        """The concentration at the meter. `effort` is 1 for full digging and 0 for water."""
        while now_s >= self._ends_s:
            self._begin_next_move()
        feed = self._feed
        if feed is None:
            across = 2 * (now_s - self._began_s) / (self._ends_s - self._began_s) - 1
            # Overcutting, in one direction, spills more than undercutting in the other.
            feed = (1 - self._digging.corner_dip * across**6) * (1.04 - 0.08 * (self._swings % 2))
        fed = self.mean_concentration * feed * effort * math.exp(self._face.at(now_s))
        self.concentration += (min(fed, richest, _RICHEST) - self.concentration) * (
            dt_s / (dt_s + _SUCTION_LAG_S)
        )
        if self.concentration < 1e-6 and not fed:
            self.concentration = 0.0
        return self.concentration

    def _begin_next_move(self) -> None:
        digging = self._digging
        self._began_s = self._ends_s
        swung = self._feed is None
        self._swings += swung
        if self._began_s >= self._anchor_due_s:
            self._feed, usual_s = 0.0, digging.anchor_move_s
            self._anchor_due_s += (digging.anchor_every_s or 0) * self._random.uniform(0.8, 1.2)
        elif swung and digging.spud_step_s and self._swings % digging.swings_per_step == 0:
            self._feed, usual_s = _FEED_IN_SPUD_STEP, digging.spud_step_s
        else:
            self._feed, usual_s = None, digging.swing_s
        self._ends_s += usual_s * self._random.uniform(0.85, 1.15)
