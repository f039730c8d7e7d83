"""The 32,768 designs that the genetic search chooses from, and what each costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from advisor.physics.deposit import durand_deposit_m_s
from advisor.toolbox.design import chapter
from advisor.toolbox.slurry import Slurry

GENES, BITS_PER_GENE = 5, 3
BITS = GENES * BITS_PER_GENE
ALLELES = 1 << BITS_PER_GENE
DIAMETERS_M = (0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5)
MATERIALS = tuple(chapter.MATERIAL_ROUGHNESS_M)
_COARSE_FROM_MM, _CHAPTER_LIMIT_TO_MM = 0.1, 0.15

Span = tuple[float, float]
Limit = Literal["none", "chapter", "durand"]


@dataclass(frozen=True, slots=True)
class PipeDesign:
    """`head_loss_m` is in metres of water. `solids_m3_s` is what the objective leaves out."""

    bits: str
    temperature_c: float
    velocity_m_s: float
    concentration: float
    diameter_m: float
    material: str
    roughness_m: float
    lowest_velocity_m_s: float
    head_loss_m: float
    solids_m3_s: float
    pump_power_kw: float


def decode(allele: int, span: Span) -> float:
    return span[0] + (span[1] - span[0]) * allele / (ALLELES - 1)


@dataclass(frozen=True, slots=True)
class DesignSpace:
    """A design's number is its 15 bits: temperature, velocity, concentration, bore, material."""

    slurry: Slurry
    length_m: float
    temperatures_c: Span
    velocities_m_s: Span
    concentrations: Span
    diameters_m: Sequence[float]
    specific_gravity: float
    efficiency: float

    @property
    def limit(self) -> Limit:
        """The chapter's limit grows with the grain size without end, so sand gets Durand's."""
        if self.slurry.d50_mm < _COARSE_FROM_MM:
            return "none"
        return "chapter" if self.slurry.d50_mm <= _CHAPTER_LIMIT_TO_MM else "durand"

    def design(self, number: int) -> PipeDesign:
        bits = f"{number:0{BITS}b}"
        alleles = [int(bits[at : at + BITS_PER_GENE], 2) for at in range(0, BITS, BITS_PER_GENE)]
        temperature_c = decode(alleles[0], self.temperatures_c)
        velocity_m_s = decode(alleles[1], self.velocities_m_s)
        concentration = decode(alleles[2], self.concentrations)
        diameter_m, material = self.diameters_m[alleles[3]], MATERIALS[alleles[4]]
        roughness_m = chapter.MATERIAL_ROUGHNESS_M[material]
        head_m = self.length_m * chapter.gradient(
            temperature_c,
            velocity_m_s,
            concentration,
            diameter_m,
            roughness_m,
            self.slurry.grain_m,
            self.slurry.relative_density,
        )
        flow_m3_s = velocity_m_s * math.pi * diameter_m**2 / 4
        water_kg_m3 = self.slurry.water_density_kg_m3
        return PipeDesign(
            bits,
            temperature_c,
            velocity_m_s,
            concentration,
            diameter_m,
            material,
            roughness_m,
            lowest_velocity_m_s=self._lowest_velocity_m_s(diameter_m, concentration),
            head_loss_m=head_m,
            solids_m3_s=flow_m3_s * concentration,
            pump_power_kw=chapter.pump_power_w(water_kg_m3, flow_m3_s, head_m, self.efficiency)
            / 1000,
        )

    def cost(self, number: int) -> float:
        """The head loss; infinite for a design that is too slow to keep its grains moving."""
        design = self.design(number)
        return design.head_loss_m if design.velocity_m_s >= design.lowest_velocity_m_s else math.inf

    def _lowest_velocity_m_s(self, diameter_m: float, concentration: float) -> float:
        case = (diameter_m, self.slurry.grain_m, concentration)
        if self.limit == "chapter":
            return chapter.critical_velocity_m_s(*case, self.specific_gravity)
        if self.limit == "durand":
            return durand_deposit_m_s(*case, self.slurry.relative_density)
        return 0.0
