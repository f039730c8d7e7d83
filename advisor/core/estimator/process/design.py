"""Sets the window out as a linear model: a column for each thing that is uncertain.

    J = scale(t) · [ clear water + settling(x)·law + heavy(x)·… + yield(x)·… + Matern ]

The soil's three weights vary along the pumped distance x, and each block sees their mean over what
the line held. They wander, and jump where a new soil begins. The scale jumps where a valve is
turned or pipe is added, and wanders where a gauge drifts.
"""

import math
from enum import IntEnum

import numpy as np

from advisor.core.estimator.blocks import BLOCK_S
from advisor.core.estimator.process import laws, matern
from advisor.core.estimator.process import terms as t
from advisor.core.estimator.process.guess import (
    HEAVY,
    SETTLING,
    YIELD,
    Change,
    Guess,
    Kind,
    law_norms,
)
from advisor.core.estimator.process.table import Table
from advisor.core.mixture import TYPICAL, Floats


class Group(IntEnum):
    """Columns whose prior size the evidence chooses, and those whose size is fixed."""

    FIXED = 0
    PROCESS = 1
    CONCENTRATION_PROCESS = 2
    GRAIN_WANDER = 3
    FINES_WANDER = 4
    SCALE_WANDER = 5


# The loss in bends, joints and hoses goes with the mixture's density.
FITTINGS_SPREAD = 0.06
# Wear, and a meter that is a little off, scale the friction of clear water alone.
WALL_SPREAD = 0.05
_LENGTH_SPREAD = 0.05
# Solids lag the water, and meters are damped, so the timing is a little off.
_TRANSIT_SPREAD = 0.1
_REACH_STEP = 0.05
_BEYOND_SPREAD = 0.2
_INERTIA_SPREAD = 0.2
# While a front of water or sand passes, what is left of those errors shows as noise.
_FRONT_NOISE = 0.03
_SOIL_KNOTS = 30
_SCALE_KNOTS = 8
_SHORTEST_WALK_BLOCKS = 6
_NEW_SOIL_M = 400.0

# Ways in which a soil may differ, as shares of what the solids add: in its settling term, heavy
# liquid and yield. Fines and clay cost no more pressure, so only the curve's shape shows them.
_COARSER = np.array([1.0, 0.0, 0.0])
_FINES = np.array([-1.0, 0.85, 0.15])
_CLAY = np.array([0.0, -1.0, 1.0])
_SOIL_CHANGES: dict[Kind, Floats] = {
    "grain": np.array([0.35 * _COARSER, 0.25 * _FINES, 0.04 * _CLAY]),
    "mud": np.array([0.35 * _COARSER, 0.8 * _FINES, 0.4 * _CLAY]),
}
# In mud, little settles: less than the first of these, as a share of the friction of water. Sand
# that follows it may add the second, and must not pass for a line of twice the length.
_SETTLING_IN_MUD, _SAND_AFTER_MUD = 0.1, 2.5
LINE_CHANGE = 0.12

LASTING_COLUMNS = 2 + matern.MODE_COUNT
"""The fittings, the wall and the process come first, and hold for every soil and block."""


class Design:
    """Every row is divided by its noise, and every shared column has a unit prior."""

    def __init__(self, table: Table, guess: Guess, terms: t.Terms, *, settles: bool) -> None:
        self.table, self.fittings = table, terms.fittings
        self._line_can_grow = terms.line_can_grow
        self._shared: list[Floats] = []
        self._groups: list[int] = []
        self._soil: list[tuple[range, Floats, Floats]] = []
        self._scale: list[tuple[range, Floats]] = []
        rows = guess.rows_for(table)
        log_scale, soil = guess.log_scale[rows], guess.soil[rows]
        scale = np.exp(log_scale)

        self.law_norms = law_norms(table)
        each_law = table.terms[:, t.LAWS] / self.law_norms
        mean_law = each_law @ guess.law_weights
        self.soil_terms = np.column_stack((mean_law, table.heavy, table.terms[:, t.YIELD]))
        solids = np.einsum("ij,ij->i", self.soil_terms, soil)
        by_contents = _by_contents(table, soil, terms)
        log_reach = guess.log_reach[rows]
        shorter, longer = (
            np.einsum("ij,ij->i", table.at_reach(np.exp(log_reach + step)), by_contents)
            for step in (-_REACH_STEP, _REACH_STEP)
        )
        # Slugs spread on their way, so the contents' far end is not sharp.
        beyond, self._by_reach = (longer + shorter) / 2, (longer - shorter) / 2 / _REACH_STEP
        self.fitted: Floats = guess.clear_factor * table.clear + solids + beyond
        mean_clear = float(table.digging_mean(table.clear))
        self.solids_size = max(float(table.digging_mean(solids)), 0.15 * mean_clear)
        self._per_share = self.solids_size / table.digging_mean(self.soil_terms)
        self.soil_changes = {kind: ways.copy() for kind, ways in _SOIL_CHANGES.items()}
        if np.median(soil[table.digging, SETTLING]) < _SETTLING_IN_MUD * mean_clear:
            self.soil_changes["mud"][0] = _COARSER * _SAND_AFTER_MUD * mean_clear / self.solids_size

        # The law, and the prior on its heavy liquid, belong to the soil that settles most.
        self.anchor = int(np.where(table.digging, hardness(table, soil), -np.inf).argmax())
        most = max(float(soil[self.anchor, SETTLING]), 0.1 * self.solids_size)
        settling = np.clip(soil[:, SETTLING] / most, 0.0, 1.5)
        self.settling_size = most / float(table.digging_mean(table.terms[:, t.NEUTRAL]))
        per_load = terms.process_size(table.velocity_m_s, table.clear, self.settling_size)

        variance = table.variance / scale**2 + (_FRONT_NOISE * self._by_reach) ** 2
        self.noise: Floats = np.sqrt(variance)
        trust = np.where(table.number > guess.numbers[-1], 1.0, guess.trust[rows])
        self.weights: Floats = np.sqrt(trust / guess.noise_scale) / self.noise
        self._by_scale = self.fitted + table.inertia
        self._by_length = self._by_scale + self._by_reach * self._line_can_grow

        self.laws: Floats = each_law * (settling * self.weights)[:, None]
        self.laws += (mean_law * (1 - settling) * self.weights)[:, None]
        self.heavy: Floats = table.heavy * self.weights
        measured = (table.gradient + table.inertia) / scale - table.inertia
        expected = table.clear + terms.fittings * (table.clear + table.heavy) + beyond
        guessed = self._by_scale * log_scale + self._by_reach * log_reach
        self.excess: Floats = (measured + guessed - expected) * self.weights

        slope = 1.9 * self.fitted - 3.7 * mean_law * soil[:, SETTLING]
        self._begin(per_load, slope, beyond)
        mud = _CLAY * (0.0 if settles else 0.5)
        self._add_soil(np.ones((len(table) + 1, 1)), mud[None], Group.FIXED, anchored=False)
        self._add_soil_walks()
        # A line that is far from its stated length may be any distance from it.
        first_spread = max(_LENGTH_SPREAD, abs(float(log_scale[0])))
        self._add_scale(np.full((len(table), 1), first_spread), Group.FIXED)
        self._add_scale_walk()
        self._add_stated_changes()

    @property
    def shared(self) -> Floats:
        if len(self._shared) > 1:
            self._shared = [np.hstack(self._shared)]
        return self._shared[0]

    @property
    def groups(self) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
        return np.array(self._groups, dtype=np.intp)

    def soil_of(self, weights: Floats) -> Floats:
        """What these shared weights add to the soil in each block, and at the head of the line."""
        at, shapes, directions = self._soil_parts()
        soil: Floats = shapes @ (directions * weights[at, None])
        return soil

    def soil_readers(self, row: int) -> Floats:
        """Times the shared weights, these three rows give `soil_of` for one block."""
        at, shapes, directions = self._soil_parts()
        readers = np.zeros((3, len(self._groups)))
        readers[:, at] = directions.T * shapes[row]
        return readers

    def scale_readers(self) -> Floats:
        """Times the shared weights, these rows give ln(scale) in each block."""
        readers = np.zeros((len(self.table), len(self._groups)))
        for at, shapes in self._scale:
            readers[:, at] = shapes
        return readers

    def scale_of(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """ln(scale), the part of it that is pipe, and ln(reach), in each block."""
        readers = self.scale_readers()
        log_length = readers @ (weights * (self.groups == Group.FIXED)) * self._line_can_grow
        lag = _TRANSIT_SPREAD * weights[self._lag_column]
        return readers @ weights, log_length, log_length + lag

    def add_changes(self, changes: list[Change]) -> None:
        if steps := [change for change in changes if change.kind == "line"]:
            sizes = [LINE_CHANGE * change.share**0.5 for change in steps]
            self._add_scale(self._steps(np.array([c.number for c in steps])) * sizes, Group.FIXED)
        if fronts := [change for change in changes if change.kind != "line"]:
            self._add_fronts(
                np.array([change.number for change in fronts]),
                [self.soil_changes[change.kind] * change.share**0.5 for change in fronts],
            )

    def add_plain(self, column: Floats, mean: float, spread: float) -> None:
        """A gradient whose multiple is uncertain, and that says nothing of the soil or the line."""
        self.excess = self.excess - mean * column * self.weights
        self._add(spread * column[:, None], Group.FIXED)

    def trial_columns(self, numbers: Floats) -> Floats:
        """For a change at each block: a unit step of the line, and unit fronts of each weight."""
        fronts = self._fronts(numbers)
        fronts = (fronts[:-1] - fronts[self.anchor]).T
        columns = np.empty((len(numbers), 4, len(self.table)))
        columns[:, 0] = self._steps(numbers).T * (self._by_length * self.weights)
        columns[:, 1:] = fronts[:, None] * ((self.soil_terms * self._per_share).T * self.weights)
        return columns

    def _begin(self, per_load: Floats, slope: Floats, beyond: Floats) -> None:
        """`slope` is the gradient's rise with ln(velocity), roughly."""
        table = self.table
        friction = (FITTINGS_SPREAD * (table.clear + table.heavy), WALL_SPREAD * table.clear)
        self._add(np.column_stack(friction), Group.FIXED)
        modes = table.terms[:, t.MODES] * per_load[:, None]
        self._add(modes[:, ~matern.OF_CONCENTRATION_ALONE], Group.PROCESS)
        self._add(modes[:, matern.OF_CONCENTRATION_ALONE], Group.CONCENTRATION_PROCESS)
        timing = (
            _INERTIA_SPREAD * table.inertia,
            _BEYOND_SPREAD * beyond,
            table.damping_spread_s * per_load * table.load_rate_per_s,
            table.damping_spread_s * (table.inertia_rate_per_s + slope * table.velocity_rate_per_s),
        )
        self._add(np.column_stack(timing), Group.FIXED)
        self._lag_column = self._add(_TRANSIT_SPREAD * self._by_reach[:, None], Group.FIXED)[0]

    def _add(self, columns: Floats, group: Group) -> range:
        first = len(self._groups)
        self._shared.append(columns * self.weights[:, None])
        self._groups += [group.value] * columns.shape[1]
        return range(first, len(self._groups))

    def _add_soil(
        self, shapes: Floats, directions: Floats, group: Group, *, anchored: bool = True
    ) -> None:
        """`shapes` has a row for each block, and a last one for the soil that is now dug."""
        shapes = shapes - shapes[self.anchor] if anchored else shapes
        directions = directions * self._per_share
        at = self._add(shapes[:-1] * (self.soil_terms @ directions.T), group)
        self._soil.append((at, shapes, directions))

    def _add_scale(self, shapes: Floats, group: Group) -> None:
        """What wanders is the gauge. What jumps is the line, which then also holds more."""
        effect = self._by_scale if group == Group.SCALE_WANDER else self._by_length
        self._scale.append((self._add(shapes * effect[:, None], group), shapes))

    def _soil_parts(self) -> tuple[list[int], Floats, Floats]:
        ranges, shapes, directions = zip(*self._soil, strict=True)
        return [i for at in ranges for i in at], np.hstack(shapes), np.vstack(directions)

    def _add_soil_walks(self) -> None:
        knots, root_hours = self._knots(_SOIL_KNOTS)
        knots_m = self.table.newest_m[knots]
        knots_m[0] = self.table.oldest_m[0]
        walk = self.table.filled(knots_m[:-1], knots_m[1:]) * root_hours
        for direction, group in ((_COARSER, Group.GRAIN_WANDER), (_FINES, Group.FINES_WANDER)):
            self._add_soil(walk, np.tile(direction, (len(root_hours), 1)), group)

    def _add_scale_walk(self) -> None:
        (knots, root_hours), rows = self._knots(_SCALE_KNOTS), np.arange(len(self.table))[:, None]
        walk = np.clip((rows - knots[:-1]) / np.diff(knots), 0.0, 1.0)
        self._add_scale(walk * root_hours, Group.SCALE_WANDER)

    def _add_stated_changes(self) -> None:
        table = self.table
        if (stated := table.line_spread > 0).any():
            steps = table.number[:, None] >= table.number[stated]
            self._add_scale(steps * table.line_spread[stated], Group.FIXED)
        if (stated := table.soil_spread > 0).any():
            sizes = [_SOIL_CHANGES["mud"] * spread for spread in table.soil_spread[stated]]
            self._add_fronts(table.number[stated], sizes)

    def _add_fronts(self, numbers: Floats, directions: list[Floats]) -> None:
        fronts = np.repeat(self._fronts(numbers), 3, axis=1)
        self._add_soil(fronts, np.vstack(directions), Group.FIXED)

    def _fronts(self, numbers: Floats) -> Floats:
        """For a new soil from each of these blocks on, its share of the line in every block."""
        middles_m = self.table.newest_m[np.searchsorted(self.table.number, numbers)]
        return self.table.filled(middles_m - _NEW_SOIL_M / 2, middles_m + _NEW_SOIL_M / 2)

    def _steps(self, numbers: Floats) -> Floats:
        """Blocks overlap, so a step shows in part in the block that it falls in."""
        table = self.table
        rows = np.searchsorted(table.number, numbers)
        overlaps = table.time_s[rows] - table.time_s[rows - 1] < 2 * BLOCK_S
        since = np.arange(len(table))[:, None] - rows
        steps: Floats = np.where(since == 0, np.where(overlaps, 0.5, 1.0), since > 0)
        return steps

    def _knots(self, most: int) -> tuple[np.ndarray[tuple[int], np.dtype[np.intp]], Floats]:
        """Rows that stay put from fit to fit, and the root of the hours between them."""
        numbers = self.table.number
        every = _SHORTEST_WALK_BLOCKS * math.ceil(len(numbers) / most / _SHORTEST_WALK_BLOCKS)
        inner = np.flatnonzero(np.diff(numbers // every))
        knots = np.concatenate(([0], inner[inner > 0], [len(numbers) - 1]))
        return knots, np.sqrt(np.maximum(np.diff(self.table.dug_s[knots]), BLOCK_S) / 3600)


def _by_contents(table: Table, soil: Floats, terms: t.Terms) -> Floats:
    """What a unit more of load, and of concentration, adds to each block's gradient."""
    settling = (table.velocity_m_s / terms.scale_m_s) ** -laws.NEUTRAL_EXPONENT
    settling *= soil[:, SETTLING] / table.digging_mean(table.terms[:, t.NEUTRAL])
    heavy = soil[:, HEAVY] * table.clear * terms.relative_density
    return np.column_stack((settling, heavy + soil[:, YIELD] * 2 / TYPICAL))


def hardness(table: Table, soil: Floats) -> Floats:
    """Ranks the soils that were dug as their critical velocities would."""
    heavy_per_clear = table.digging_mean(table.heavy) / table.digging_mean(table.clear)
    rank: Floats = soil[:, SETTLING] / (1 + np.maximum(soil[:, HEAVY], 0) * heavy_per_clear)
    return rank
