"""Measures the meters' noise, so that it is not taken for the line's behaviour."""

from dataclasses import dataclass

import numpy as np

from advisor.core.mixture import Floats

_SPIKE_DEVIATIONS = 6.0
_SMALLEST_SPIKE = 0.08
# Between samples that lie further apart than that, the line itself changes as much.
_FEWEST_TO_TELL_A_SPIKE = 6
_CHANCE_SHARE = 0.3


@dataclass
class Scatter:
    """A meter's relative variance from one sample to the next, measured rather than assumed."""

    variance: float = 0.0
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
        limit = size * max(_SPIKE_DEVIATIONS * self.variance**0.5, _SMALLEST_SPIKE)
        if len(values) >= _FEWEST_TO_TELL_A_SPIKE:
            values = np.where(np.abs(values - medians) > limit, medians, values)
        bends = (values[:-2] - 2 * values[1:-1] + values[2:]) / size
        self.count = min(self.count + 1, 40)
        self.variance += (float(bends @ bends) / len(bends) / 6 - self.variance) / self.count
        return values


@dataclass
class Steadiness:
    """Tells how much of a block's velocity is real.

    Noise in the velocity flattens the fitted slope, which reads as "near the minimum" and would
    make the advice climb. So each block's velocity is drawn towards the recent mean by the share
    of its spread that is noise: a steady crew then tells nothing about the slope, as it should.
    """

    mean_m_s: float | None = None
    spread: float = 0.0
    count: int = 0

    def likely_m_s(self, velocity_m_s: float, noise_variance: float) -> float:
        mean_m_s = self.mean_m_s or velocity_m_s
        change = velocity_m_s / mean_m_s - 1
        self.count = min(self.count + 1, 50)
        self.spread += (change**2 - self.spread) / min(self.count, 25)
        real_share = 1 - noise_variance / self.spread if self.spread else 0.0
        # The spread is itself a noisy figure, so a small real share may well be none.
        real_share = max(0.0, min(real_share, 2 * (real_share - _CHANCE_SHARE)))
        self.mean_m_s = mean_m_s * (1 + change * max(1 / self.count, real_share / 10))
        return mean_m_s * (1 + real_share * change) if self.count > 1 else velocity_m_s
