"""Feeds the window from the flow, refits the model, and says what it believes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from advisor.core.belief import BedSign, Belief, Residual
from advisor.core.estimator import format_1, priors, views
from advisor.core.estimator.blocks import Block
from advisor.core.estimator.intake import BlockIntake
from advisor.core.estimator.learnt import LearntLine
from advisor.core.estimator.model import ResistanceModel
from advisor.core.estimator.process.fit import OUTLIER_DEVIATIONS
from advisor.core.estimator.process.linearisation import LinearisationPoint
from advisor.core.estimator.soil_news import SoilNews
from advisor.core.estimator.stated_line import StatedLine
from advisor.core.estimator.trial_planning import trial_value
from advisor.core.estimator.velocities import Velocities
from advisor.core.estimator.window import Window
from advisor.core.layout import Layout
from advisor.core.meters import Readings
from advisor.core.mixture import DIGGING, TYPICAL, scaled
from advisor.core.stored import Json, Schema, Stored
from advisor.core.transport import LineState
from advisor.types.insight import Curve, Duty, Forecast
from advisor.types.settings import Settings

MODEL_VERSION = 3
"""A snapshot's cache is dropped unless it has this version. Raise it when any cache changes."""

REFITS_S = (60.0, 240.0)
"""The longest time between refits: while anything is unsettled, and while all is as foretold."""
LEARNING_S = 600.0
"""So much digging is learnt from before the data may lower the advice."""


@dataclass
class Learning:
    """The last fit follows from the window's blocks and `start`."""

    window: Window = field(default_factory=Window)
    stated_line: StatedLine | None = None
    news: SoilNews = field(default_factory=SoilNews)
    intake: BlockIntake = field(default_factory=BlockIntake)
    start: LinearisationPoint | None = None
    earlier: Velocities | None = None
    """The posterior before the last fit."""
    shows_sand: bool = False
    """Sand has shown in a line that is stated as mud, and is not explained away as mud again."""
    contradicts_class: bool = False
    deviations: list[float] = field(default_factory=list)
    """How the blocks since the last fit have missed its forecast."""
    refit_s: float = 0.0
    refit_asked: bool = False


_SCHEMA = Schema("estimator", Learning, facts=("window", "stated_line", "news.told_until"))


class Estimator:
    """`belief` changes only in `refit` and `reconfigure`."""

    def __init__(
        self, settings: Settings, layout: Layout, learning: Learning | None = None
    ) -> None:
        self.failed_fits = 0
        self._state = learning or Learning()
        self._model = ResistanceModel(settings, layout)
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
        learning = Learning(window, refit_asked=True)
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
    def blocks(self) -> list[Block]:
        return [*self._state.window.blocks, *self._state.window.fresh]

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
            window.soil_spread = priors.OTHER_DENSITY_SPREAD
        if line.void_since_s is not None and window.take_back(line.void_since_s):
            state.start, state.earlier, state.refit_asked = None, None, True
            self._learnt = learnt = None
        departures, forecast = [], None
        for made in state.intake.blocks(readings, line, self._model.settings):
            block = window.add(made, readings.interval_s)
            if block and learnt and block.concentration > DIGGING:
                forecast, departure = learnt.forecast(block)
                state.deviations.append(departure.deviations)
                state.refit_asked |= news.is_changing or _are_surprising(state.deviations)
                departures.append(learnt.departure(block))
        if window.fresh:
            settled = learnt and learnt.dug_s > 2 * LEARNING_S and not self.belief.bed.is_suspected
            due_s = state.refit_s + REFITS_S[bool(settled)]
            state.refit_asked |= readings.now_s + readings.interval_s > due_s + 1e-6
        verdict, news.verdict = news.verdict, None
        doubted = state.stated_line is not None and state.stated_line.doubted
        return Residual(
            tuple(departures), forecast, verdict, news.is_changing, doubted, contradicted
        )

    def refit(self, now_s: float) -> Belief:
        state, model = self._state, self._model
        state.refit_asked, state.refit_s, state.deviations = False, now_s, []
        if state.window.fresh and self._learnt:
            state.start, state.earlier = self._learnt.fitted.point, self._velocities
        state.window.roll(model.settings.model.kept_s)
        if learnt := self._fit():
            hardest = model.velocity_prior.distribution(self._velocities.hardest).interval
            state.shows_sand |= (
                not model.handbook.settles
                and learnt.fitted.chance_of_settling > priors.SURE
                and hardest.low_m_s > model.handbook.critical_m_s
            )
        belief = self._believe()
        if learnt and belief.has_learnt:
            state.news.review(learnt.fitted, model.settings.model.soil_memory_s)
            state.contradicts_class = belief.settles and model.handbook.contradicts_class(
                belief.critical_at(TYPICAL), already=state.contradicts_class
            )
        self.belief = replace(belief, contradicts_class=state.contradicts_class)
        return self.belief

    def restart(self) -> None:
        self._state.intake.interrupt()

    def expect_new_soil(self) -> None:
        self._state.window.soil_spread = 1.0

    def reconfigure(self, settings: Settings, line: LineState) -> None:
        """Keep what is still true under other settings, or with the layout of `line`."""
        state, old, layout = self._state, self._model.settings, line.layout
        if (settings.water, settings.relative_density) != (old.water, old.relative_density):
            state.intake.interrupt()
            state.window.soil_spread = priors.OTHER_DENSITY_SPREAD
        if not layout.measures_as(self._model.layout):
            state.intake.interrupt()
            self._state_line(layout)
        if settings.soil.soil_class != old.soil.soil_class:
            state.shows_sand = False
        state.earlier = None
        state.refit_asked = True
        self._model = ResistanceModel(settings, layout)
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
        state.window.line_spread = 0.0 if undone else math.hypot(priors.LINE_SPREAD / 2, correction)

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
        if stated.corrects_typo:
            # The blocks so far took their contents from the wrong length of pipe.
            state.window = Window(next_number=state.window.next_number)
            state.start = state.earlier = state.stated_line = None
        state.refit_asked |= stated.corrects_typo or stated.contradicted != was_contradicted
        return stated.contradicted

    def _fit(self) -> LearntLine | None:
        """If the fit fails even from cold, the last one stands."""
        state, model = self._state, self._model
        settles = model.handbook.settles or state.shows_sand
        try:
            fitted = model.fit(state.window.blocks, state.start, settles=settles)
        except ArithmeticError:
            self.failed_fits += 1
            if state.start:
                state.start = None
                return self._fit()
            if self._learnt and self._learnt.model is model:
                return None
            fitted = None
        if fitted is None:
            self._learnt, self._velocities = None, model.velocity_prior.posterior(TYPICAL)
        else:
            contradicted = state.stated_line is not None and state.stated_line.contradicted
            self._learnt = LearntLine(model, fitted, state.window, contradicted=contradicted)
            own = self._learnt.velocities(with_beds=self._learnt.dug_s >= LEARNING_S)
            self._velocities = own.mixed_with(state.earlier) if state.earlier else own
        return self._learnt

    def _believe(self) -> Belief:
        state, learnt, velocities = self._state, self._learnt, self._velocities
        handbook, prior = self._model.handbook, self._model.velocity_prior
        belief = Belief(
            critical=prior.distribution(velocities.critical).interval,
            hardest=prior.distribution(velocities.hardest).interval,
            floor=prior.distribution(velocities.floor),
            settles=handbook.settles or state.shows_sand,
            d50_mm=handbook.survey_mm,
        )
        if learnt:
            has_learnt, bed = learnt.dug_s >= LEARNING_S, learnt.fitted.bed_evidence
            to_typical = (TYPICAL / learnt.concentration) ** learnt.concentration_power
            belief = replace(
                belief,
                concentration=learnt.concentration,
                concentration_power=learnt.concentration_power,
                d50_mm=handbook.implied_d50_mm(belief.critical.mid_m_s * to_typical),
                dips=learnt.dips if has_learnt else belief.dips,
                bed=BedSign(
                    bed.likeliest.limit_m_s * handbook.hidden_factor, bed.chance * has_learnt
                ),
                resistance=learnt.resistance,
                implied_length_m=learnt.implied_length_m if has_learnt else None,
                has_learnt=has_learnt,
                contradicts_class=state.contradicts_class and has_learnt,
                trial_value=trial_value(learnt)
                if has_learnt and not state.news.is_changing
                else None,
            )
        self.belief = belief
        return belief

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
        drawn = views.curve_of(self._learnt, self.belief.critical.mid_m_s)
        return replace(drawn, working_point=None) if line.velocity is None else drawn


def _are_surprising(deviations: list[float]) -> bool:
    """The last of them alone, or all of them together."""
    together = sum(deviations) / math.sqrt(len(deviations))
    return max(abs(deviations[-1]), abs(together)) > OUTLIER_DEVIATIONS
