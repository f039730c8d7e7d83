"""One fit, read out for the line as it is now stated."""

import math
from functools import cached_property, partial

import numpy as np

from advisor.core.belief import Departure, Resistance
from advisor.core.estimator import priors
from advisor.core.estimator.blocks import Block
from advisor.core.estimator.model import Friction, ResistanceModel
from advisor.core.estimator.process.curves import Curves, log_minima
from advisor.core.estimator.process.fit import Fit
from advisor.core.estimator.stated_line import StatedLine
from advisor.core.estimator.velocities import Velocities
from advisor.core.estimator.window import Window
from advisor.core.handbook import CRITICAL_POWER
from advisor.core.mixture import LEVELS, Floats, scaled
from advisor.core.transport import LineState
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.insight import Forecast

# Within minutes the soil and the timing move the gradient by about this share.
WANDER = 0.008


class LearntLine:
    def __init__(
        self, model: ResistanceModel, fitted: Fit, window: Window, *, contradicted: bool
    ) -> None:
        self.model, self.fitted = model, fitted
        self.latest = window.blocks[-1]
        self.dug_s = self.latest.dug_s
        self.usual_levels = window.usual_levels()
        self.concentration = float(self.usual_levels @ LEVELS)
        self.usual_rows = model.rows_on_grid(model.layout.whole, self.usual_levels)
        route, blocks = model.layout.friction_route, window.blocks
        row = next((i for i in reversed(range(len(blocks))) if blocks[i].route == route), None)
        log_scale = 0.0 if row is None else float(fitted.point.log_scale[row])
        self._log_length = 0.0 if row is None else float(fitted.log_length[row])
        # Another length, stated since that block, is new pipe or makes up for pipe unstated.
        length_m = model.layout.measured.length_m
        restated = 0.0 if row is None else math.log(blocks[row].length_m / length_m)
        makes_up = contradicted or abs(log_scale + restated) < abs(log_scale)
        self._log_length += restated * makes_up
        self.log_scale = log_scale + restated * makes_up
        """ln of the line's real resistance over that of its stated length."""

    def velocities(self, *, with_beds: bool) -> Velocities:
        """By this fit alone."""
        fitted, prior = self.fitted, self.model.velocity_prior
        present, hardest = map(self._likelihood, (fitted.present, fitted.hardest))
        return prior.posterior(
            self.concentration, present, hardest, fitted.bed_evidence if with_beds else None
        )

    def _likelihood(self, curves: Curves) -> Floats:
        model, table = self.model, self.fitted.table
        grid_m_s = model.terms.grid_m_s
        minima = log_minima(grid_m_s, curves.gradients(grid_m_s, self.usual_rows))
        # A velocity in finer soil was no nearer the minimum than a higher one in the soil now dug.
        hardness = np.maximum(self.fitted.hardness, 1e-6)
        harder_now = np.maximum(hardness[-2] / hardness[:-1], 1.0) ** CRITICAL_POWER
        slowest_m_s = (table.velocity_m_s * harder_now)[table.digging].min()
        distance = min(max(math.log(slowest_m_s) - float(minima.mean()), 0.0), 1.0)
        spread = priors.LAW_ERROR[0] + priors.LAW_ERROR[1] * distance
        if not model.settings.meters.calibrated:
            spread = math.hypot(spread, priors.UNCALIBRATED_SPREAD)
        return model.velocity_prior.likelihood(minima, spread)

    @cached_property
    def concentration_power(self) -> float:
        """The critical velocity goes as the concentration to this power."""
        model, apart = self.model, 1.25
        rows = (
            model.rows_on_grid(model.layout.whole, scaled(self.usual_levels, factor))
            for factor in (1 / apart, apart)
        )
        grid_m_s = model.terms.grid_m_s
        means = [self.fitted.hardest.mean_gradient(grid_m_s, each) for each in rows]
        thinner, denser = log_minima(grid_m_s, np.array(means).T)
        return min(max(float(denser - thinner) / math.log(apart**2), -0.5), 0.5)

    @property
    def dips(self) -> float:
        """Three deviations of the velocity's swing, by its median, which a new setpoint spares."""
        table = self.fitted.table
        swings = table.swing(np.log(table.velocity_m_s))[table.digging]
        least, most = priors.DIPS
        return min(math.hypot(3 * 1.48 * float(np.median(np.abs(swings))), least), most) + 1

    @property
    def implied_length_m(self) -> float | None:
        layout, fitted = self.model.layout, self.fitted
        log_length = self._log_length
        more_m = layout.measured.length_m * math.expm1(log_length)
        worth_telling = abs(more_m) > priors.LINE_SPREAD * layout.whole.length_m
        sure = abs(log_length) > 1.5 * float(fitted.log_scale.std())
        if layout.fixed_span or not (worth_telling and sure):
            return None
        return float(round(layout.whole.length_m + more_m, -1))

    @cached_property
    def resistance(self) -> Resistance:
        whole = Friction(self.model, self.fitted, self.model.layout.whole, self.log_scale)
        measured = self._measured
        usual_m = partial(measured.read, measured.on_grid(self.usual_levels))
        # Sand that the density meter misses would pass for more pipe, if this followed it up.
        before = min(math.exp(self._earlier_log_scale - self.log_scale), 1.0)
        return Resistance(whole, usual_m, lambda velocity_m_s: before * measured(velocity_m_s, 0.0))

    @cached_property
    def _earlier_log_scale(self) -> float:
        log_scales = self.fitted.point.log_scale
        return self.log_scale + float(log_scales[self.fitted.earlier_row] - log_scales[-1])

    @cached_property
    def _measured(self) -> Friction:
        return Friction(self.model, self.fitted, self.model.layout.measured, self.log_scale)

    @cached_property
    def pascals_per_gradient(self) -> float:
        """Over the measured run."""
        settings, run = self.model.settings, self.model.layout.measured
        return settings.water.density_kg_m3 * GRAVITY_M_S2 * run.length_m

    def forecast(self, block: Block) -> tuple[Forecast, Departure]:
        """What was expected of a block that the fit has not seen, and how far above that it is."""
        expected, spread, innovations = self._against(block, self.fitted.present, self.log_scale)
        by_durand = self.model.handbook.gradient(block.velocity_m_s, block.concentration)
        ends = (expected - 1.645 * spread, expected + 1.645 * spread)
        gradients = (block.gradient, expected, by_durand, *ends)
        pascals = [self.pascals_per_gradient * gradient for gradient in gradients]
        return Forecast(block.velocity_m_s, block.concentration, *pascals), innovations

    def departure(self, block: Block) -> Departure:
        """Against the soil and line of some minutes ago, which cannot have taken in a new bed."""
        return self._against(block, self.fitted.earlier, self._earlier_log_scale)[2]

    def _against(
        self, block: Block, curves: Curves, log_scale: float
    ) -> tuple[float, float, Departure]:
        velocity_m_s, row = np.array([block.velocity_m_s]), self.model.row(block)
        draws = curves.gradients(velocity_m_s, row[None])[0] * np.exp(self.fitted.log_scale)
        draws *= math.exp(log_scale - float(self.fitted.log_scale.mean()))
        expected = max(float(draws.mean()), 1e-6)
        noise = block.variance * self.fitted.point.noise_scale
        spread = math.sqrt(noise + float(draws.var()) + (WANDER * expected) ** 2)
        miss = block.gradient - expected
        return expected, spread, Departure(miss / expected, miss / spread)

    def hold_against(self, stated: StatedLine, line: LineState) -> None:
        """Let this sample's pressure judge a stated change, if it can."""
        if line.friction_m is None or line.velocity is None or line.inlet is None:
            return
        run, velocity_m_s = line.layout.measured, line.velocity.quick
        concentration = line.contents.mean(run.start_m, run.end_m) or line.inlet.concentration
        heaviness = 1 + self.model.settings.relative_density * concentration
        old_friction_m = line.friction_m + heaviness * (run.rise_m - stated.rise_m)
        per_m = 1 / (run.length_m * math.exp(self.log_scale))
        full, water = (self._measured(velocity_m_s, c) * per_m for c in (concentration, 0.0))
        # Pipe that the known contents have not reached may hold only water.
        least = water + (full - water) * min(line.known_m / run.end_m, 1.0)
        handbook = self.model.handbook.gradient(velocity_m_s, concentration)
        gradients = (line.friction_m / run.length_m, old_friction_m / stated.length_m)
        stated.judge(*gradients, (least, full), handbook, line.step_s)
