"""Sets the window out as a linear model: a column for each thing that is uncertain."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from advisor.core.estimator import terms as t
from advisor.core.estimator.blocks import Block
from advisor.core.estimator.laws import HEAVY_SHARE_STEP, NEUTRAL_EXPONENT
from advisor.core.estimator.window import WATER, Seam, Window
from advisor.core.mixture import DIGGING, TYPICAL, Floats

# The loss in bends, joints and hoses goes with the mixture's density.
_FITTINGS_SPREAD = 0.06
# Wear, and a length or a meter that is a little off, scale it.
_WALL_SPREAD = 0.05
_ROUTE_SPREAD = 0.08
# On clear water, friction outside these multiples of the handbook's means a wrong length or gauge,
# which scales the solids term as well.
_PLAUSIBLE_FRICTION = (0.92, 1.2)
# Solids lag the water, lengths are misstated and meters are damped, so timing is a little off.
_TRANSIT_SPREAD = 0.1
_LAG_SPREAD_S = 4.0
_INERTIA_SPREAD = 0.2
_DRIFT_STEP_S = 1200.0
_MOST_DRIFT_STEPS = 12
# How far another soil may shift h, p, β and m.
_NEW_SOIL_SPREADS = (0.15, 0.1, 0.15, 0.3)

_FACTS = attrgetter(
    *("number", "dug_s", "velocity_m_s", "gradient", "variance", "concentration"),
    *("inertia", "outlet_excess", "load_rate_per_s"),
)

# The leading columns, which also describe the line as it is now.
FITTINGS_COLUMN, WALL_COLUMN, HEAVY_COLUMN = 0, 1, 2
MODE_COLUMNS = t.MODES
PRESENT_COLUMNS = t.SHARED
COLUMN_SPREADS = (_FITTINGS_SPREAD, _WALL_SPREAD, HEAVY_SHARE_STEP / 2)


@dataclass(frozen=True, slots=True)
class Design:
    """Every row is divided by its noise, and every shared column has a unit prior.

    The process's and the drift's columns still lack their sizes, which the fit weighs.
    """

    shared: Floats
    drift_columns: slice
    laws: Floats
    excess: Floats
    """The gradient less the expected clear-water friction."""
    heavy: Floats
    law_sizes: Floats
    """For each law, the amplitude at which it alone would explain the whole gradient."""
    fittings: float
    solids_size: float
    line_scale: float
    present_blocks: int
    """How many blocks of digging there are since the last seam."""
    velocity_range_m_s: tuple[float, float]
    concentration_range: tuple[float, float]


def design_of(window: Window, rows: Floats, terms: t.Terms, route: str | None) -> Design | None:
    """`rows` holds each block's terms. None until the present soil has been dug for a while."""
    blocks = window.blocks
    facts: Floats = np.array([_FACTS(block) for block in blocks]).T
    numbers, dug_s, velocity, gradient, variance, concentration = (facts[i] for i in range(6))
    soil = np.searchsorted([s.first for s in window.seams if s.new_soil], numbers, side="right")
    digging = concentration > DIGGING
    if digging.sum() < 3:
        return None
    present = digging & (soil == soil[digging][-1])
    water, heavy = rows[:, t.WATER], rows[:, t.HEAVY]

    line_scale = _line_scale((gradient / water)[concentration <= WATER])
    gradient = gradient / line_scale
    excess = gradient - water - terms.fittings * (water + heavy)

    # A rough size of each soil's solids term sets the scale of what is uncertain about it.
    sizes = np.zeros(len(blocks))
    for each in np.unique(soil):
        own = (soil == each) & digging
        own = own if own.any() else present
        rough = max((excess[own] - 0.3 * heavy[own]).sum(), 0.05 * water[own].sum())
        sizes[soil == each] = rough / max(rows[own, t.NEUTRAL].sum(), 1e-9)
    solids_size = float(sizes[present][0])
    solids = sizes * rows[:, t.NEUTRAL]

    modes = rows[:, t.MODES] * terms.process_size(velocity, water, solids_size)[:, None]
    drift = _drift(dug_s[-1] - dug_s) * solids[:, None]
    per_load = sizes * (velocity / terms.scale_m_s) ** -NEUTRAL_EXPONENT
    timing = (_INERTIA_SPREAD / line_scale, _TRANSIT_SPREAD * per_load, _LAG_SPREAD_S * per_load)
    others = [spread * fact for spread, fact in zip(timing, facts[6:], strict=True)]
    others += _other_routes(blocks, route, water + heavy)
    whole = water + terms.fittings * (water + heavy) + 0.3 * heavy + solids
    for seam in window.seams:
        before = numbers < seam.first
        others += [before * seam.line_spread * whole, before * seam.solids_spread * solids]
        others += _other_soil(seam, before, heavy, solids, concentration, velocity / velocity[-1])
    first = np.column_stack((water + heavy, water, heavy)) * COLUMN_SPREADS

    weights = line_scale / np.sqrt(variance)
    laws = rows[:, t.LAWS]
    return Design(
        shared=np.column_stack((first, modes, drift, *others)) * weights[:, None],
        drift_columns=slice(MODE_COLUMNS.stop, MODE_COLUMNS.stop + drift.shape[1]),
        laws=laws * (weights * sizes / solids_size)[:, None],
        excess=excess * weights,
        heavy=heavy * weights,
        law_sizes=abs(gradient[present].sum()) / np.maximum(present @ laws, 1e-9) + 1e-9,
        fittings=terms.fittings,
        solids_size=solids_size,
        line_scale=line_scale,
        present_blocks=int(
            (digging & (numbers >= max((s.first for s in window.seams), default=0))).sum()
        ),
        velocity_range_m_s=_range(velocity[present]),
        concentration_range=_range(concentration[present]),
    )


def _range(values: Floats) -> tuple[float, float]:
    """Without the two outermost values at each end, which are too few to pin the curve."""
    ordered = np.sort(values)
    skipped = min(2, len(values) // 3)
    return float(ordered[skipped]), float(ordered[-1 - skipped])


def _line_scale(friction_factors: Floats) -> float:
    if len(friction_factors) < 3:
        return 1.0
    factor = max(float(np.median(friction_factors[-10:])), 0.1)
    return factor / min(max(factor, _PLAUSIBLE_FRICTION[0]), _PLAUSIBLE_FRICTION[1])


def _drift(ages_s: Floats) -> Floats:
    """A random walk back from now, of unit size after an hour, in straight steps."""
    oldest_s = max(float(ages_s.max()), 1.0)
    knots_s = np.arange(0.0, oldest_s + _DRIFT_STEP_S, _DRIFT_STEP_S)
    if len(knots_s) > _MOST_DRIFT_STEPS + 1:
        half = _MOST_DRIFT_STEPS // 2
        knots_s = np.append(knots_s[:half], np.geomspace(knots_s[half], oldest_s, half + 1))
    steps_s = knots_s[1:] - knots_s[:-1]
    ramps = np.minimum(np.maximum((ages_s[:, None] - knots_s[:-1]) / steps_s, 0), 1)
    walk: Floats = ramps * np.sqrt(steps_s / 3600)
    return walk


def _other_routes(blocks: list[Block], route: str | None, friction: Floats) -> list[Floats]:
    others = sorted({block.route for block in blocks} - {route}, key=str)
    return [
        np.array([block.route == other for block in blocks]) * _ROUTE_SPREAD * friction
        for other in others
    ]


def _other_soil(
    seam: Seam, before: Floats, heavy: Floats, solids: Floats, concentration: Floats, speed: Floats
) -> list[Floats]:
    if not seam.new_soil:
        return []
    density = np.maximum(concentration, 0.01) / TYPICAL
    shifts = (heavy, solids * np.log(density), solids * (density - 1), solids * np.log(speed))
    return [
        before * spread * shift for spread, shift in zip(_NEW_SOIL_SPREADS, shifts, strict=True)
    ]
