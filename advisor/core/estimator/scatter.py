"""Measures the meters' noise, so that it is not taken for the line's behaviour."""

from dataclasses import dataclass, field

import numpy as np

from advisor.core.mixture import Floats

_SPIKE_DEVIATIONS = 6.0
_SMALLEST_SPIKE = 0.08
# Between samples that lie further apart than that, the line itself changes as much.
_FEWEST_TO_TELL_A_SPIKE = 6
_CHANCE_SHARE = 0.3
_STEADY_BLOCKS = 60
# A concentration that varies by less than this explains nothing.
_LEAST_DENSER = 0.001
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


@dataclass
class Steadiness:
    """Tells how much of a block's velocity is real.

    Noise in the velocity flattens the fitted slope, which reads as "near the minimum" and would
    make the advice climb. Only movement that the concentration does not explain says anything of
    the slope, and a pump that runs flat out has next to none. So each block's velocity is drawn
    towards what is usual at its concentration, by the share of that movement which is noise.
    """

    velocities_m_s: list[float] = field(default_factory=list)
    concentrations: list[float] = field(default_factory=list)

    def likely_m_s(self, velocity_m_s: float, concentration: float, noise_variance: float) -> float:
        """`noise_variance` is relative, and of the block's mean."""
        self.velocities_m_s = [*self.velocities_m_s[1 - _STEADY_BLOCKS :], velocity_m_s]
        self.concentrations = [*self.concentrations[1 - _STEADY_BLOCKS :], concentration]
        lately = np.array((self.velocities_m_s, self.concentrations))
        changes, denser = lately - lately.mean(axis=1, keepdims=True)
        changes -= denser * (denser @ changes) / (denser @ denser + _LEAST_DENSER**2 * len(denser))
        spread = float(changes @ changes) / max(len(changes) - 2, 1) / velocity_m_s**2
        real_share = 1 - noise_variance / spread if spread else 0.0
        # The spread is itself a noisy figure, so a small real share may well be none.
        real_share = max(0.0, min(real_share, 2 * (real_share - _CHANCE_SHARE)))
        # Noise moves a block by a few of its deviations at most, whatever the blocks before it did.
        most_m_s = min(_SPIKE_DEVIATIONS * noise_variance**0.5, 0.5) * velocity_m_s
        return velocity_m_s - min(max((1 - real_share) * float(changes[-1]), -most_m_s), most_m_s)
