"""The terms of the resistance model, summed over what a run of pipe holds."""

import numpy as np

from advisor.core.estimator import laws, matern
from advisor.core.mixture import LEVELS, TYPICAL, Floats, Part
from advisor.physics.deposit import densimetric_velocity_m_s
from advisor.physics.friction import STEEL_ROUGHNESS_M, water_gradient
from advisor.types.settings import Settings

# The columns of a row of terms.
WATER = 0
"""Clear-water friction."""
HEAVY = 1
"""What it would gain if the mixture were a heavy liquid."""
NEUTRAL = 2
"""The solids term of the family's middle law."""
MODES = slice(3, 3 + matern.MODE_COUNT)
SHARED = slice(0, MODES.stop)
LAWS = slice(MODES.stop, MODES.stop + len(laws.EXPONENTS))
"""The solids term of each law."""

# Bends, joints and hoses add this to clear-water friction. A stated roughness takes them in.
_FITTINGS = 0.06
_GRID_FROUDE = np.geomspace(0.15, 3.6, 64)
_EXPONENTS = np.append(laws.EXPONENTS, laws.NEUTRAL_EXPONENT)
# The process fades out towards clear water, whose friction needs no such help.
_MODES_BY_LEVEL = matern.BY_LEVEL * np.sqrt(LEVELS / TYPICAL)[:, None]


class Terms:
    """Velocities are the meter's. Other bores follow by Froude similarity."""

    def __init__(self, settings: Settings) -> None:
        pipeline = settings.pipeline
        self._meter_bore_m = pipeline.diameter_m
        self._delta = settings.relative_density
        self._roughness_m = (
            STEEL_ROUGHNESS_M if pipeline.roughness_m is None else pipeline.roughness_m
        )
        self.fittings = _FITTINGS if pipeline.roughness_m is None else 0.0
        self.scale_m_s = densimetric_velocity_m_s(pipeline.diameter_m, self._delta)
        self.grid_m_s: Floats = _GRID_FROUDE * self.scale_m_s
        self._on_grid: dict[float, Floats] = {}

    def at(self, velocity_m_s: float, parts: tuple[Part, ...]) -> Floats:
        """One row of terms."""
        velocities = np.array([velocity_m_s])
        row: Floats = sum(
            self._by_velocity(velocities, p.bore_m)[0] * self._by_contents(p) for p in parts
        )  # type: ignore[assignment]
        return row

    def on_grid(self, parts: tuple[Part, ...]) -> Floats:
        """A row of terms for each velocity of the grid."""
        rows = np.zeros((len(self.grid_m_s), LAWS.stop))
        for part in parts:
            if part.bore_m not in self._on_grid:
                self._on_grid[part.bore_m] = self._by_velocity(self.grid_m_s, part.bore_m)
            rows += self._on_grid[part.bore_m] * self._by_contents(part)
        return rows

    def process_size(self, velocity_m_s: Floats, water: Floats, solids_size: float) -> Floats:
        """What solids add at a typical concentration, which sets the scale of the process."""
        froude = velocity_m_s / self.scale_m_s
        size: Floats = solids_size * froude**-laws.NEUTRAL_EXPONENT + water * self._delta * TYPICAL
        return size

    def _by_velocity(self, velocity_m_s: Floats, bore_m: float) -> Floats:
        narrowing = self._meter_bore_m / bore_m
        froude = velocity_m_s / self.scale_m_s * narrowing**2.5
        water = water_gradient(velocity_m_s * narrowing**2, bore_m, self._roughness_m)[:, None]
        solids = np.exp(np.log(froude)[:, None] * -_EXPONENTS)
        return np.hstack((water, water, solids[:, -1:], matern.by_velocity(froude), solids[:, :-1]))

    def _by_contents(self, part: Part) -> Floats:
        levels = np.array(part.levels)
        # On a slope only the part of the grains' weight across the pipe presses on its wall.
        settling = levels * part.flatness
        plain = (1.0, self._delta * (levels @ LEVELS), settling @ laws.NEUTRAL_BY_LEVEL)
        row: Floats = np.concatenate((plain, levels @ _MODES_BY_LEVEL, settling @ laws.BY_LEVEL))
        return part.share * row
