"""Feeds the window from the flow, and refits the model."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from advisor.core.belief import Belief, Departure, Residual, Resistance, SoilVerdict
from advisor.core.estimator import views
from advisor.core.estimator.blocks import Block, BlockMaker
from advisor.core.estimator.change import Miss, miss_of
from advisor.core.estimator.memory import Memory
from advisor.core.estimator.model import Estimate, Model
from advisor.core.estimator.terms import WATER
from advisor.core.estimator.trial_planning import plan_trial
from advisor.core.feedback import Feedback
from advisor.core.handbook import Handbook
from advisor.core.layout import Layout
from advisor.core.meters import Readings
from advisor.core.mixture import DIGGING, LEVELS, SOLIDS, Floats, scaled, shares_of
from advisor.core.stored import Json, Schema, Stored
from advisor.core.transport import Line
from advisor.core.transport.plausibility import TOO_LOW, SmoothPipe
from advisor.types.insight import Curve, Duty, Forecast, TrialPlan
from advisor.types.settings import Settings

MODEL_VERSION = 1
"""A snapshot's cache is dropped unless it has this version. Raise it when any cache changes."""

REFIT_S = 60.0
LEARNING_S = 600.0
"""So much digging is learnt from before the data may lower the advice."""
_SETTLED_BLOCKS = 10
# With no block for this long, a ramp could pass for a step.
_MISSED_S = 110.0
_EARLY_BLOCKS = 4
# Below these shares of the deposit limit, without and with a rise in the pressure, a change in the
# resistance is put down to a bed and not to the soil.
_BED_SHARES = (0.85, 0.95)
_BED_LASTS_S = 1800.0
# A coarser class from the crew is believed until its soil has filled the line and this much more.
_STATED_SOIL_M = 3000.0


@dataclass
class Learning:
    """`held` blocks wait, with their odometer, until it is clear that no meter was stuck."""

    maker: BlockMaker = field(default_factory=BlockMaker)
    held: list[tuple[Block, float]] = field(default_factory=list)
    memory: Memory = field(default_factory=Memory)
    estimate: Estimate | None = None
    has_learnt: bool = False
    settled: bool = False
    contradicts: bool = False
    usual_friction_m: list[float] = field(default_factory=list)
    water_friction_m: list[float] = field(default_factory=list)
    """The measured stretch's mean curves, for its usual contents and for water, on the grid."""
    sand_seen: bool = False
    """A line stated as mud or silt has turned coarser."""
    refit_s: float = 0.0
    refit_asked: bool = False
    block_at_m: float = 0.0
    bed_s: float | None = None
    """When a bed last showed in the pressure."""
    stated_soil_at_m: float | None = None
    """The odometer when a coarser class was set than the data implied."""

    def interrupt(self) -> None:
        """The samples since the last block, and any blocks that wait, are not to be learnt from."""
        self.maker.interrupt()
        self.held = []


_SCHEMA = Schema(
    "estimator",
    Learning,
    facts=(
        *("memory.window", "memory.fresh", "memory.next_number", "memory.dug_s"),
        *("memory.usual_levels", "memory.line_scales", "memory.new_soil_at_m"),
        *("sand_seen", "block_at_m", "bed_s", "stated_soil_at_m"),
    ),
)


class Estimator:
    """`belief` changes only in `refit` and `reconfigure`."""

    def __init__(
        self, settings: Settings, layout: Layout, learning: Learning | None = None
    ) -> None:
        self._learning = learning or Learning()
        self._use(settings, layout)
        self.model.fit(self._learning.memory.window, sand_seen=self._learning.sand_seen)
        self.belief = self._believe()

    @classmethod
    def restored(cls, settings: Settings, layout: Layout, stored: Stored) -> "Estimator":
        learning = _SCHEMA.load(stored)
        learning.refit_asked |= stored.cache is None
        return cls(settings, layout, learning)

    @classmethod
    def from_format_1(cls, settings: Settings, layout: Layout, state: Json) -> "Estimator":
        """`state` is the whole of a format 1 snapshot's "state"."""
        return cls(settings, layout, _SCHEMA.read(state["learning"]))

    def dump(self) -> Stored:
        return _SCHEMA.dump(self._learning)

    def _use(self, settings: Settings, layout: Layout) -> None:
        self._settings, self._layout = settings, layout
        self._smooth_pipe = SmoothPipe(layout.measured)
        self.model = Model(settings, layout)
        self._curve: tuple[object, Curve | None] = (None, None)

    @property
    def refit_due(self) -> bool:
        return self._learning.refit_asked or self._learning.memory.altered

    @property
    def learnt_s(self) -> float:
        return self._learning.memory.dug_s

    def restart(self) -> None:
        self._learning.interrupt()

    def bed_seen(self, line: Line, now_s: float) -> None:
        self._learning.bed_s = now_s

    def reconfigure(self, settings: Settings, line: Line) -> None:
        """Keep what is still true under other settings, or with the layout of `line`."""
        learning, memory = self._learning, self._learning.memory
        old, old_layout, layout = self._settings, self._layout, line.layout
        if _scales_of(settings) != _scales_of(old):
            # Earlier curves are in the old terms; the blocks hold, up to a small common factor.
            memory.pause()
            memory.watch.forget()
        if _scales_of(settings)[:2] != _scales_of(old)[:2]:
            learning.interrupt()
        if not layout.measures_as(old_layout):
            learning.interrupt()
            memory.pause(stated=True, seam=layout.friction_route == old_layout.friction_route)
        soil = settings.soil
        if (soil.soil_class, soil.d50_mm) != (old.soil.soil_class, old.soil.d50_mm):
            learning.sand_seen, estimate = False, learning.estimate
            stated_m_s = Handbook(settings, layout).critical_m_s
            coarser = estimate and stated_m_s > estimate.typical.high_m_s
            learning.stated_soil_at_m = line.odometer_m if coarser else None
        self._use(settings, layout)
        memory.altered = True
        self.belief = self._believe()

    def observe(self, readings: Readings, line: Line, last: Feedback) -> Residual:
        learning, memory = self._learning, self._learning.memory
        if line.interrupted or line.zero_moved or readings.stuck:
            learning.interrupt()
        if line.after_long_pause:
            memory.pause()
        if line.zero_moved:
            memory.pause(stated=True)
        departures: list[Departure] = []
        forecast: Forecast | None = None
        verdict: SoilVerdict | None = None
        ready = self._blocks(readings, line)
        for block, odometer_m in ready or ():
            scale, posterior = memory.line_scale(block.route), self.model.posterior
            least_m = TOO_LOW * self._smooth_pipe.head_m(block.velocity_m_s)
            if block.gradient * scale * self._layout.measured.length_m < max(0.9 * least_m, 1e-9):
                continue
            if posterior and block.concentration > DIGGING:
                forecast = views.forecast_of(block, self.model, posterior, scale)
            departures.append(self._take(block, odometer_m, readings.now_s, last))
            if memory.verdict:
                verdict, memory.verdict = memory.verdict, None
                learning.sand_seen = verdict == "coarser"
        if ready is not None and memory.fresh:
            until_next_s = readings.now_s + readings.interval_s - learning.refit_s
            learning.refit_asked |= until_next_s > REFIT_S + 1e-6
        return Residual(
            tuple(departures),
            forecast,
            verdict,
            memory.dug_s,
            memory.new_soil_at_m,
            memory.shift is not None,
            memory.watch.resumed is not None,
        )

    def _blocks(self, readings: Readings, line: Line) -> list[tuple[Block, float]] | None:
        """Those that this sample makes ready, each with its odometer. None if it is of no use."""
        learning, layout, now_s = self._learning, self._layout, readings.now_s
        maker, memory = learning.maker, learning.memory
        velocity_m_s, pressure_pa = readings.velocity_m_s, readings.pressure_drop_pa
        if velocity_m_s is None or pressure_pa is None or readings.density_kg_m3 is None:
            return None
        if line.flow != "flowing":
            return None
        if line.misfit or not readings.route_known:
            learning.interrupt()
            return None
        if not line.measured_is_known:
            maker.interrupt()
            return None
        if maker.rows and now_s - maker.rows[-1][0] > readings.bridge_s:
            maker.interrupt()
        if maker.rows and now_s - maker.rows[-1][0] < 0.05:
            return None
        if maker.add((now_s, line.odometer_m, velocity_m_s, pressure_pa, readings.tide_m or 0.0)):
            scale = memory.line_scale(layout.friction_route)
            block = maker.close(memory.next_number, scale, line.contents, layout, self._settings)
            memory.next_number += 1
            if block:
                learning.held.append((block, line.odometer_m))
        ready: list[tuple[Block, float]] = []
        if not readings.suspect:
            ready, learning.held = learning.held, []
        return ready

    def _take(self, block: Block, odometer_m: float, now_s: float, last: Feedback) -> Departure:
        learning, estimate = self._learning, self._estimate
        memory, posterior = learning.memory, self.model.posterior
        if odometer_m - learning.block_at_m > _MISSED_S * block.velocity_m_s:
            memory.watch.resume(line_may_differ=False)
        learning.block_at_m = odometer_m
        curve = memory.reference or (posterior.mean if posterior and learning.has_learnt else None)
        miss: Miss | None = None
        if curve:
            miss = miss_of(block, self.model.row(block), curve, self.model.terms, odometer_m)
        departure = Departure(miss.share, miss.deviations) if miss else Departure()

        share = block.velocity_m_s / last.deposit_m_s(max(block.concentration, SOLIDS))
        likely = block.concentration > DIGGING and share < _BED_SHARES[departure.shows_bed]
        # Once a change is being followed, the deposit limit has already risen with it.
        if memory.shift.may_be_bed if memory.shift else likely:
            learning.bed_s = now_s
        bed = learning.bed_s is not None and now_s - learning.bed_s < _BED_LASTS_S
        critical_m_s = estimate.usual.mid_m_s if estimate.settles else None
        memory.learn(block, miss if memory.reference else None, self._layout, critical_m_s, bed=bed)
        return departure

    def refit(self, line: Line, now_s: float) -> Belief:
        learning, model = self._learning, self.model
        memory, whole = learning.memory, self._layout.whole
        learning.refit_asked, learning.refit_s = False, now_s
        memory.gather(self._settings.model.window_s)
        model.fit(memory.window, sand_seen=learning.sand_seen)
        usual_levels = np.array(memory.usual_levels)
        holds_solids = line.known_m and (line.concentration or 0.0) >= SOLIDS
        estimate = model.estimate(
            usual_levels, line.contents.levels_now(whole) if holds_solids else None
        )
        learning.estimate = estimate
        learning.has_learnt = estimate.fitted and memory.dug_s >= LEARNING_S
        learning.contradicts = learning.has_learnt and model.handbook.contradicts_class(
            estimate.typical, already=learning.contradicts
        )
        stated_at_m = learning.stated_soil_at_m
        if stated_at_m is not None and line.odometer_m - stated_at_m > whole.end_m + _STATED_SOIL_M:
            learning.stated_soil_at_m = None
        self._keep_curves(usual_levels)
        self.belief = self._believe()
        return self.belief

    def _keep_curves(self, usual_levels: Floats) -> None:
        learning, model, layout = self._learning, self.model, self._layout
        memory = learning.memory
        learning.usual_friction_m, learning.water_friction_m, learning.settled = [], [], False
        if model.posterior is None:
            return
        mean, rows = model.posterior.mean, model.rows_on_grid(layout.measured, usual_levels)
        length_m = (
            layout.measured.length_m * mean.line_scale * memory.line_scale(layout.friction_route)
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

    def _believe(self) -> Belief:
        learning, handbook = self._learning, self.model.handbook
        self._estimate = estimate = learning.estimate or self.model.handbook_estimate()
        shift = learning.memory.shift
        heading_m_s = shift.leaning_critical_m_s if shift else 0.0
        lean = heading_m_s / estimate.usual.mid_m_s
        trusted = learning.has_learnt and learning.stated_soil_at_m is None
        by_handbook = estimate.settles and not trusted
        return Belief(
            critical=estimate.usual,
            concentration=estimate.usual_concentration,
            d50_mm=estimate.d50_mm,
            coarsest_d50_mm=(
                handbook.implied_d50_mm(lean * estimate.typical.mid_m_s) if lean > 1 else None
            ),
            present=(estimate.present, estimate.present_concentration),
            concentration_power=estimate.power,
            leaning_m_s=max(heading_m_s, handbook.critical_m_s if by_handbook else 0.0),
            resistance=self._resistance(),
            settles=estimate.settles,
            has_learnt=learning.has_learnt,
            trusted=trusted,
            settled=learning.settled,
            contradicts_class=learning.contradicts and estimate.settles,
            plan_trial=self._plan_trial if self.model.posterior else None,
        )

    def _resistance(self) -> Resistance | None:
        learning, model, layout = self._learning, self.model, self._layout
        if not learning.usual_friction_m:
            return None
        grid_m_s: list[float] = model.terms.grid_m_s.tolist()
        usual_m = partial(_read_off, grid_m_s, learning.usual_friction_m)
        water_m = partial(_read_off, grid_m_s, learning.water_friction_m)
        mean = model.posterior.mean if model.posterior else None
        length_m = layout.whole.length_m * learning.memory.line_scale(layout.friction_route)
        levels: list[float] = LEVELS.tolist()

        @cache
        def on_grid(level: int) -> list[float]:
            assert mean is not None
            rows = model.rows_on_grid(layout.whole, shares_of(levels[level]))
            gradients = mean.gradient(model.terms, model.terms.grid_m_s, rows)
            return list((gradients * mean.line_scale * length_m).tolist())

        def line_m(velocity_m_s: float, concentration: float) -> float:
            if mean is None:  # for the one sample between a turn of the valve and its refit
                return usual_m(velocity_m_s) * layout.whole.length_m / layout.measured.length_m
            i = bisect_left(levels, concentration, 1, len(levels) - 1)
            ends = [_read_off(grid_m_s, on_grid(level), velocity_m_s) for level in (i - 1, i)]
            return _read_off(levels[i - 1 : i + 1], ends, concentration)

        return Resistance(line_m, usual_m, water_m)

    def _plan_trial(self, setpoint_m_s: float, deposit_m_s: float) -> TrialPlan | None:
        memory = self._learning.memory
        if memory.shift or not self._learning.has_learnt:
            return None
        usual_levels, latest = np.array(memory.usual_levels), memory.window.blocks[-1]
        return plan_trial(
            self.model, self._estimate, usual_levels, latest, setpoint_m_s, deposit_m_s
        )

    def duty(
        self, line: Line, velocity_m_s: float, concentration_scale: float, tide_m: float | None
    ) -> Duty | None:
        posterior, layout = self.model.posterior, self._layout
        if posterior is None:
            return None
        levels = scaled(line.contents.levels_now(layout.whole), concentration_scale)
        scale = self._learning.memory.line_scale(layout.friction_route)
        return views.duty_of(self.model, posterior, velocity_m_s, levels, tide_m or 0.0, scale)

    def curve(self, line: Line) -> Curve | None:
        """Drawn once for each fit."""
        posterior, memory, layout = self.model.posterior, self._learning.memory, self._layout
        if posterior is None:
            return None
        if self._curve[0] is not posterior:
            run, contents = layout.measured, line.contents
            digging = (contents.mean(run.start_m, run.end_m) or 0.0) > DIGGING
            levels = contents.levels_now(run) if digging else np.array(memory.usual_levels)
            first = max((seam.first for seam in memory.window.seams if seam.new_soil), default=0)
            blocks = [
                block
                for block in memory.window.blocks
                if block.number >= first
                and block.concentration > DIGGING
                and block.route == layout.friction_route
            ]
            scale = memory.line_scale(layout.friction_route)
            curve = views.curve_of(
                self.model, posterior, blocks, levels, self._estimate.usual.mid_m_s, scale
            )
            self._curve = (posterior, curve)
        drawn = self._curve[1]
        return replace(drawn, working_point=None) if drawn and line.velocity is None else drawn


def _read_off(grid: list[float], curve: list[float], at: float) -> float:
    i = bisect_left(grid, at, 1, len(grid) - 1)
    share = (at - grid[i - 1]) / (grid[i] - grid[i - 1])
    return curve[i - 1] + share * (curve[i] - curve[i - 1])


def _scales_of(settings: Settings) -> tuple[float | None, ...]:
    return (
        settings.water.density_kg_m3,
        settings.soil.solids_density_kg_m3,
        settings.pipeline.roughness_m,
    )
