"""The fitted resistance of the line. It follows from the settings, the blocks and a start."""

import math
from bisect import bisect_left
from functools import cached_property

import numpy as np

from advisor.core.estimator.blocks import Block
from advisor.core.estimator.process import changes
from advisor.core.estimator.process.fit import Fit, Stated, fit
from advisor.core.estimator.process.linearisation import LinearisationPoint
from advisor.core.estimator.process.observations import Observations, row_of
from advisor.core.estimator.process.terms import Terms
from advisor.core.estimator.velocities import VelocityPrior
from advisor.core.handbook import Handbook
from advisor.core.layout import Layout, Run
from advisor.core.mixture import DIGGING, LEVELS, TYPICAL, Floats, parts_of, shares_of
from advisor.types.settings import Settings

_FEWEST_DIGGING_BLOCKS = 5
_MOST_COLD_STEPS = 40
_LEVELS: list[float] = LEVELS.tolist()


class ResistanceModel:
    def __init__(self, settings: Settings, layout: Layout) -> None:
        self.settings, self.layout = settings, layout
        self.terms = Terms(settings)
        self.handbook = Handbook(settings, layout)
        self.velocity_prior = VelocityPrior(self.handbook)
        self._rows: dict[int, Floats] = {}
        self._rows_by_level: dict[Run, Floats] = {}

    def rows_on_grid(self, run: Run, levels: Floats) -> Floats:
        """`levels` has a row for each stretch, or is one row for all."""
        if levels.ndim > 1 and len(levels) > 1:
            return self.terms.on_grid(parts_of(run, levels))
        if run not in self._rows_by_level:
            each = [self.terms.on_grid(parts_of(run, level)) for level in np.eye(len(LEVELS))]
            self._rows_by_level[run] = np.array(each).reshape(len(LEVELS), -1)
        rows: Floats = levels @ self._rows_by_level[run]
        return rows.reshape(len(self.terms.grid_m_s), -1)

    @cached_property
    def typical_rows(self) -> Floats:
        return self.rows_on_grid(self.layout.whole, shares_of(TYPICAL))

    def row(self, block: Block) -> Floats:
        if block.number not in self._rows:
            self._rows[block.number] = row_of(block, self.terms)
        return self._rows[block.number]

    def fit(
        self, blocks: list[Block], start: LinearisationPoint | None, *, settles: bool
    ) -> Fit | None:
        """None while too little has been dug. Blocks that no line gives are an ArithmeticError."""
        self._rows = {block.number: self.row(block) for block in blocks}
        if sum(block.concentration > DIGGING for block in blocks) < _FEWEST_DIGGING_BLOCKS:
            return None
        table, prior = Observations(list(self._rows.values())), self.velocity_prior
        in_view_m_s = prior.grid_m_s / self.handbook.hidden_factor
        stated = Stated(settles, self.settings.model.soil_memory_s, in_view_m_s, prior.deposit)
        # With no earlier fit to start from, three steps converge, and more search the past.
        steps = 1 if start else min(3 + changes.turns_to_sweep(table), _MOST_COLD_STEPS)
        try:
            with np.errstate(all="raise", under="ignore"):
                point = start or LinearisationPoint.first(table, self.terms.fittings)
                for _ in range(steps):
                    fitted = fit(table, point, self.terms, stated)
                    point = fitted.point
        except np.linalg.LinAlgError as error:
            raise ArithmeticError(str(error)) from error
        return fitted


class Friction:
    """The learnt friction of a run in metres of water, for the soil in the line. Quick to read."""

    def __init__(self, model: ResistanceModel, fitted: Fit, run: Run, log_scale: float) -> None:
        self._model, self._curves, self._run = model, fitted.present, run
        self._length_m = run.length_m * math.exp(log_scale)
        self._grid_m_s: list[float] = model.terms.grid_m_s.tolist()
        self._by_level: dict[int, list[float]] = {}

    def on_grid(self, levels: Floats) -> list[float]:
        rows = self._model.rows_on_grid(self._run, levels)
        gradients = self._curves.mean_gradient(self._model.terms.grid_m_s, rows)
        return list((gradients * self._length_m).tolist())

    def read(self, on_grid: list[float], velocity_m_s: float) -> float:
        return _read_off(self._grid_m_s, on_grid, velocity_m_s)

    def __call__(self, velocity_m_s: float, concentration: float) -> float:
        above = bisect_left(_LEVELS, concentration, 1, len(_LEVELS) - 1)
        ends = [self._at_level(level, velocity_m_s) for level in (above - 1, above)]
        return _read_off(_LEVELS[above - 1 : above + 1], ends, concentration)

    def _at_level(self, level: int, velocity_m_s: float) -> float:
        if level not in self._by_level:
            self._by_level[level] = self.on_grid(shares_of(_LEVELS[level]))
        return self.read(self._by_level[level], velocity_m_s)


def _read_off(grid: list[float], curve: list[float], at: float) -> float:
    i = bisect_left(grid, at, 1, len(grid) - 1)
    share = (at - grid[i - 1]) / (grid[i] - grid[i - 1])
    return curve[i - 1] + share * (curve[i] - curve[i - 1])
