"""The window's blocks as arrays, a row a block."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from advisor.core.estimator.blocks import REACHES, SEGMENTS, Block
from advisor.core.estimator.process import terms as t
from advisor.core.mixture import DIGGING, Floats

_SWING_BLOCKS = 21
_FACTS = attrgetter(
    *("number", "time_s", "dug_s", "oldest_m", "newest_m", "velocity_m_s", "gradient"),
    *("variance", "concentration", "inertia", "inertia_rate_per_s", "velocity_rate_per_s"),
    *("load_rate_per_s", "line_spread", "soil_spread", "damping_spread_s", "length_m"),
)


def row_of(block: Block, terms: t.Terms) -> Floats:
    along = (block.concentration_by_segment, block.load_by_reach, block.concentration_by_reach)
    return np.concatenate((terms.at(block.velocity_m_s, block.parts), _FACTS(block), *along))


class Observations:
    def __init__(self, rows: Sequence[Floats]) -> None:
        reaches = -2 * len(REACHES)
        self.terms, by_fact, self.by_segment, by_reach = np.split(
            np.array(rows), (t.LAWS.stop, reaches - SEGMENTS, reaches), axis=1
        )
        facts: list[Floats] = list(by_fact.T.copy())
        self.number, self.time_s, self.dug_s, self.oldest_m, self.newest_m = facts[:5]
        self.velocity_m_s, self.gradient, self.variance, self.concentration = facts[5:9]
        self.inertia, self.inertia_rate_per_s, self.velocity_rate_per_s = facts[9:12]
        self.load_rate_per_s, self.line_spread, self.soil_spread = facts[12:15]
        self.damping_spread_s = float(np.sort(facts[15])[len(rows) // 2])
        self.length_m = float(facts[16][-1])
        self._by_reach = by_reach.reshape(len(rows), 2, -1)
        self.clear: Floats = self.terms[:, t.Term.CLEAR]
        self.heavy: Floats = self.terms[:, t.Term.HEAVY]
        self.digging = self.concentration > DIGGING
        self._digging_weights = self.digging / self.digging.sum()

    def __len__(self) -> int:
        return len(self.number)

    def digging_mean(self, values: Floats) -> Floats:
        mean: Floats = self._digging_weights @ values
        return mean

    def swing(self, values: Floats) -> Floats:
        """The values less their mean over the ten minutes around each, in which a crew corrects."""
        around = np.ones(min(_SWING_BLOCKS, len(self)))
        swings: Floats = values - np.convolve(values, around, "same") / np.convolve(
            np.ones(len(self)), around, "same"
        )
        return swings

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
