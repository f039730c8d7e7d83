"""What is pumped, and how: the input that the methods share."""

from dataclasses import dataclass
from typing import Self

from advisor.physics import friction
from advisor.physics.friction import STEEL_ROUGHNESS_M
from advisor.toolbox.checks import ImpossibleValue, check
from advisor.types.pipeline import Pipeline
from advisor.types.settings import Settings, Soil, Water

SOLIDS_DENSITY_KG_M3: float = Soil.model_fields["solids_density_kg_m3"].default
WATER_DENSITY_KG_M3: float = Water.model_fields["density_kg_m3"].default
DEPOSIT_MARGIN: float = Pipeline.model_fields["deposit_margin"].default
VISCOSITY_M2_S = friction.VISCOSITY_M2_S
PACKED_CONCENTRATION = 0.6


@dataclass(frozen=True, slots=True)
class Slurry:
    """The grains and the water that carries them. The densities default as in the site file."""

    d50_mm: float
    solids_density_kg_m3: float = SOLIDS_DENSITY_KG_M3
    water_density_kg_m3: float = WATER_DENSITY_KG_M3
    viscosity_m2_s: float = VISCOSITY_M2_S

    def __post_init__(self) -> None:
        check("d50_mm", self.d50_mm)
        check_densities(self.solids_density_kg_m3, self.water_density_kg_m3)
        check("viscosity_m2_s", self.viscosity_m2_s)

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """That of a site file."""
        soil = settings.soil
        return cls(soil.survey_d50_mm, soil.solids_density_kg_m3, settings.water.density_kg_m3)

    @property
    def grain_m(self) -> float:
        return self.d50_mm / 1000

    @property
    def relative_density(self) -> float:
        """Δ = ρ_s/ρ_w − 1."""
        return self.solids_density_kg_m3 / self.water_density_kg_m3 - 1

    def density_kg_m3(self, concentration: float) -> float:
        """Of the mixture, at a true volume fraction of grains."""
        return self.water_density_kg_m3 * (1 + concentration * self.relative_density)


@dataclass(frozen=True, slots=True)
class Flow:
    """A slurry moving through a level pipe. `concentration` is the grains' share of the volume."""

    slurry: Slurry
    diameter_m: float
    concentration: float
    velocity_m_s: float
    roughness_m: float = STEEL_ROUGHNESS_M

    def __post_init__(self) -> None:
        check_pipe(self.slurry, self.diameter_m, self.roughness_m)
        check("concentration", self.concentration)
        if self.concentration < 1e-9:
            raise ImpossibleValue("concentration", "must be above 0: clear water has no grains")
        check("velocity_m_s", self.velocity_m_s)


def check_densities(solids_kg_m3: float, water_kg_m3: float) -> None:
    check("solids_density_kg_m3", solids_kg_m3, "density_kg_m3")
    check("water_density_kg_m3", water_kg_m3, "density_kg_m3")
    if solids_kg_m3 <= water_kg_m3:
        raise ImpossibleValue(
            "solids_density_kg_m3",
            f"must be above the water's {water_kg_m3:g}, not {solids_kg_m3:g}: "
            "these methods are for grains that sink",
        )


def check_pipe(slurry: Slurry, diameter_m: float, roughness_m: float) -> None:
    check("diameter_m", diameter_m)
    check("roughness_m", roughness_m)
    if slurry.grain_m >= diameter_m:
        raise ImpossibleValue(
            "d50_mm", f"must be less than the bore of {diameter_m:g} m, not {slurry.d50_mm:g} mm"
        )
    if roughness_m >= diameter_m / 2:
        raise ImpossibleValue(
            "roughness_m", f"must be less than the pipe's radius, not {roughness_m:g} m"
        )


def packing_warnings(concentration: float) -> list[str]:
    if concentration <= PACKED_CONCENTRATION:
        return []
    return [
        f"A concentration of {concentration:g} is denser than loosely packed sand "
        f"({PACKED_CONCENTRATION}): no formula here holds for it."
    ]


def water_friction_warnings(
    velocity_m_s: float, diameter_m: float, roughness_m: float, viscosity_m2_s: float
) -> list[str]:
    """Where the water's friction is taken outside the range of Swamee and Jain."""
    ranges = (
        ("Reynolds number", velocity_m_s * diameter_m / viscosity_m2_s, 5e3, 1e8),
        ("relative roughness", roughness_m / diameter_m, 1e-6, 0.05),
    )
    return [
        f"The {name} of {value:.3g} is outside Swamee and Jain's range ({low:g} to {high:g})."
        for name, value, low, high in ranges
        if not low <= value <= high
    ]
