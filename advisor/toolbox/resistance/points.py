"""Measured points of a resistance curve, and the ways to group them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from advisor.toolbox.arrays import Floats

Rows = NDArray[np.intp]

_LEVEL_GAP = 0.008
_LEVEL_WIDTH = 0.025
_LEVEL_VELOCITIES = 3
_BANDS = 5


@dataclass(frozen=True, slots=True)
class Points:
    """`gradient` is the friction in metres of water per metre."""

    concentration: Floats
    velocity_m_s: Floats
    gradient: Floats
    scattered: bool = False
    """True for means of points that formed no levels, though the grid lines them up."""

    def __len__(self) -> int:
        return len(self.gradient)

    def __getitem__(self, rows: Rows) -> Self:
        columns = (self.concentration[rows], self.velocity_m_s[rows], self.gradient[rows])
        return type(self)(*columns, self.scattered)

    def in_order(self) -> Self:
        """Sorted, so that a seeded draw does not depend on the order of a table's rows."""
        return self[np.lexsort((self.gradient, self.velocity_m_s, self.concentration.round(6)))]

    def levels(self) -> list[Rows]:
        """The rows of each concentration that a rig was run at; none if they form no levels."""
        order = np.argsort(self.concentration, kind="stable")
        gaps = np.flatnonzero(np.diff(self.concentration[order]) > _LEVEL_GAP)
        groups = np.split(order, gaps + 1)
        distinct = all(np.ptp(self.concentration[rows]) <= _LEVEL_WIDTH for rows in groups)
        curves = sum(len(rows) for rows in groups if self.is_curve(rows))
        return groups if distinct and not self.scattered and curves >= 0.75 * len(self) else []

    def is_curve(self, rows: Rows) -> bool:
        return len(np.unique(self.velocity_m_s[rows])) >= _LEVEL_VELOCITIES

    def groups(self) -> list[Rows]:
        """The levels, or else five bands of concentration with as many points in each."""
        return self.levels() or np.array_split(
            np.argsort(self.concentration, kind="stable"), _BANDS
        )

    def middle(self, rows: Rows) -> float:
        return round(float(np.median(self.concentration[rows])), 4)

    def thinned(self, most: int) -> Self:
        """At most so many points: the means in the finest grid that has no more cells in use."""
        cells_a_side = most
        while True:
            column, row = (
                np.floor((x - x.min()) / (np.ptp(x) or 1) * (cells_a_side - 1) + 0.5)
                for x in (self.concentration, self.velocity_m_s)
            )
            _, cell, count = np.unique(
                column * cells_a_side + row, return_inverse=True, return_counts=True
            )
            if len(count) <= most:
                columns = (self.concentration, self.velocity_m_s, self.gradient)
                concentration, velocity, gradient = (np.bincount(cell, x) / count for x in columns)
                return type(self)(concentration, velocity, gradient, not self.levels())
            cells_a_side = int(cells_a_side * 0.9)
