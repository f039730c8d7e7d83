"""The fitted resistance of the line. All of it follows from the window and the settings."""

import math
from dataclasses import dataclass

import numpy as np

from advisor.core.belief import Interval
from advisor.core.estimator import critical, laws, posterior
from advisor.core.estimator.blocks import Block
from advisor.core.estimator.design import design_of
from advisor.core.estimator.terms import Terms
from advisor.core.estimator.window import Window
from advisor.core.handbook import Handbook
from advisor.core.layout import Layout, Run
from advisor.core.mixture import LEVELS, TYPICAL, Floats, parts_of, scaled, shares_of
from advisor.types.settings import Settings

# The fence round the data's answer: below, as a share of the handbook's; above, of √(2gDΔ).
_LOWEST_SHARE = 0.45
_HIGHEST_FROUDE = 2.2
# A density meter's gain hardly moves the minimum, but its zero and its drift do.
_UNCALIBRATED_WIDTH = 0.1
_HANDBOOK_WIDTH = 0.35
_DENSER = 1.25
_SURE = 0.95


@dataclass(frozen=True, slots=True)
class Estimate:
    """Critical velocities: for the line's usual contents, and for those at the time of the fit.

    `power` says how the critical velocity follows concentration. Where `settles` is false the
    resistance has no minimum, and the velocities are the handbook's floor.
    """

    usual: Interval
    usual_concentration: float
    present: Interval
    present_concentration: float
    power: float
    d50_mm: float
    typical: Interval
    settles: bool
    fitted: bool


class Model:
    def __init__(self, settings: Settings, layout: Layout) -> None:
        self.settings, self.layout = settings, layout
        self.terms = Terms(settings)
        self.handbook = Handbook(settings, layout)
        self.posterior: posterior.Posterior | None = None
        self._is_sand = self.handbook.settles
        self._rows: dict[int, Floats] = {}
        self._typical_rows = self.rows_on_grid(layout.whole, shares_of(TYPICAL))

    def row(self, block: Block) -> Floats:
        if block.number not in self._rows:
            self._rows[block.number] = self.terms.at(block.velocity_m_s, block.parts)
        return self._rows[block.number]

    def rows_on_grid(self, run: Run, levels: Floats) -> Floats:
        return self.terms.on_grid(parts_of(run, levels))

    def fit(self, window: Window, *, sand_seen: bool) -> None:
        self._is_sand = self.handbook.settles or sand_seen
        self._rows = {block.number: self.row(block) for block in window.blocks}
        route = self.layout.friction_route
        rows = np.array(list(self._rows.values()))
        design = design_of(window, rows, self.terms, route) if window.blocks else None
        self.posterior = posterior.fit(design, laws.log_chances(self._is_sand)) if design else None

    def estimate(self, usual_levels: Floats, present_levels: Floats | None) -> Estimate:
        """`present_levels` has a row for each stretch of the whole line, if it holds solids."""
        fitted, handbook, whole = self.posterior, self.handbook, self.layout.whole
        if fitted is None or critical.chance_of_minimum(fitted) < _SURE:
            return self.handbook_estimate(fitted=fitted is not None)
        usual_rows = self.rows_on_grid(whole, usual_levels)
        usual = critical.critical_interval(fitted, self.terms, usual_rows, handbook.critical_m_s)
        telling_m_s = usual.mid_m_s if self._is_sand else usual.low_m_s
        if not handbook.settles and telling_m_s < handbook.critical_m_s:
            return self.handbook_estimate(fitted=True)

        denser_rows = self.rows_on_grid(whole, scaled(usual_levels, _DENSER))
        curves = [
            fitted.mean.gradient(self.terms, self.terms.grid_m_s, rows)
            for rows in (usual_rows, denser_rows, self._typical_rows)
        ]
        at_usual, denser, typical = critical.log_minima(self.terms.grid_m_s, np.array(curves).T)
        typical_interval = self._fenced(
            usual.times(math.exp(min(max(typical - at_usual, -0.4), 0.4)))
        )

        usual_concentration = present_concentration = float(usual_levels @ LEVELS)
        present = usual
        if present_levels is not None:
            rows = self.rows_on_grid(whole, present_levels)
            present = critical.critical_interval(fitted, self.terms, rows, handbook.critical_m_s)
            volumes = np.array([stretch.end_m - stretch.start_m for stretch in whole.stretches])
            present_concentration = float(volumes @ present_levels @ LEVELS) / whole.end_m
        return Estimate(
            self._fenced(usual),
            usual_concentration,
            self._fenced(present),
            max(present_concentration, 0.01),
            power=min(max(float(denser - at_usual) / math.log(_DENSER), -0.5), 0.5),
            d50_mm=handbook.implied_d50_mm(typical_interval.mid_m_s),
            typical=typical_interval,
            settles=True,
            fitted=True,
        )

    def handbook_estimate(self, *, fitted: bool = False) -> Estimate:
        mid_m_s, handbook = self.handbook.critical_m_s, self.handbook
        wide = Interval(mid_m_s, mid_m_s, mid_m_s).widened(_HANDBOOK_WIDTH)
        return Estimate(
            wide, TYPICAL, wide, TYPICAL, 0.0, handbook.survey_mm, wide, handbook.settles, fitted
        )

    def _fenced(self, interval: Interval) -> Interval:
        lowest = _LOWEST_SHARE * self.handbook.critical_m_s
        mid_m_s = min(max(interval.mid_m_s, lowest), _HIGHEST_FROUDE * self.handbook.scale_m_s)
        if mid_m_s != interval.mid_m_s:
            interval = Interval(
                min(interval.low_m_s, mid_m_s),
                mid_m_s,
                max(min(interval.high_m_s, 1.3 * mid_m_s), mid_m_s),
            ).widened(_UNCALIBRATED_WIDTH)
        if not self.settings.meters.calibrated:
            interval = interval.widened(_UNCALIBRATED_WIDTH)
        return interval
