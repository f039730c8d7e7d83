"""Feeds the window from the flow, refits the model, and says what it believes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from advisor.core.belief import Belief, Residual
from advisor.core.estimator import format_1, views
from advisor.core.estimator.beds import Beds
from advisor.core.estimator.blocks import Block
from advisor.core.estimator.estimate import by_handbook
from advisor.core.estimator.intake import Intake
from advisor.core.estimator.learnt import LearntLine
from advisor.core.estimator.model import Model, Start
from advisor.core.estimator.soil_news import SoilNews
from advisor.core.estimator.stated_line import StatedLine
from advisor.core.estimator.trial_planning import plan_trial
from advisor.core.estimator.window import Window
from advisor.core.handbook import Handbook
from advisor.core.layout import Layout
from advisor.core.meters import Readings
from advisor.core.mixture import DIGGING, SOLIDS, scaled
from advisor.core.stored import Json, Schema, Stored
from advisor.core.transport import LineState
from advisor.types.insight import Curve, Duty, Forecast, TrialPlan
from advisor.types.settings import Settings

MODEL_VERSION = 2
"""A snapshot's cache is dropped unless it has this version. Raise it when any cache changes."""

REFIT_S = 60.0
LEARNING_S = 600.0
"""So much digging is learnt from before the data may lower the advice."""
# A block this many deviations above the curve cannot wait for the next regular refit.
_URGENT_DEVIATIONS = 3.0
# A coarser class from the crew is believed until its soil has filled the line and this much more.
_STATED_SOIL_M = 3000.0
# A metre of another route, or of added pipe, costs about what a metre of the old did.
_OTHER_PIPE_SPREAD = 0.03
# Against another density of water or grains, the same soil reads as a slightly different one.
_OTHER_DENSITY_SPREAD = 0.15


@dataclass
class Learning:
    """The last fit follows from the window's blocks, `start` and `held_levels`."""

    window: Window = field(default_factory=Window)
    beds: Beds = field(default_factory=Beds)
    stated_line: StatedLine | None = None
    stated_soil_at_m: float | None = None
    """The odometer when a coarser class was set than the data implied."""
    news: SoilNews = field(default_factory=SoilNews)
    intake: Intake = field(default_factory=Intake)
    start: Start | None = None
    held_levels: list[list[float]] | None = None
    """What each stretch of the line held at the last refit, if that was solids."""
    contradicts_class: bool = False
    refit_s: float = 0.0
    refit_asked: bool = False


_SCHEMA = Schema(
    "estimator",
    Learning,
    facts=("window", "beds", "stated_line", "stated_soil_at_m", "news.told_until"),
)


class Estimator:
    """`belief` changes only in `refit`, and with what the crew states."""

    def __init__(
        self, settings: Settings, layout: Layout, learning: Learning | None = None
    ) -> None:
        self._state = learning or Learning()
        self._model = Model(settings, layout)
        self._learnt: LearntLine | None = None
        self._fit()
        self._believe()

    @classmethod
    def restored(cls, settings: Settings, layout: Layout, stored: Stored) -> "Estimator":
        learning = _SCHEMA.load(stored)
        learning.refit_asked |= stored.cache is None
        return cls(settings, layout, learning)

    @classmethod
    def from_format_1(cls, settings: Settings, layout: Layout, state: Json) -> "Estimator":
        """`state` is the whole of a format 1 snapshot's "state"."""
        window = format_1.window_of(state, layout)
        stated = {"stated_soil_at_m": state["learning"].get("stated_soil_at_m")}
        learning = replace(_SCHEMA.read(stated), window=window, refit_asked=True)
        learning.news.told_until = window.next_number
        return cls(settings, layout, learning)

    @classmethod
    def from_format_2(cls, settings: Settings, layout: Layout, facts: Json) -> "Estimator":
        return cls(settings, layout, replace(_SCHEMA.read(facts), refit_asked=True))

    def dump(self) -> Stored:
        return _SCHEMA.dump(self._state)

    @property
    def refit_due(self) -> bool:
        return self._state.refit_asked

    @property
    def learnt_s(self) -> float:
        return self._state.window.dug_s

    @property
    def last_block(self) -> Block | None:
        window = self._state.window
        return next(reversed(window.fresh or window.blocks), None)

    def frozen_forecaster(self) -> Callable[[Block], Forecast] | None:
        learnt = self._learnt
        return (lambda block: learnt.forecast(block)[0]) if learnt else None

    def observe(self, readings: Readings, line: LineState) -> Residual:
        state, learnt = self._state, self._learnt
        contradicted = self._judge_stated_line(line)
        window, news = state.window, state.news
        if line.zero_moved:
            window.soil_spread = _OTHER_DENSITY_SPREAD
        if line.void_since_s is not None:
            window.take_back(line.void_since_s)
            state.start, state.refit_asked = None, True
        departures, forecast = [], None
        for made in state.intake.blocks(readings, line, self._model.settings):
            block = window.add(made, readings.interval_s)
            if block and learnt and block.concentration > DIGGING:
                forecast, surprise = learnt.forecast(block)
                urgent = surprise.deviations > _URGENT_DEVIATIONS or learnt.estimate.unconfirmed
                state.refit_asked |= urgent
                departures.append(learnt.departure(block))
        if window.fresh:
            state.refit_asked |= (
                readings.now_s + readings.interval_s > state.refit_s + REFIT_S + 1e-6
            )
        verdict, news.verdict = news.verdict, None
        doubted = state.stated_line is not None and state.stated_line.doubted
        return Residual(
            tuple(departures), forecast, verdict, news.is_changing, doubted, contradicted
        )

    def refit(self, line: LineState, now_s: float) -> Belief:
        state, model = self._state, self._model
        window, window_s = state.window, model.settings.model.kept_s
        state.refit_asked, state.refit_s = False, now_s
        if window.fresh and self._learnt:
            state.start = self._learnt.next_start
        window.roll(window_s)
        holds_solids = line.known_m and (line.concentration or 0.0) >= SOLIDS
        levels = line.contents.levels_now(model.layout.whole) if holds_solids else None
        state.held_levels = None if levels is None else levels.round(5).tolist()
        learnt = self._fit()
        if learnt and window.dug_s >= LEARNING_S:
            estimate = learnt.estimate
            bed = learnt.fitted.next_guess.bed
            state.beds.review(
                bed.limit_m_s if bed else None, estimate.hardest, window.dug_s, window_s
            )
            state.news.review(learnt.fitted, model.settings.model.soil_memory_s)
            state.contradicts_class = estimate.settles and model.handbook.contradicts_class(
                estimate.typical, already=state.contradicts_class
            )
        filled_at_m = line.odometer_m - model.layout.whole.end_m - _STATED_SOIL_M
        if state.stated_soil_at_m is not None and state.stated_soil_at_m < filled_at_m:
            state.stated_soil_at_m = None
        return self._believe()

    def restart(self) -> None:
        self._state.intake.interrupt()

    def bed_seen(self, line: LineState, *, seen: bool) -> Belief:
        """The line sanded up at the slowest of the latest digging, or at the formulas' limit."""
        state, estimate = self._state, self._estimate
        if seen:
            lately_m_s = [block.velocity_m_s for block in state.window.lately_dug()]
            slowest_m_s = min(lately_m_s, default=line.velocity.slow if line.velocity else 0.0)
            state.beds.tell(
                max(slowest_m_s, estimate.deposit_m_s), state.window.dug_s, estimate.hardest
            )
        else:
            state.beds = Beds()
        return self._believe()

    def reconfigure(self, settings: Settings, line: LineState) -> None:
        """Keep what is still true under other settings, or with the layout of `line`."""
        state, old, layout = self._state, self._model.settings, line.layout
        if (settings.water, settings.relative_density) != (old.water, old.relative_density):
            state.intake.interrupt()
            state.window.soil_spread = _OTHER_DENSITY_SPREAD
        if not layout.measures_as(self._model.layout):
            state.intake.interrupt()
            self._state_line(layout)
        soil = settings.soil
        if (soil.soil_class, soil.d50_mm) != (old.soil.soil_class, old.soil.d50_mm):
            stated_m_s = Handbook(settings, layout).critical_m_s
            coarser = self._learnt and stated_m_s > self._estimate.typical.high_m_s
            state.stated_soil_at_m = line.odometer_m if coarser else None
            state.start = state.start and replace(state.start, surveyed_m_s=0.0)
        if layout.whole != self._model.layout.whole:
            state.held_levels = None
        state.refit_asked = True
        self._model = Model(settings, layout)
        self._fit()
        self._believe()

    def _state_line(self, layout: Layout) -> None:
        """The line is held against the last one that the pressure agreed with."""
        state, old, run = self._state, self._model.layout, layout.measured
        pending = state.stated_line
        if pending and (pending.doubted or not pending.agreed_s):
            before = (pending.length_m, pending.rise_m, pending.route)
            log_scale = pending.log_scale
        else:
            before = (old.measured.length_m, old.measured.rise_m, old.friction_route)
            log_scale = self._learnt.log_scale if self._learnt else 0.0
        undone = pending is not None and before == (run.length_m, run.rise_m, layout.friction_route)
        state.stated_line = None if undone else StatedLine(*before, log_scale)
        # Pipe may have been added just now, or long ago and only now have been stated.
        correction = math.log(run.length_m / before[0])
        state.window.line_spread = 0.0 if undone else math.hypot(_OTHER_PIPE_SPREAD, correction)

    def _judge_stated_line(self, line: LineState) -> bool:
        """Whether the pressure contradicts the line that was last stated."""
        state, learnt = self._state, self._learnt
        stated = state.stated_line
        if stated is None or learnt is None or stated.confirmed:
            state.stated_line = None
            return False
        was_contradicted = stated.contradicted
        learnt.hold_against(stated, line)
        if stated.doubted:
            state.intake.interrupt()
        if stated.mends_a_slip:
            # The blocks so far took their contents from the wrong length of pipe.
            state.window = Window(next_number=state.window.next_number)
            state.start = state.stated_line = None
        state.refit_asked |= stated.mends_a_slip or stated.contradicted != was_contradicted
        return stated.contradicted

    def _fit(self) -> LearntLine | None:
        state, model = self._state, self._model
        fitted = model.fit(state.window.blocks, state.start)
        held = None if state.held_levels is None else np.array(state.held_levels)
        contradicted = state.stated_line is not None and state.stated_line.contradicted
        self._learnt = None
        if fitted:
            self._learnt = LearntLine(
                model, fitted, state.window, held, state.start, contradicted=contradicted
            )
        self._estimate = self._learnt.estimate if self._learnt else by_handbook(model)
        return self._learnt

    def _believe(self) -> Belief:
        state, learnt, estimate = self._state, self._learnt, self._estimate
        handbook = self._model.handbook
        has_learnt = learnt is not None and learnt.dug_s >= LEARNING_S
        trusted = has_learnt and state.stated_soil_at_m is None
        self.belief = Belief(
            critical=estimate.usual,
            concentration=estimate.usual_concentration,
            d50_mm=handbook.implied_d50_mm(estimate.typical.mid_m_s),
            hardest=estimate.hardest,
            coarsest_d50_mm=estimate.hardest_mm,
            present=(estimate.present, estimate.present_concentration),
            concentration_power=estimate.power,
            leaning_m_s=handbook.critical_m_s if estimate.settles and not trusted else 0.0,
            bed_m_s=state.beds.limit_m_s(estimate.hardest),
            deposit_top_m_s=learnt.deposit_top_m_s if learnt and has_learnt else 0.0,
            dips=learnt.dips if learnt else 1.0,
            resistance=learnt.resistance if learnt else None,
            implied_length_m=learnt.implied_length_m if learnt and has_learnt else None,
            settles=estimate.settles,
            has_learnt=has_learnt,
            trusted=trusted,
            contradicts_class=state.contradicts_class and has_learnt,
            plan_trial=self._plan_trial if has_learnt else None,
        )
        return self.belief

    def _plan_trial(self, setpoint_m_s: float, deposit_m_s: float) -> TrialPlan | None:
        if self._learnt is None or self._state.news.is_changing:
            return None
        return plan_trial(self._learnt, setpoint_m_s, deposit_m_s)

    def duty(
        self, line: LineState, velocity_m_s: float, concentration_scale: float, tide_m: float | None
    ) -> Duty | None:
        if self._learnt is None:
            return None
        levels = scaled(line.contents.levels_now(line.layout.whole), concentration_scale)
        return views.duty_of(self._learnt, velocity_m_s, levels, tide_m or 0.0)

    def curve(self, line: LineState) -> Curve | None:
        if self._learnt is None:
            return None
        drawn = views.curve_of(self._learnt)
        return replace(drawn, working_point=None) if line.velocity is None else drawn
