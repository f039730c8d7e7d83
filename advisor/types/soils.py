"""The soil classes."""

from dataclasses import dataclass
from typing import Literal

SoilClass = Literal[
    "mud", "silt", "silty_sand", "fine_sand", "medium_sand", "coarse_sand", "gravel"
]


@dataclass(frozen=True, slots=True)
class SoilFacts:
    """`kv` is from design code JTS 181-5-2012 as Ni et al. (2024) quote it; the rest is assumed."""

    kv: float
    d50_mm: float
    finest_mm: float
    coarsest_mm: float
    in_situ_density_kg_m3: float
    settles: bool = True


SOILS: dict[SoilClass, SoilFacts] = {
    "mud": SoilFacts(1.10, 0.01, 0.0, 0.02, 1500, settles=False),
    "silt": SoilFacts(1.10, 0.035, 0.02, 0.063, 1750, settles=False),
    "silty_sand": SoilFacts(1.20, 0.1, 0.063, 0.125, 1900),
    "fine_sand": SoilFacts(1.25, 0.18, 0.125, 0.25, 1950),
    "medium_sand": SoilFacts(1.25, 0.35, 0.25, 0.5, 2000),
    "coarse_sand": SoilFacts(1.30, 0.8, 0.5, 2.0, 2000),
    "gravel": SoilFacts(1.30, 4.0, 2.0, 200.0, 2050),
}


def class_of(d50_mm: float) -> SoilClass:
    """The class whose range holds a median grain size."""
    return next((name for name, soil in SOILS.items() if d50_mm < soil.coarsest_mm), "gravel")
