"""What a run of pipe holds, in the form that the model reads."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from advisor.core.layout import Run, slope_rad

Floats = NDArray[np.floating[Any]]

LEVELS = np.array([0, 0.02, 0.045, 0.075, 0.11, 0.145, 0.18, 0.22, 0.26, 0.31, 0.37, 0.46, 0.65])
"""Resistance is not linear in concentration, so contents are kept as shares of these levels."""

SOLIDS = 0.02
"""A mixture thinner than this counts as water."""
DIGGING = 0.04
"""Above this concentration the solids show in the pressure."""
TYPICAL = 0.15
"""The concentration at which handbooks state their limits."""

_LEVEL_NUMBERS = np.arange(len(LEVELS), dtype=float)


def shares_of(concentration: Floats | float) -> Floats:
    """Each concentration as shares of its two neighbouring levels, along a new last axis."""
    position = np.asarray(np.interp(concentration, LEVELS, _LEVEL_NUMBERS))
    shares: Floats = np.maximum(0.0, 1 - np.abs(position[..., None] - _LEVEL_NUMBERS))
    return shares


@dataclass(frozen=True, slots=True)
class Part:
    """The pipe of one bore in a run: its share of the length, its mean cos(slope), its contents."""

    bore_m: float
    share: float
    flatness: float
    levels: tuple[float, ...]
    roughness_m: float | None = None
    """Its own, where that is not the line's."""


def parts_of(run: Run, levels: Floats) -> tuple[Part, ...]:
    """Group a run by bore and wall. `levels` has a row for each stretch, or is one row for all."""
    rows = np.broadcast_to(levels, (len(run.stretches), len(LEVELS)))
    parts = []
    for bore_m, wall_m in dict.fromkeys((s.bore_m, s.roughness_m) for s in run.stretches):
        own_m = [
            s.length_m * (s.bore_m == bore_m and s.roughness_m == wall_m) for s in run.stretches
        ]
        length_m = sum(own_m)
        weights = [each_m / length_m for each_m in own_m]
        flatness = sum(
            weight * math.cos(slope_rad(stretch))
            for weight, stretch in zip(weights, run.stretches, strict=True)
        )
        mean = tuple((np.array(weights) @ rows).round(5).tolist())
        parts.append(Part(bore_m, length_m / run.length_m, flatness, mean, wall_m))
    return tuple(parts)


def levels_of(parts: tuple[Part, ...]) -> Floats:
    levels: Floats = np.array([part.share for part in parts]) @ [part.levels for part in parts]
    return levels


def concentration_of(parts: tuple[Part, ...]) -> float:
    return float(levels_of(parts) @ LEVELS)


def scaled(levels: Floats, factor: float) -> Floats:
    """The same contents, `factor` times as dense."""
    return levels @ shares_of(LEVELS * factor)
