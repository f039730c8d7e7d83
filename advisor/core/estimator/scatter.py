"""Measures the meters' noise, so that it is not taken for the line's behaviour."""

from dataclasses import dataclass

import numpy as np

from advisor.core.mixture import Floats

_SPIKE_DEVIATIONS = 6.0
_SMALLEST_SPIKE = 0.08
# Between samples that lie further apart than that, the line itself changes as much.
_FEWEST_TO_TELL_A_SPIKE = 6
# By chance alone, one block's variance is seldom more than this times the meter's usual.
_CHANCE_ROUGHNESS = 2.0


@dataclass
class Scatter:
    """A meter's relative variance from one sample to the next, measured rather than assumed."""

    usual_variance: float = 0.0
    variance: float = 0.0
    """That of the last block, which is more than the usual while the meter flickers."""
    count: int = 0
    step: float | None = None
    """The smallest change that the meter has shown."""

    def rounding_variance(self, values: Floats) -> float:
        """While a coarse meter rests on one value, no averaging takes its rounding out."""
        changes = np.abs(np.diff(values))
        moves = changes[changes > 0]
        if len(moves):
            self.step = min(float(moves.min()), self.step or np.inf)
        resting_share = 1 - len(moves) / len(changes)
        # Twice a rounding's variance, as the next blocks have the same error.
        return resting_share**2 * (self.step or 0.0) ** 2 / 6

    def cleaned(self, values: Floats) -> Floats:
        """The values with each spike replaced by the median of it and its neighbours."""
        before, middle, after = values[:-2], values[1:-1], values[2:]
        medians = np.maximum(
            np.minimum(before, middle), np.minimum(np.maximum(before, middle), after)
        )
        medians = np.concatenate((medians[:1], medians, medians[-1:]))
        size = max(float(np.abs(medians).sum()) / len(values), 1e-9)
        limit = size * max(_SPIKE_DEVIATIONS * self.usual_variance**0.5, _SMALLEST_SPIKE)
        if len(values) >= _FEWEST_TO_TELL_A_SPIKE:
            values = np.where(np.abs(values - medians) > limit, medians, values)
        bends = (values[:-2] - 2 * values[1:-1] + values[2:]) / size
        self.count = min(self.count + 1, 40)
        own_variance = float(bends @ bends) / len(bends) / 6
        self.usual_variance += (own_variance - self.usual_variance) / self.count
        self.variance = max(self.usual_variance, own_variance / _CHANCE_ROUGHNESS)
        return values
