"""Feeds the window from the flow, and refits the model."""

import math
from bisect import bisect_left

import numpy as np

from advisor.core.blocks import Block
from advisor.core.change import Miss, miss_of
from advisor.core.handbook import FINEST_SETTLING_MM, DepositLimit, Handbook
from advisor.core.hazards import shows_bed
from advisor.core.layout import Layout
from advisor.core.line import SOLIDS
from advisor.core.mixture import DIGGING, Floats
from advisor.core.model import Estimate, Model
from advisor.core.plausibility import TOO_LOW, SmoothPipe
from advisor.core.state import State
from advisor.core.terms import WATER
from advisor.core.trial import plan_trial
from advisor.core.views import forecast_of
from advisor.types.insight import Forecast
from advisor.types.settings import Settings

REFIT_S = 60.0
LEARNING_S = 600.0
"""So much digging is learnt from before the data may lower the advice."""
_SETTLED_BLOCKS = 10
# With no block for this long, a ramp could pass for a step.
_MISSED_S = 110.0
_EARLY_BLOCKS = 4
_GRAIN_FALL_S = 900.0
# Below these shares of the deposit limit, without and with a rise in the pressure, a change in the
# resistance is put down to a bed and not to the soil.
_BED_SHARES = (0.85, 0.95)
_BED_LASTS_S = 1800.0
# A coarser class from the crew is believed until its soil has filled the line and this much more.
_STATED_SOIL_M = 3000.0


class Learner:
    """Holds nothing that the state and the settings do not determine."""

    def __init__(self, state: State, settings: Settings) -> None:
        self._state, self._settings = state, settings
        self._learning = state.learning
        self.layout = Layout.of(settings, state.signalled_route or settings.pipeline.chosen_route)
        self.smooth_pipe = SmoothPipe(self.layout.measured)
        self.model = Model(settings, self.layout)
        self._grid_m_s: list[float] = self.model.terms.grid_m_s.tolist()
        self._refit_asked = False
        self._route_limits: list[DepositLimit] | None = None
        self.forecast: Forecast | None = None
        self._adopt(self._learning.estimate or self.model.handbook_estimate())

    def rebuild(self) -> None:
        """The fit that goes with a restored state."""
        self.model.fit(self._learning.memory.window, sand_seen=self._learning.sand_seen)

    @property
    def refit_due(self) -> bool:
        return self._refit_asked or self._learning.memory.altered

    @property
    def has_learnt(self) -> bool:
        return self._learning.has_learnt

    def usual_friction_m(self, velocity_m_s: float) -> float:
        """Over the measured stretch, once the model has learnt."""
        return self._read_off(self._learning.usual_friction_m, velocity_m_s)

    def water_friction_m(self, velocity_m_s: float) -> float:
        return self._read_off(self._learning.water_friction_m, velocity_m_s)

    def _read_off(self, curve: list[float], velocity_m_s: float) -> float:
        grid = self._grid_m_s
        i = bisect_left(grid, velocity_m_s, 1, len(grid) - 1)
        share = (velocity_m_s - grid[i - 1]) / (grid[i] - grid[i - 1])
        return curve[i - 1] + share * (curve[i] - curve[i - 1])

    def deposit_on_any_route_m_s(self, concentration: float) -> float:
        if self._route_limits is None:
            routes = self._settings.pipeline.route_names
            handbooks = [
                Handbook(self._settings, Layout.of(self._settings, name)) for name in routes
            ]
            self._route_limits = [each.deposit_limit(self._floor_grain_mm) for each in handbooks]
        return max(limit.at(concentration) for limit in (self.deposit_limit, *self._route_limits))

    def observe(self, velocity_m_s: float, pressure_pa: float, *, suspect: bool) -> None:
        """Take a sample in which everything is usable. A `suspect` meter may prove to be stuck."""
        state, learning, layout = self._state, self._learning, self.layout
        contents, now_s = state.line.contents, state.clock.now_s
        maker = learning.maker
        if contents.known_m < layout.measured.end_m:
            maker.interrupt()
            return
        if maker.rows and now_s - maker.rows[-1][0] > state.clock.bridge_s:
            maker.interrupt()
        if maker.rows and now_s - maker.rows[-1][0] < 0.05:
            return
        if maker.add((now_s, contents.odometer_m, velocity_m_s, pressure_pa, state.tide_m or 0.0)):
            memory = learning.memory
            scale = memory.line_scale(layout.friction_route)
            block = maker.close(memory.next_number, scale, contents, layout, self._settings)
            memory.next_number += 1
            if block:
                learning.held.append((block, contents.odometer_m))
        if learning.held and not suspect:
            held, learning.held = learning.held, []
            for block, odometer_m in held:
                self._take(block, odometer_m)
        last_chance = now_s + state.clock.interval_s - learning.refit_s > REFIT_S + 1e-6
        self._refit_asked |= last_chance and bool(learning.memory.fresh)

    def _take(self, block: Block, odometer_m: float) -> None:
        state, learning, layout = self._state, self._learning, self.layout
        memory, posterior = learning.memory, self.model.posterior
        scale = memory.line_scale(block.route)
        least_m = TOO_LOW * self.smooth_pipe.head_m(block.velocity_m_s)
        if block.gradient * scale * layout.measured.length_m < max(0.9 * least_m, 1e-9):
            return
        if odometer_m - learning.block_at_m > _MISSED_S * block.velocity_m_s:
            memory.watch.resume(line_may_differ=False)
        learning.block_at_m = odometer_m
        if posterior and block.concentration > DIGGING:
            self.forecast = forecast_of(block, self.model, posterior, scale)

        curve = memory.reference or (posterior.mean if posterior and self.has_learnt else None)
        miss = (
            miss_of(block, self.model.row(block), curve, self.model.terms, odometer_m)
            if curve
            else None
        )
        self._look_for_bed(block, miss)
        bed = learning.bed_s is not None and state.clock.now_s - learning.bed_s < _BED_LASTS_S
        critical_m_s = self.estimate.usual.mid_m_s if self.estimate.settles else None
        memory.learn(block, miss if memory.reference else None, layout, critical_m_s, bed=bed)
        if memory.verdict:
            state.soil_verdict, state.soil_verdict_s = memory.verdict, state.clock.now_s
            learning.sand_seen, memory.verdict = memory.verdict == "coarser", None

    def _look_for_bed(self, block: Block, miss: Miss | None) -> None:
        state, learning = self._state, self._learning
        shown = miss is not None and shows_bed(miss)
        state.hazards.note(miss.share if miss and shown else None)
        share = block.velocity_m_s / self.deposit_limit.at(max(block.concentration, SOLIDS))
        likely = block.concentration > DIGGING and share < _BED_SHARES[shown]
        # Once a change is being followed, the deposit limit has already risen with it.
        if learning.memory.shift.may_be_bed if learning.memory.shift else likely:
            learning.bed_s = state.clock.now_s

    def refit(self) -> None:
        state, learning, model = self._state, self._learning, self.model
        memory, line, whole = learning.memory, state.line, self.layout.whole
        since_s = state.clock.now_s - learning.refit_s
        self._refit_asked, learning.refit_s = False, state.clock.now_s
        memory.gather(self._settings.model.window_s)
        model.fit(memory.window, sand_seen=learning.sand_seen)
        usual_levels = np.array(memory.usual_levels)
        holds_solids = line.contents.known_m and (line.concentration or 0.0) >= SOLIDS
        estimate = model.estimate(
            usual_levels, line.contents.levels_now(whole) if holds_solids else None
        )
        learning.estimate = estimate
        learning.has_learnt = estimate.fitted and memory.dug_s >= LEARNING_S
        learning.contradicts = learning.has_learnt and model.handbook.contradicts_class(
            estimate.typical, already=learning.contradicts
        )
        stated_at_m = learning.stated_soil_at_m
        if (
            stated_at_m is not None
            and line.contents.odometer_m - stated_at_m > whole.end_m + _STATED_SOIL_M
        ):
            learning.stated_soil_at_m = None
        self._follow_grain(estimate, min(since_s, REFIT_S))
        self._adopt(estimate)

        learning.usual_friction_m, learning.water_friction_m, learning.settled = [], [], False
        if model.posterior is None:
            return
        mean, rows = model.posterior.mean, model.rows_on_grid(self.layout.measured, usual_levels)
        length_m = (
            self.layout.measured.length_m
            * mean.line_scale
            * memory.line_scale(self.layout.friction_route)
        )
        learning.usual_friction_m = (
            mean.gradient(model.terms, model.terms.grid_m_s, rows) * length_m
        ).tolist()
        learning.water_friction_m = (rows[:, WATER] * mean.weights[WATER] * length_m).tolist()
        learning.settled = model.posterior.design.present_blocks >= _SETTLED_BLOCKS
        # Even an early curve shows a gross change, which must not be fitted as if it were none.
        early = (
            model.posterior.design.present_blocks >= _EARLY_BLOCKS and not memory.watch.references
        )
        if (learning.settled or early) and not memory.shift:
            memory.watch.remember(mean, memory.dug_s)
        self._consider_trial(usual_levels)

    def _consider_trial(self, usual_levels: Floats) -> None:
        state, memory, setpoint = self._state, self._learning.memory, self._state.setpoint
        settled = self.has_learnt and not memory.shift and setpoint.limited_by != "rate"
        if not state.trial.is_up_for_review(state.clock.now_s):
            return
        plan = None
        if settled and setpoint.value_m_s and not self._settings.model.shadow:
            deposit_m_s = self.deposit_limit.at(self.estimate.usual_concentration)
            latest = memory.window.blocks[-1]
            plan = plan_trial(
                self.model, self.estimate, usual_levels, latest, setpoint.value_m_s, deposit_m_s
            )
        state.trial.offer(plan, state.clock.now_s)

    @property
    def _trusted(self) -> bool:
        """Whether the data may take the advice below the handbook's."""
        return self.has_learnt and self._learning.stated_soil_at_m is None

    @property
    def _shift_leaning_m_s(self) -> float:
        shift = self._learning.memory.shift
        return shift.leaning_critical_m_s if shift else 0.0

    def _follow_grain(self, estimate: Estimate, since_s: float) -> None:
        learning, handbook = self._learning, self.model.handbook
        d50_mm = estimate.d50_mm
        if (lean := self._shift_leaning_m_s / estimate.usual.mid_m_s) > 1:
            d50_mm = handbook.implied_d50_mm(lean * estimate.typical.mid_m_s)
        may_lower = self._trusted and self._settings.meters.calibrated
        least_mm = FINEST_SETTLING_MM if may_lower else handbook.survey_mm
        if self.has_learnt and learning.floor_grain_mm:
            fall = math.exp(-since_s / _GRAIN_FALL_S) if learning.settled else 1.0
            least_mm = max(least_mm, learning.floor_grain_mm * fall)
        learning.floor_grain_mm = max(d50_mm, least_mm)

    def _adopt(self, estimate: Estimate) -> None:
        """Derive from an estimate what each sample's advice needs."""
        handbook, leaning_m_s = self.model.handbook, self._shift_leaning_m_s
        self.estimate = estimate
        by_handbook = estimate.settles and not self._trusted
        self.leaning_m_s = max(leaning_m_s, handbook.critical_m_s if by_handbook else 0.0)
        may_lower = self._trusted and self._settings.meters.calibrated and not leaning_m_s
        self._floor_grain_mm = self._learning.floor_grain_mm or handbook.survey_mm
        self.deposit_limit = handbook.deposit_limit(
            self._floor_grain_mm, estimate.power if may_lower else 0.0
        )
        self._route_limits = None
