"""Everything that the core is told about a site."""

from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from advisor.types.pipeline import Pipeline, Velocity
from advisor.types.sieves import Sieve
from advisor.types.soils import SOILS, SoilClass
from drivers.tables import Table

_SOIL_MEMORY_S = 5400.0


class Water(Table):
    density_kg_m3: float = Field(1025.0, ge=950, le=1250)


class DepositFit(Table):
    """A site's own deposit formula, a·C^b·(d/D)^c·(2gDΔ)^z in SI. It can only raise the floor."""

    a: float = Field(ge=0, le=10)
    b: float = Field(ge=0, le=1)
    c: float = Field(ge=0, le=1)
    z: float = Field(ge=0, le=1)


class Soil(Table):
    """With `sieves`, the three grain sizes are those of the curve with the coarsest median."""

    soil_class: SoilClass = Field(alias="class")
    sieves: tuple[Sieve, ...] = Field((), max_length=200)
    d50_mm: float | None = Field(None, ge=0.001, le=200, validate_default=True)
    kv: float | None = Field(None, ge=1.0, le=2.0)
    solids_density_kg_m3: float = Field(2650.0, ge=1300, le=8000)
    in_situ_density_kg_m3: float | None = Field(None, ge=1050, le=6000)
    deposit_fit: DepositFit | None = None
    deposit_velocity_m_s: Velocity | None = None
    earlier_deposit: tuple[SoilClass, Velocity] | None = None
    """The `deposit_velocity_m_s` that was stated for another class, before this one was chosen."""
    d15_mm: float | None = Field(None, ge=0.0001, le=200, validate_default=True)
    d85_mm: float | None = Field(None, ge=0.001, le=500, validate_default=True)

    @field_validator("soil_class", mode="before")
    @classmethod
    def _as_people_spell_it(cls, name: object) -> object:
        return "_".join(name.lower().replace("-", " ").split()) if isinstance(name, str) else name

    @field_validator("d15_mm", "d50_mm", "d85_mm")
    @classmethod
    def _from_the_sieves(cls, stated_mm: float | None, info: ValidationInfo) -> float | None:
        if not (sieves := info.data.get("sieves")):
            return stated_mm
        coarsest: Sieve = max(sieves, key=lambda each: (each.size_mm(50), each.size_mm(85)))
        size_mm = coarsest.size_mm({"d15_mm": 15, "d85_mm": 85}.get(info.field_name or "", 50))
        # Stored settings hold both, and there they agree.
        if stated_mm not in (None, size_mm):
            raise ValueError(f"the sieves give this size, as {size_mm:g} mm: remove one of the two")
        return size_mm

    @model_validator(mode="after")
    def _check_grading(self) -> Self:
        sizes_mm = [size for size in (self.d15_mm, self.d50_mm, self.d85_mm) if size]
        if sizes_mm != sorted(sizes_mm):
            raise ValueError("d15_mm, d50_mm and d85_mm must rise in that order")
        return self

    @property
    def kv_in_force(self) -> float:
        return self.kv or SOILS[self.soil_class].kv

    @property
    def least_deposit_m_s(self) -> float:
        """A limit that was stated for one soil is the least for every coarser one. 0 without it."""
        stated_for, limit_m_s = self.earlier_deposit or (self.soil_class, 0.0)
        no_finer = SOILS[self.soil_class].d50_mm >= SOILS[stated_for].d50_mm
        return self.deposit_velocity_m_s or (limit_m_s if no_finer else 0.0)

    @property
    def survey_d50_mm(self) -> float:
        return self.d50_mm or SOILS[self.soil_class].d50_mm

    @property
    def in_situ_in_force_kg_m3(self) -> float:
        by_class = min(SOILS[self.soil_class].in_situ_density_kg_m3, self.solids_density_kg_m3)
        return self.in_situ_density_kg_m3 or by_class


class ModelSettings(Table):
    """In `shadow` the advisor learns and records, but gives no setpoint and no action."""

    window_s: float = Field(14_400.0, ge=600, le=86_400)
    shadow: bool = False
    soil_memory_s: float = Field(_SOIL_MEMORY_S, ge=0, le=86_400)

    @property
    def kept_s(self) -> float:
        """The window, which is stretched for a longer memory of soils than the usual."""
        lengthened = self.soil_memory_s > _SOIL_MEMORY_S
        return max(self.window_s, self.soil_memory_s) if lengthened else self.window_s


class PumpSettings(Table):
    """The pump whose speed the crew sets. The suction pressure is gauge: a vacuum is negative."""

    max_speed_rpm: float | None = Field(None, ge=10, le=5000)
    max_power_kw: float | None = Field(None, ge=1, le=50_000)
    min_suction_pressure_pa: float | None = Field(None, ge=-1e5, le=1e6)
    efficiency: float | None = Field(None, ge=0.1, le=1)

    @property
    def efficiency_in_force(self) -> float:
        """Unless it is stated, that of a usual dredge pump."""
        return self.efficiency or 0.75


class Meter(Table):
    """The usable range of one quantity, in SI."""

    low: float
    high: float
    calibrated: bool = True


class MeterSet(Table):
    """Derived from the signal tables; it is no table of the site file."""

    velocity: Meter = Field(default_factory=lambda: Meter(low=-1, high=12))
    density: Meter = Field(default_factory=lambda: Meter(low=950, high=2100))
    pressure: Meter = Field(default_factory=lambda: Meter(low=-0.2e6, high=10e6))
    pressure_kind: Literal["drop", "discharge"] = "drop"

    @property
    def calibrated(self) -> bool:
        return self.velocity.calibrated and self.density.calibrated and self.pressure.calibrated


class Settings(Table):
    pipeline: Pipeline
    soil: Soil
    water: Water = Field(default_factory=Water)
    model: ModelSettings = Field(default_factory=ModelSettings)
    meters: MeterSet = Field(default_factory=MeterSet)
    pump: PumpSettings = Field(default_factory=PumpSettings)

    @property
    def relative_density(self) -> float:
        """Δ: how much heavier the grains are than the water, as a share of the water's density."""
        return self.soil.solids_density_kg_m3 / self.water.density_kg_m3 - 1

    def concentration(self, density_kg_m3: float) -> float:
        """The true volume fraction of solids in a mixture of this density."""
        return (density_kg_m3 / self.water.density_kg_m3 - 1) / self.relative_density

    def density_kg_m3(self, concentration: float) -> float:
        return self.water.density_kg_m3 * (1 + concentration * self.relative_density)

    @model_validator(mode="after")
    def _check_densities(self) -> Self:
        in_situ = self.soil.in_situ_in_force_kg_m3
        if not self.water.density_kg_m3 < in_situ <= self.soil.solids_density_kg_m3:
            raise ValueError(
                "soil.in_situ_density_kg_m3 must lie between water.density_kg_m3 "
                "and soil.solids_density_kg_m3"
            )
        return self
