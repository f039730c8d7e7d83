"""The window's blocks as arrays, a row a block."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from advisor.core.estimator.blocks import REACHES, Block
from advisor.core.estimator.process import terms as t
from advisor.core.mixture import DIGGING, Floats

_FACTS = attrgetter(
    *("number", "time_s", "dug_s", "oldest_m", "newest_m", "likely_velocity_m_s", "gradient"),
    *("variance", "concentration", "inertia", "inertia_rate_per_s", "velocity_rate_per_s"),
    *("load_rate_per_s", "line_spread", "soil_spread", "damping_spread_s"),
)


def row_of(block: Block, terms: t.Terms) -> Floats:
    row = terms.at(block.likely_velocity_m_s, block.parts)
    return np.concatenate((row, _FACTS(block), block.load_by_reach, block.concentration_by_reach))


class Table:
    def __init__(self, rows: Sequence[Floats]) -> None:
        whole = np.array(rows)
        self.terms: Floats = whole[:, : t.LAWS.stop]
        facts: list[Floats] = list(whole[:, t.LAWS.stop : -2 * len(REACHES)].T.copy())
        self.number, self.time_s, self.dug_s, self.oldest_m, self.newest_m = facts[:5]
        self.velocity_m_s, self.gradient, self.variance, self.concentration = facts[5:9]
        self.inertia, self.inertia_rate_per_s, self.velocity_rate_per_s = facts[9:12]
        self.load_rate_per_s, self.line_spread, self.soil_spread = facts[12:15]
        self.damping_spread_s = float(np.median(facts[15]))
        self._by_reach = whole[:, -2 * len(REACHES) :].reshape(len(rows), 2, -1)
        self.clear: Floats = self.terms[:, t.CLEAR]
        self.heavy: Floats = self.terms[:, t.HEAVY]
        self.digging = self.concentration > DIGGING

    def __len__(self) -> int:
        return len(self.number)

    def digging_mean(self, values: Floats) -> Floats:
        mean: Floats = self.digging @ values / self.digging.sum()
        return mean

    def at_reach(self, reach: Floats) -> Floats:
        """How each block's load and concentration differ if its contents reach this far back."""
        position = np.interp(reach, REACHES, np.arange(len(REACHES))) * (1 - 1e-9)
        rows, below = np.arange(len(self)), position.astype(int)
        lower, upper = self._by_reach[rows, :, below], self._by_reach[rows, :, below + 1]
        differences: Floats = lower + (position - below)[:, None] * (upper - lower)
        return differences

    def filled(self, starts_m: Floats, ends_m: Floats) -> Floats:
        """For soils that came in between two readings of the odometer: their share of the line.

        There is a column for each soil, a row for each block, and a last row for the line's head.
        """
        widths_m = np.maximum(ends_m - starts_m, 1.0)

        def passed_m(odometer_m: Floats) -> Floats:
            since_m = np.maximum(odometer_m[:, None] - starts_m, 0.0)
            rising_m = np.minimum(since_m, widths_m)
            total_m: Floats = since_m - rising_m + rising_m * rising_m * (0.5 / widths_m)
            return total_m

        held_m = passed_m(self.newest_m) - passed_m(self.oldest_m)
        return np.vstack((held_m / (self.newest_m - self.oldest_m)[:, None], np.ones(len(ends_m))))
