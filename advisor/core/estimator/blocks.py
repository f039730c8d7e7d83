"""Averages samples into blocks: one momentum balance of the measured stretch every 30 s.

Each block weighs a minute of samples by a triangle. The same weights go on the pressure, the
contents and the acceleration, so the balance holds exactly, and the acceleration becomes a
difference of two half-minute means instead of a noisy slope. A block says what was measured. No
later verdict on the soil or the line alters it.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from advisor.core.estimator import priors
from advisor.core.estimator.process.laws import NEUTRAL_BY_LEVEL
from advisor.core.estimator.scatter import Scatter
from advisor.core.layout import Layout, Run
from advisor.core.mixture import LEVELS, Floats, Part, concentration_of, parts_of
from advisor.core.transport.contents import LONGEST_REACH, Contents
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.settings import Settings

BLOCK_S = 30.0
REACHES = np.array(
    [0.35, 0.5, 0.62, 0.72, 0.82, 0.92, 1.0, 1.08, 1.17, 1.27, 1.38, 1.5, LONGEST_REACH]
)
"""How far back the measured contents may really reach, as shares of the stated length.

Pipe is added without a word, and solids travel more slowly than the water.
"""
SEGMENTS = 20
"""The contents are also noted for so many equal parts of the measured stretch."""

# What no averaging removes: waves of density, and pipe that flexes.
_NOISE_FLOOR = 0.003
# The curve is read at the mean velocity, which is wrong when the velocity ranges widely.
_WIDEST_VELOCITY_SPREAD = 0.08
# The first piece is what has just entered.
_REACH_EDGES = np.concatenate(([0.0, 0.06], REACHES))


class BlockSample(NamedTuple):
    time_s: float
    odometer_m: float
    velocity_m_s: float
    pressure_pa: float
    tide_m: float


@dataclass(frozen=True, slots=True)
class Block:
    """`gradient` is friction in metres of water per stated metre, and `variance` its noise's."""

    time_s: float
    velocity_m_s: float
    gradient: float
    variance: float
    concentration: float
    parts: tuple[Part, ...]
    oldest_m: float
    newest_m: float
    """The odometer's readings when the two ends of the measured contents passed the meter."""
    length_m: float
    route: str | None
    # The next six say how errors of timing would show.
    inertia: float = 0.0
    """The gradient that was taken off for acceleration."""
    inertia_rate_per_s: float = 0.0
    velocity_rate_per_s: float = 0.0
    load_by_reach: tuple[float, ...] = (0.0,) * len(REACHES)
    concentration_by_reach: tuple[float, ...] = (0.0,) * len(REACHES)
    """How the middle law's load and the concentration would differ at each of the reaches."""
    load_rate_per_s: float = 0.0
    damping_spread_s: float = priors.DAMPING_SPREADS_S[0]
    """How far the velocity may lag the pressure."""
    concentration_by_segment: tuple[float, ...] = (0.0,) * SEGMENTS
    """Less their mean. Where the line rises or falls unstated, these weigh on the pressure."""
    number: int = 0
    dug_s: float = 0.0
    """The time spent digging since the model began, which is the window's clock."""
    line_spread: float = 0.0
    soil_spread: float = 0.0
    """How far a stated change just before this block may have moved the line and the soil."""


@dataclass
class BlockMaker:
    """`apex` is the reading at the triangle's top."""

    readings: list[BlockSample] = field(default_factory=list)
    apex: int = 0
    velocity_scatter: Scatter = field(default_factory=Scatter)
    pressure_scatter: Scatter = field(default_factory=Scatter)

    def interrupt(self) -> None:
        self.readings, self.apex = [], 0

    def add(self, reading: BlockSample) -> bool:
        """True when the reading completes a triangle, which `close` must then take."""
        self.readings.append(reading)
        if reading.time_s - self.readings[self.apex].time_s < BLOCK_S - 0.5:
            return False
        if not self.apex:
            self.apex = len(self.readings) - 1
            return False
        return True

    def close(self, contents: Contents, layout: Layout, settings: Settings) -> Block | None:
        """None if the flow was too unsteady."""
        columns: Floats = np.array(self.readings).T
        times_s, odometers_m, velocities, pressures, tides_m = (columns[i] for i in range(5))
        apex, end_s, times_s = self.apex, float(times_s[-1]), times_s - times_s[0]
        triangle = np.interp(times_s, (0, times_s[apex], times_s[-1]), (0, 1, 0))
        self.readings = self.readings[apex:]
        self.apex = len(self.readings) - 1

        steps_s = times_s[1:] - times_s[:-1]
        between = (triangle[1:] + triangle[:-1]) / 2
        between /= between @ steps_s
        weights = _spread(between * steps_s / 2, 1.0)
        rates = _spread(between, -1.0)

        rounding_pa2 = self.pressure_scatter.rounding_variance(pressures)
        velocities = self.velocity_scatter.cleaned(velocities)
        pressures = self.pressure_scatter.cleaned(pressures)
        velocity = float(weights @ velocities)
        of_velocity = self.velocity_scatter.variance
        if weights @ (velocities / velocity - 1) ** 2 > _WIDEST_VELOCITY_SPREAD**2 + of_velocity:
            return None

        run = layout.measured
        volume_m = run.end_m - run.start_m
        edges_m = np.array(run.edges_m), run.start_m + _REACH_EDGES * volume_m
        levels, pieces = contents.levels(odometers_m, weights, *edges_m)
        by_reach, load_rate_per_m = _by_reach(pieces, volume_m)
        heaviness = 1 + settings.relative_density * (levels @ LEVELS)
        lift_m = float(heaviness @ [stretch.rise_m for stretch in run.stretches])
        parts = parts_of(run, levels)
        concentration = concentration_of(parts)
        mean_heaviness = 1 + settings.relative_density * concentration
        if run.tidal:
            lift_m -= mean_heaviness * float(weights @ tides_m)
        inertia_s2 = mean_heaviness * run.inertia_m / GRAVITY_M_S2
        pascals_per_m = settings.water.density_kg_m3 * GRAVITY_M_S2
        head_m = float(weights @ pressures) / pascals_per_m
        acceleration = float(rates @ velocities)
        friction_m = head_m - lift_m - inertia_s2 * acceleration

        # Neighbouring blocks share samples, so each counts for only the samples that it adds.
        samples = len(steps_s) / 2
        variance_m2 = (
            head_m**2 * self.pressure_scatter.variance / samples
            + rounding_pa2 / pascals_per_m**2
            + friction_m**2 * (of_velocity / samples + _NOISE_FLOOR**2)
            + (inertia_s2 * velocity) ** 2 * of_velocity * float(rates @ rates)
        )
        odometer_m = float(weights @ odometers_m)
        smooth = of_velocity < (_NOISE_FLOOR / 6) ** 2 or 2 * np.count_nonzero(
            np.diff(velocities)
        ) < len(steps_s)
        return Block(
            end_s,
            velocity,
            friction_m / run.length_m,
            variance_m2 / run.length_m**2 + 1e-14,
            concentration,
            parts,
            oldest_m=odometer_m - run.end_m,
            newest_m=odometer_m - run.start_m,
            length_m=run.length_m,
            route=layout.friction_route,
            inertia=inertia_s2 * acceleration / run.length_m,
            inertia_rate_per_s=inertia_s2 * _bend_m_s3(times_s, velocities, apex) / run.length_m,
            velocity_rate_per_s=acceleration / velocity,
            load_by_reach=tuple((by_reach @ NEUTRAL_BY_LEVEL).round(4).tolist()),
            concentration_by_reach=tuple((by_reach @ LEVELS).round(5).tolist()),
            load_rate_per_s=load_rate_per_m * velocity,
            damping_spread_s=priors.DAMPING_SPREADS_S[bool(smooth)],
            concentration_by_segment=_by_segment(contents, run, odometers_m, weights),
        )


def _bend_m_s3(times_s: Floats, velocities: Floats, apex: int) -> float:
    """The second derivative under the triangle, which is the velocity's bend across its corners."""
    rising_s, falling_s = times_s[apex], times_s[-1] - times_s[apex]
    before, after = velocities[apex] - velocities[0], velocities[-1] - velocities[apex]
    return float((after / falling_s - before / rising_s) * 2 / times_s[-1])


def _by_reach(pieces: Floats, volume_m: float) -> tuple[Floats, float]:
    """The mean contents for each of the reaches, and the load's rise per metre pumped."""
    shares = _REACH_EDGES[1:] - _REACH_EDGES[:-1]
    means = (pieces * shares[:, None]).cumsum(axis=0)[1:] / REACHES[:, None]
    as_stated = int(REACHES.searchsorted(1.0))
    outlet = pieces[as_stated + 1]
    return means - means[as_stated], float((pieces[0] - outlet) @ NEUTRAL_BY_LEVEL) / volume_m


def _by_segment(
    contents: Contents, run: Run, odometers_m: Floats, weights: Floats
) -> tuple[float, ...]:
    segment_m = (run.end_m - run.start_m) / SEGMENTS
    edges_m = run.start_m + segment_m * np.arange(SEGMENTS + 1)
    solids_m = weights @ np.interp(
        odometers_m[:, None] - edges_m, contents.marks_m, contents.solids_m
    )
    concentrations = (solids_m[:-1] - solids_m[1:]) / segment_m
    return tuple((concentrations - concentrations.sum() / SEGMENTS).round(4).tolist())


def _spread(between: Floats, sign_before: float) -> Floats:
    """Hand each step's weight to the samples at its two ends."""
    weights = np.zeros(len(between) + 1)
    weights[1:] = between
    weights[:-1] += sign_before * between
    return weights
