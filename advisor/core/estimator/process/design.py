"""Sets the window out as a linear model: a column for each thing that is uncertain.

    J = scale(t) · [ water + settling(x)·law + heavy(x)·… + yield(x)·… + Matern ] + static head

The soil's three weights vary along the pumped distance x, and each block sees their mean over what
the line held. They wander, and jump where a new soil begins. The scale jumps where a valve is
turned or pipe is added, and wanders where a gauge drifts. The static head is what the site file has
wrong or leaves out: the lift, the tide, and the rise and fall of the line along its way.
"""

import math
from enum import IntEnum

import numpy as np

from advisor.core.estimator import priors
from advisor.core.estimator.blocks import BLOCK_S
from advisor.core.estimator.process import laws, matern
from advisor.core.estimator.process import terms as t
from advisor.core.estimator.process.linearisation import Change, LinearisationPoint, Soil, law_norms
from advisor.core.estimator.process.observations import Observations
from advisor.core.mixture import TYPICAL, Floats
from advisor.physics.friction import GRAVITY_M_S2


class Group(IntEnum):
    """Columns whose prior size the evidence chooses, and those whose size is fixed."""

    FIXED = 0
    PROCESS = 1
    CONCENTRATION_PROCESS = 2
    GRAIN_WANDER = 3
    FINES_WANDER = 4
    SCALE_WANDER = 5
    UNSTATED_RISE = 6


_REACH_STEP = 0.05
# While a front of water or sand passes, what is left of the errors of timing shows as noise.
_FRONT_NOISE = 0.03
# A walk is straight between knots: at most so many in the window, and so many blocks apart.
_SOIL_KNOTS, _SCALE_KNOTS, _SHORTEST_WALK_BLOCKS = 30, 8, 6
# A soil may turn coarser, finer or more clayey: a row each, as shares of what the solids add. Fines
# and clay cost no more pressure, so only the curve's shape shows them.
_WAYS = np.array([[1.0, 0.0, 0.0], [-1.0, 0.85, 0.15], [0.0, -1.0, 1.0]])

LASTING_COLUMNS = 3 + matern.MODE_COUNT
"""The fittings, the wall, the static head and the process come first, and hold for every soil."""


def spreads_by_group(hyper: priors.Hyperparameters, point: LinearisationPoint) -> Floats:
    return np.array((1.0, *hyper[:-1], point.rise_spread_m))


class Design:
    """Every row is divided by its noise, and every shared column has a unit prior."""

    def __init__(
        self, table: Observations, point: LinearisationPoint, terms: t.Terms, *, settles: bool
    ) -> None:
        self.table, self.fittings = table, terms.fittings
        self._line_can_grow = terms.line_can_grow
        self._shared: list[Floats] = []
        self._groups: list[int] = []
        self._soil: list[tuple[range, Floats, Floats]] = []
        self._scale: list[tuple[range, Floats]] = []
        rows = point.rows_for(table)
        log_scale, soil = point.log_scale[rows], point.soil[rows]
        scale = np.exp(log_scale)

        self.law_norms = law_norms(table)
        each_law = table.terms[:, t.LAWS] / self.law_norms
        mean_law = each_law @ point.law_weights
        self.soil_terms = np.column_stack((mean_law, table.heavy, table.terms[:, t.Term.YIELD]))
        solids = np.einsum("ij,ij->i", self.soil_terms, soil)
        by_contents = _by_contents(table, soil, terms)
        log_reach = point.log_reach[rows]
        shorter, longer = (
            np.einsum("ij,ij->i", table.at_reach(np.exp(log_reach + step)), by_contents)
            for step in (-_REACH_STEP, _REACH_STEP)
        )
        # Slugs spread on their way, so the contents' far end is not sharp.
        beyond, self._by_reach = (longer + shorter) / 2, (longer - shorter) / 2 / _REACH_STEP
        self.fitted: Floats = point.clear_factor * table.clear + solids + beyond
        mean_clear = float(table.digging_mean(table.clear))
        self.solids_size = max(float(table.digging_mean(solids)), 0.15 * mean_clear)
        self._per_share = self.solids_size / table.digging_mean(self.soil_terms)
        self.soil_changes = {kind: _ways(kind) for kind in priors.NEW_SOIL_SPREADS}
        # A wholly new soil may be any sand, however little the old one added.
        self.soil_changes["mud"][0] *= mean_clear / self.solids_size

        # The law, and the prior on its heavy liquid, belong to the soil that settles most.
        self.anchor = int(np.where(table.digging, hardness(table, soil), -np.inf).argmax())
        most = max(float(soil[self.anchor, Soil.SETTLING]), 0.1 * self.solids_size)
        settling = np.clip(soil[:, Soil.SETTLING] / most, 0.0, 1.5)
        self.settling_size = most / float(table.digging_mean(table.terms[:, t.Term.NEUTRAL]))
        per_load = terms.process_size(table.velocity_m_s, table.clear, self.settling_size)

        variance = table.variance / scale**2 + (_FRONT_NOISE * self._by_reach) ** 2
        self.noise: Floats = np.sqrt(variance)
        trust = np.where(table.number > point.numbers[-1], 1.0, point.trust[rows])
        self.weights: Floats = np.sqrt(trust / point.noise_scale) / self.noise
        self._by_scale = self.fitted + table.inertia
        self._by_length = self._by_scale + self._by_reach * self._line_can_grow

        self.laws: Floats = each_law * (settling * self.weights)[:, None]
        self.laws += (mean_law * (1 - settling) * self.weights)[:, None]
        self.heavy: Floats = table.heavy * self.weights
        measured = (table.gradient + table.inertia) / scale - table.inertia
        expected = table.clear + terms.fittings * (table.clear + table.heavy) + beyond
        guessed = self._by_scale * log_scale + self._by_reach * log_reach
        self.excess: Floats = (measured + guessed - expected) * self.weights

        self._add_lasting(per_load, terms)
        # dJ/d ln v, roughly: water's friction rises as v^1.9, and the settling term falls.
        settled = mean_law * soil[:, Soil.SETTLING]
        slope = 1.9 * (self.fitted - settled) - laws.NEUTRAL_EXPONENT * settled
        self._add_timing(per_load, slope, beyond)
        self._add_swing()
        mud = _WAYS[2] * (0.0 if settles else 0.5)
        self._add_soil(np.ones((len(table) + 1, 1)), mud[None], Group.FIXED, anchored=False)
        self._add_soil_walks()
        # A line that is far from its stated length may be any distance from it.
        first_spread = max(priors.LINE_SPREAD, abs(float(log_scale[0])))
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
        lag = priors.TIMING_SPREAD * weights[self._lag_column]
        return readers @ weights, log_length, log_length + lag

    def add_changes(self, changes: list[Change]) -> None:
        if steps := [change for change in changes if change.kind == "line"]:
            sizes = [priors.LINE_STEP_SPREAD * change.share**0.5 for change in steps]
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

    def _add_lasting(self, per_load: Floats, terms: t.Terms) -> None:
        table = self.table
        # Two taps on deck have no outlet, lift or tide between them.
        per_m = self._line_can_grow / table.length_m
        velocity_head_m = float(table.digging_mean(table.velocity_m_s**2)) / (2 * GRAVITY_M_S2)
        outlet = priors.OUTLET_HEADS_SPREAD * velocity_head_m * per_m
        fittings = math.hypot(priors.FITTINGS, outlet / float(table.digging_mean(table.clear)))
        self.lasting_spreads = (fittings, priors.LINE_SPREAD, priors.STATIC_HEAD_SPREAD_M * per_m)
        lasting = (table.clear + table.heavy, table.clear, table.terms[:, t.Term.STATIC])
        self._add(np.column_stack(lasting) * self.lasting_spreads, Group.FIXED)
        modes = table.terms[:, t.MODES] * per_load[:, None]
        self._add(modes[:, : matern.SURFACE_MODES], Group.PROCESS)
        self._add(modes[:, matern.SURFACE_MODES :], Group.CONCENTRATION_PROCESS)
        hours = (table.dug_s[-1] - table.dug_s) / 3600
        self._add(priors.TIDE_SPREAD_M_PER_H * per_m * hours[:, None], Group.FIXED)
        self._add(table.by_segment * (terms.relative_density * per_m), Group.UNSTATED_RISE)

    def _add_timing(self, per_load: Floats, slope: Floats, beyond: Floats) -> None:
        """Solids lag behind the water, and meters are damped, so the timing is a little off."""
        table = self.table
        timing = (
            priors.TIMING_SPREAD * self._by_reach,
            2 * priors.TIMING_SPREAD * table.inertia,
            2 * priors.TIMING_SPREAD * beyond,
            table.damping_spread_s * per_load * table.load_rate_per_s,
            table.damping_spread_s * (table.inertia_rate_per_s + slope * table.velocity_rate_per_s),
        )
        self._lag_column = self._add(np.column_stack(timing), Group.FIXED)[0]

    def _add_swing(self) -> None:
        """At a fixed pump speed, any resistance that the model misses slows the line.

        That makes the curve look flatter than it is, and so does noise in the velocity. So the
        velocity's quick swings get a slope of their own.
        """
        table = self.table
        swing = table.swing(np.log(table.velocity_m_s)) * table.digging
        # What the density drives is no such error, and does tell of the slope.
        denser = table.swing(table.concentration) * table.digging
        swing -= denser * (denser @ swing) / (denser @ denser + 1e-9)
        # Nor is a swing far beyond the usual, such as a trial dig.
        most = 3 * float(np.median(np.abs(swing[table.digging])))
        self.add_plain(np.clip(swing, -most, most) * self.fitted, *priors.SWING_SLOPE)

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
        for direction, group in ((_WAYS[0], Group.GRAIN_WANDER), (_WAYS[1], Group.FINES_WANDER)):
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
            sizes = [self.soil_changes["mud"] * spread for spread in table.soil_spread[stated]]
            self._add_fronts(table.number[stated], sizes)

    def _add_fronts(self, numbers: Floats, directions: list[Floats]) -> None:
        fronts = np.repeat(self._fronts(numbers), 3, axis=1)
        self._add_soil(fronts, np.vstack(directions), Group.FIXED)

    def _fronts(self, numbers: Floats) -> Floats:
        """For a new soil from each of these blocks on, its share of the line in every block."""
        middles_m = self.table.newest_m[np.searchsorted(self.table.number, numbers)]
        return self.table.filled(
            middles_m - priors.NEW_SOIL_M / 2, middles_m + priors.NEW_SOIL_M / 2
        )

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


def _ways(kind: str) -> Floats:
    ways: Floats = _WAYS * np.array(priors.NEW_SOIL_SPREADS[kind])[:, None]
    return ways


def _by_contents(table: Observations, soil: Floats, terms: t.Terms) -> Floats:
    """What a unit more of load, and of concentration, adds to each block's gradient."""
    settling = (table.velocity_m_s / terms.scale_m_s) ** -laws.NEUTRAL_EXPONENT
    settling *= soil[:, Soil.SETTLING] / table.digging_mean(table.terms[:, t.Term.NEUTRAL])
    heavy = soil[:, Soil.HEAVY] * table.clear * terms.relative_density
    return np.column_stack((settling, heavy + soil[:, Soil.YIELD] * 2 / TYPICAL))


def hardness(table: Observations, soil: Floats) -> Floats:
    """Ranks the soils that were dug as their critical velocities would."""
    heavy_per_clear = table.digging_mean(table.heavy) / table.digging_mean(table.clear)
    rank: Floats = soil[:, Soil.SETTLING] / (
        1 + np.maximum(soil[:, Soil.HEAVY], 0) * heavy_per_clear
    )
    return rank
