"""What the last fit found, from which the next one starts.

Resistance is a product of the line's scale, the soil's amplitude and the law. Each refit takes one
Gauss-Newton step: it makes that product linear around this point, and solves exactly.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from advisor.core.estimator import priors
from advisor.core.estimator.process import laws
from advisor.core.estimator.process import terms as t
from advisor.core.estimator.process.observations import Observations
from advisor.core.mixture import SOLIDS, Floats

Kind = Literal["line", "grain", "mud"]
Array = Annotated[
    Floats,
    PlainValidator(lambda stored: np.array(stored, dtype=str).astype(float)),
    PlainSerializer(lambda array: array.tolist()),
]


class Soil(IntEnum):
    """The columns of a soil: its weights of the settling term, the heavy liquid and the yield."""

    SETTLING = 0
    HEAVY = 1
    YIELD = 2


@dataclass(frozen=True, slots=True)
class Change:
    """A step of the line's scale, or a new soil that fills the line, from about this block on.

    `share` is its chance against the other kinds that would explain the same blocks.
    """

    number: int
    kind: Kind
    share: float = 1.0


class Bed(NamedTuple):
    """It grows while the velocity is below its limit, and takes about `growth_s` to do so."""

    limit_m_s: float
    growth_s: float
    drag: float


@dataclass(frozen=True, slots=True)
class LinearisationPoint:
    """The first five arrays have a row for each block."""

    numbers: Array
    log_scale: Array
    log_reach: Array
    soil: Array
    trust: Array
    """The weight that is left to a block which the model cannot explain."""
    law_weights: Array
    clear_factor: float
    noise_scale: float = 1.0
    changes: tuple[Change, ...] = ()
    hyperparameters: tuple[int, ...] = ()
    """The numbers of those that were worth their time, likeliest first."""
    rise_spread_m: float = priors.UNSTATED_RISE_SPREAD_M
    turn: int = 0
    """Counts the fits, so that each searches another part of the past."""
    bed: Bed | None = None

    def __post_init__(self) -> None:
        rows = self.numbers.shape
        shapes = (self.log_scale.shape, self.log_reach.shape, self.trust.shape, self.soil.shape)
        whole = shapes == (rows, rows, rows, (*rows, 3)) and self.numbers.size
        if not (whole and self.law_weights.shape == laws.EXPONENTS.shape):
            raise ValueError("its arrays do not match")

    @classmethod
    def first(cls, table: Observations, fittings: float) -> "LinearisationPoint":
        """Clear water gives the scale, and the solids have what is left."""
        clear_factor = 1 + fittings
        water = table.concentration < SOLIDS
        ratios = (table.gradient / table.clear)[water] / clear_factor
        scale = max(float(np.median(ratios)), 0.05) if len(ratios) >= 3 else 1.0
        heavy_share = fittings + 0.3
        left = table.gradient / scale - clear_factor * table.clear - heavy_share * table.heavy
        soil = (max(float(table.digging_mean(left)), 0.0), heavy_share, 0.0)
        count = len(table)
        return cls(
            table.number,
            np.full(count, np.log(scale)),
            np.zeros(count),
            np.tile(soil, (count, 1)),
            np.ones(count),
            laws.chances(True),
            clear_factor,
        )

    def rows_for(self, table: Observations) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
        """A new block takes after the one before it."""
        return np.maximum(np.searchsorted(self.numbers, table.number, side="right") - 1, 0)


def law_norms(table: Observations) -> Floats:
    """Divided by these, every law is 1 on average, so that their amplitudes can be compared."""
    return table.digging_mean(table.terms[:, t.LAWS])
