"""The terms of the resistance, summed over what a run of pipe holds."""

from enum import IntEnum

import numpy as np

from advisor.core.estimator import priors
from advisor.core.estimator.process import laws, matern
from advisor.core.mixture import LEVELS, TYPICAL, Floats, Part
from advisor.physics.deposit import densimetric_velocity_m_s
from advisor.physics.friction import STEEL_ROUGHNESS_M, water_gradient
from advisor.types.settings import Settings


class Term(IntEnum):
    """The first columns of a row of terms. The process's modes and the laws follow."""

    CLEAR = 0
    """Clear-water friction."""
    HEAVY = 1
    """What it would gain if the mixture were a heavy liquid."""
    YIELD = 2
    """A mud's yield stress, which grows steeply with concentration and not with velocity."""
    NEUTRAL = 3
    """The settling term of the family's middle law."""
    STATIC = 4
    """A head that is no friction: 1 at every velocity and concentration."""


MODES = slice(len(Term), len(Term) + matern.MODE_COUNT)
LAWS = slice(MODES.stop, MODES.stop + len(laws.EXPONENTS))
"""The settling term of each law."""

_GRID_FROUDE = np.geomspace(0.15, 3.6, 64)
_EXPONENTS = np.append((laws.NEUTRAL_EXPONENT, 0), laws.EXPONENTS)
# The process fades out towards clear water, whose friction needs no such help.
_FADING = np.sqrt(LEVELS / TYPICAL)


class Terms:
    """Velocities are the meter's. Other bores follow by Froude similarity."""

    def __init__(self, settings: Settings) -> None:
        pipeline = settings.pipeline
        self._meter_bore_m = pipeline.diameter_m
        self.relative_density = settings.relative_density
        self._roughness_m = (
            STEEL_ROUGHNESS_M if pipeline.roughness_m is None else pipeline.roughness_m
        )
        self.fittings = priors.FITTINGS * pipeline.unstated_roughness_share
        self.line_can_grow = pipeline.pressure_span_m is None
        self.scale_m_s = densimetric_velocity_m_s(pipeline.diameter_m, self.relative_density)
        self.grid_m_s: Floats = _GRID_FROUDE * self.scale_m_s
        self._on_grid: dict[tuple[float, float | None], tuple[Floats, Floats]] = {}

    def at(self, velocity_m_s: float, parts: tuple[Part, ...]) -> Floats:
        """One row of terms."""
        velocities = np.array([velocity_m_s])
        rows = [self._rows(*self._by_velocity(velocities, part), part) for part in parts]
        row: Floats = np.sum(rows, axis=0)[0]
        return row

    def on_grid(self, parts: tuple[Part, ...]) -> Floats:
        """A row of terms for each velocity of the grid."""
        rows = np.zeros((len(self.grid_m_s), LAWS.stop))
        for part in parts:
            if (pipe := (part.bore_m, part.roughness_m)) not in self._on_grid:
                self._on_grid[pipe] = self._by_velocity(self.grid_m_s, part)
            rows += self._rows(*self._on_grid[pipe], part)
        return rows

    def process_size(self, velocity_m_s: Floats, clear: Floats, settling_size: float) -> Floats:
        """What solids add at a typical concentration, which sets the scale of the process."""
        settling = settling_size * (velocity_m_s / self.scale_m_s) ** -laws.NEUTRAL_EXPONENT
        size: Floats = settling + clear * self.relative_density * TYPICAL
        return size

    def _by_velocity(self, velocity_m_s: Floats, part: Part) -> tuple[Floats, Floats]:
        bore_m = part.bore_m
        wall_m = self._roughness_m if part.roughness_m is None else part.roughness_m
        narrowing = self._meter_bore_m / bore_m
        froude = velocity_m_s / self.scale_m_s * narrowing**2.5
        clear = water_gradient(velocity_m_s * narrowing**2, bore_m, wall_m)[:, None]
        settling = np.exp(np.log(froude)[:, None] * -_EXPONENTS)
        yielding = np.full_like(clear, narrowing)
        return np.hstack((clear, clear, yielding, settling)), matern.modes_at(froude)

    def _rows(self, factors: Floats, modes: Floats, part: Part) -> Floats:
        levels = np.array(part.levels)
        # On a slope only the part of the grains' weight across the pipe presses on its wall.
        settling = levels * part.flatness
        heavy = self.relative_density * (levels @ LEVELS)
        plain = (
            1.0,
            heavy,
            levels @ (LEVELS / TYPICAL) ** 2,
            settling @ laws.NEUTRAL_BY_LEVEL,
            1.0,
        )
        rows = np.hstack(
            (
                factors[:, : MODES.start] * plain,
                (levels * _FADING) @ modes,
                factors[:, MODES.start :] * (settling @ laws.BY_LEVEL),
            )
        )
        shared: Floats = part.share * rows
        return shared
