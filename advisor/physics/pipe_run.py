"""A run of pipe in several bores: its friction on clear water, and its momentum balance.

Velocities are the meter's, and heads are in metres of water.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

from advisor.physics.friction import GRAVITY_M_S2, STEEL_ROUGHNESS_M, Speed, water_gradient


@dataclass(frozen=True, slots=True)
class Stretch:
    """Pipe of one bore and slope.

    `start_m` and `end_m` are odometer distances: how far the meter must have counted since a
    parcel passed it. In a wider pipe they lie further apart than `length_m`.
    """

    start_m: float
    end_m: float
    length_m: float
    bore_m: float
    rise_m: float
    roughness_m: float | None = None
    """Its own, where that is not the run's."""


@dataclass(frozen=True)
class Run:
    """Stretches that follow one another. `tidal` if it leads from the dredger to the shore."""

    stretches: tuple[Stretch, ...]
    meter_bore_m: float
    tidal: bool
    roughness_m: float | None = field(default=None, compare=False)
    """None is new steel. A better figure for the same pipe does not make it another run."""

    @cached_property
    def length_m(self) -> float:
        return sum(stretch.length_m for stretch in self.stretches)

    @cached_property
    def rise_m(self) -> float:
        return sum(stretch.rise_m for stretch in self.stretches)

    @cached_property
    def start_m(self) -> float:
        return self.stretches[0].start_m

    @cached_property
    def end_m(self) -> float:
        return self.stretches[-1].end_m

    @cached_property
    def edges_m(self) -> tuple[float, ...]:
        return (self.start_m, *(stretch.end_m for stretch in self.stretches))

    @cached_property
    def inertia_m(self) -> float:
        """The length that, at the meter's bore, would take the same pressure to speed up."""
        return sum(s.length_m * (self.meter_bore_m / s.bore_m) ** 2 for s in self.stretches)

    @cached_property
    def lengths_by_bore_m(self) -> dict[float, float]:
        lengths: dict[float, float] = {}
        for stretch in self.stretches:
            lengths[stretch.bore_m] = lengths.get(stretch.bore_m, 0.0) + stretch.length_m
        return lengths

    def wall_m(self, stretch: Stretch) -> float:
        """Its roughness."""
        walls_m = (stretch.roughness_m, self.roughness_m, STEEL_ROUGHNESS_M)
        return next(each for each in walls_m if each is not None)

    def water_friction_m(self, velocity_m_s: Speed, roughness_m: float | None = None) -> Speed:
        """Of clear water, with the stated walls unless one roughness is given for all."""
        frictions_m = (
            each.length_m
            * water_gradient(
                velocity_m_s * (self.meter_bore_m / each.bore_m) ** 2,
                each.bore_m,
                self.wall_m(each) if roughness_m is None else roughness_m,
            )
            for each in self.stretches
        )
        return cast(Speed, sum(frictions_m))

    def lift_m(self, tide_m: float | None) -> float:
        """The tide lifts the dredger, and leaves less to climb to the shore."""
        return self.rise_m - (tide_m if tide_m and self.tidal else 0.0)

    def friction_m(
        self, head_m: float, acceleration_m_s2: float, tide_m: float | None, heaviness: float = 1.0
    ) -> float:
        """What is left of a measured head after lift and inertia.

        `heaviness` is the mixture's density over the water's.
        """
        inertia_m = self.inertia_m * acceleration_m_s2 / GRAVITY_M_S2
        return head_m - heaviness * (self.lift_m(tide_m) + inertia_m)


def slope_rad(stretch: Stretch) -> float:
    return math.asin(max(-1.0, min(1.0, stretch.rise_m / stretch.length_m)))
