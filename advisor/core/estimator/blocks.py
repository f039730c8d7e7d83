"""Averages samples into blocks: one momentum balance of the measured stretch every 30 s.

Each block weighs a minute of samples by a triangle. The same weights go on the pressure, the
contents and the acceleration, so the balance holds exactly, and the acceleration becomes a
difference of two half-minute means instead of a noisy slope.
"""

from dataclasses import dataclass, field

import numpy as np

from advisor.core.estimator.laws import NEUTRAL_BY_LEVEL
from advisor.core.layout import Layout, Run
from advisor.core.mixture import LEVELS, Floats, Part, concentration_of, parts_of
from advisor.core.transport.contents import Contents
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.settings import Settings

BLOCK_S = 30.0

# What no averaging removes: waves of density, and pipe that flexes.
_NOISE_FLOOR = 0.003
# The curve is read at the mean velocity, which is wrong when the velocity ranges widely.
_WIDEST_VELOCITY_SPREAD = 0.08
_SPIKE_DEVIATIONS = 6.0
_SMALLEST_SPIKE = 0.08
_CHANCE_SHARE = 0.3
_JUMP_S = 8.0
_END_SHARE = 0.06


@dataclass(frozen=True, slots=True)
class Block:
    """`gradient` is friction in metres of water per metre, and `variance` that of its noise.

    Three figures say how errors of timing would show. `inertia` is the gradient that was taken
    off for acceleration. `outlet_excess` is the middle law's load at the far end less its mean,
    and `load_rate_per_s` how fast that mean is rising. `jump` is the largest sudden change of the
    pressure, as a share of the friction before it.
    """

    number: int
    route: str | None
    velocity_m_s: float
    gradient: float
    variance: float
    concentration: float
    parts: tuple[Part, ...]
    inertia: float
    outlet_excess: float
    load_rate_per_s: float
    jump: float
    dug_s: float = 0.0


@dataclass
class Scatter:
    """A meter's relative variance from one sample to the next, measured rather than assumed."""

    variance: float = 0.0
    count: int = 0

    def cleaned(self, values: Floats) -> Floats:
        """The values with each spike replaced by the median of it and its neighbours."""
        before, middle, after = values[:-2], values[1:-1], values[2:]
        medians = np.maximum(
            np.minimum(before, middle), np.minimum(np.maximum(before, middle), after)
        )
        medians = np.concatenate((medians[:1], medians, medians[-1:]))
        size = max(float(np.abs(medians).sum()) / len(values), 1e-9)
        limit = size * max(_SPIKE_DEVIATIONS * self.variance**0.5, _SMALLEST_SPIKE)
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

    def best_guess_m_s(self, velocity_m_s: float, noise_variance: float) -> float:
        mean_m_s = self.mean_m_s or velocity_m_s
        change = velocity_m_s / mean_m_s - 1
        self.count = min(self.count + 1, 50)
        self.spread += (change**2 - self.spread) / min(self.count, 25)
        real_share = 1 - noise_variance / self.spread if self.spread else 0.0
        # The spread is itself a noisy figure, so a small real share may well be none.
        real_share = max(0.0, min(real_share, 2 * (real_share - _CHANCE_SHARE)))
        self.mean_m_s = mean_m_s * (1 + change * max(1 / self.count, real_share / 10))
        return mean_m_s * (1 + real_share * change) if self.count > 1 else velocity_m_s


@dataclass
class BlockMaker:
    """`rows` hold time, odometer, velocity, pressure and tide; `apex` is the triangle's top."""

    rows: list[tuple[float, float, float, float, float]] = field(default_factory=list)
    apex: int = 0
    velocity_scatter: Scatter = field(default_factory=Scatter)
    pressure_scatter: Scatter = field(default_factory=Scatter)
    steadiness: Steadiness = field(default_factory=Steadiness)

    def interrupt(self) -> None:
        self.rows, self.apex = [], 0

    def add(self, row: tuple[float, float, float, float, float]) -> bool:
        """True when the row completes a triangle, which `close` must then take."""
        self.rows.append(row)
        if row[0] - self.rows[self.apex][0] < BLOCK_S - 0.5 or len(self.rows) - self.apex < 3:
            return False
        if not self.apex:
            self.apex = len(self.rows) - 1
            return False
        return True

    def close(
        self, number: int, line_scale: float, contents: Contents, layout: Layout, settings: Settings
    ) -> Block | None:
        """None if the flow was too unsteady. The friction is divided by `line_scale`."""
        columns: Floats = np.array(self.rows).T
        times_s, odometers_m, velocities, pressures, tides_m = (columns[i] for i in range(5))
        times_s = times_s - times_s[0]
        triangle = np.interp(times_s, (0, times_s[self.apex], times_s[-1]), (0, 1, 0))
        self.rows = self.rows[self.apex :]
        self.apex = len(self.rows) - 1

        steps_s = times_s[1:] - times_s[:-1]
        between = (triangle[1:] + triangle[:-1]) / 2
        between /= between @ steps_s
        weights = _spread(between * steps_s / 2, 1.0)
        rates = _spread(between, -1.0)

        velocities = self.velocity_scatter.cleaned(velocities)
        pressures = self.pressure_scatter.cleaned(pressures)
        velocity = float(weights @ velocities)
        if weights @ (velocities / velocity - 1) ** 2 > (
            _WIDEST_VELOCITY_SPREAD**2 + self.velocity_scatter.variance
        ):
            return None

        run = layout.measured
        levels, outlet_excess, load_rate_per_m = _held(contents, run, odometers_m, weights)
        heaviness = 1 + settings.relative_density * (levels @ LEVELS)
        lift_m = float(heaviness @ [stretch.rise_m for stretch in run.stretches])
        parts = parts_of(run, levels)
        concentration = concentration_of(parts)
        mean_heaviness = 1 + settings.relative_density * concentration
        if run.tidal:
            lift_m -= mean_heaviness * float(weights @ tides_m)
        inertia_s2 = mean_heaviness * run.inertia_m / GRAVITY_M_S2
        head_m = float(weights @ pressures) / (settings.water.density_kg_m3 * GRAVITY_M_S2)
        inertia_m = inertia_s2 * float(rates @ velocities)
        friction_m = head_m - lift_m - inertia_m

        # Neighbouring blocks share samples, so each counts for only the samples that it adds.
        samples = len(steps_s) / 2
        of_velocity = self.velocity_scatter.variance
        variance_m2 = (
            head_m**2 * self.pressure_scatter.variance / samples
            + friction_m**2 * (of_velocity / samples + _NOISE_FLOOR**2)
            + (inertia_s2 * velocity) ** 2 * of_velocity * float(rates @ rates)
        )
        return Block(
            number,
            layout.friction_route,
            self.steadiness.best_guess_m_s(velocity, of_velocity * float(weights @ weights)),
            friction_m / run.length_m / line_scale,
            variance_m2 / (run.length_m * line_scale) ** 2 + 1e-14,
            concentration,
            parts,
            inertia_m / run.length_m / line_scale,
            outlet_excess,
            load_rate_per_m * velocity,
            _largest_jump(pressures, round(_JUMP_S * len(steps_s) / times_s[-1]))
            * head_m
            / max(friction_m, 1e-9),
        )


def _held(
    contents: Contents, run: Run, odometers_m: Floats, weights: Floats
) -> tuple[Floats, float, float]:
    """Each stretch's contents, the load's excess at the outlet, and its rise per metre pumped."""
    edges_m = np.array(run.edges_m)
    volumes_m = edges_m[1:] - edges_m[:-1]
    end_m = min(_END_SHARE * (run.end_m - run.start_m), volumes_m[0] / 3, volumes_m[-1] / 3)
    cuts_m = np.concatenate(
        ([edges_m[0], edges_m[0] + end_m], edges_m[1:-1], [edges_m[-1] - end_m, edges_m[-1]])
    )
    pieces = contents.levels(cuts_m, odometers_m, weights)
    inlet, levels, outlet = pieces[0], pieces[1:-1].copy(), pieces[-1]
    levels[0] += (inlet - pieces[1]) * end_m / volumes_m[0]
    levels[-1] += (outlet - pieces[-2]) * end_m / volumes_m[-1]
    mean = volumes_m @ levels / volumes_m.sum()
    rise_per_m = float((inlet - outlet) @ NEUTRAL_BY_LEVEL) / float(volumes_m.sum())
    return levels, float((outlet - mean) @ NEUTRAL_BY_LEVEL), rise_per_m


def _largest_jump(values: Floats, count: int) -> float:
    """Between the means of `count` neighbouring values, as a share of the earlier."""
    count = min(max(count, 1), len(values) // 2)
    means = np.convolve(values, np.ones(count) / count, "valid")
    changes = (means[count:] - means[:-count]) / np.maximum(np.abs(means[:-count]), 1.0)
    return float(changes[np.abs(changes).argmax()])


def _spread(between: Floats, sign_before: float) -> Floats:
    """Hand each step's weight to the samples at its two ends."""
    weights = np.zeros(len(between) + 1)
    weights[1:] = between
    weights[:-1] += sign_before * between
    return weights
