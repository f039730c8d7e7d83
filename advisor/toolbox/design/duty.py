"""What it takes to move a production through one bore at one concentration."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from advisor.physics.friction import GRAVITY_M_S2
from advisor.toolbox.resistance.models import Durand
from advisor.toolbox.slurry import Slurry
from advisor.types.settings import Settings


@dataclass(frozen=True, slots=True)
class LineDuty:
    """Power and energy are at the pump's shaft. `lowest_velocity_m_s` is what safety asks."""

    diameter_m: float
    concentration: float
    density_kg_m3: float
    velocity_m_s: float
    lowest_velocity_m_s: float
    limited_by: Literal["soil_factor", "deposit"]
    critical_velocity_m_s: float
    deposit_velocity_m_s: float
    flow_m3_s: float
    pressure_pa: float
    pump_power_kw: float
    energy_kwh_t: float


@dataclass(frozen=True, slots=True)
class Job:
    """A production through one pipe. `settings` are those that the advisor would start with."""

    slurry: Slurry
    settings: Settings
    production_t_h: float
    roughness_m: float
    efficiency: float
    typical_concentration: float
    typical_critical_m_s: float
    deposit_m_s: Callable[[float], float]

    @classmethod
    def of(
        cls,
        slurry: Slurry,
        settings: Settings,
        production_t_h: float,
        roughness_m: float,
        efficiency: float,
    ) -> Self:
        """The limits are the advisor's own, so that it will not call the design too slow."""
        from advisor.core.handbook import Handbook
        from advisor.core.layout import Layout
        from advisor.core.mixture import TYPICAL

        handbook = Handbook(settings, Layout.of(settings, None))
        limits = (TYPICAL, handbook.critical_m_s, handbook.deposit_limit(handbook.survey_mm).at)
        return cls(slurry, settings, production_t_h, roughness_m, efficiency, *limits)

    @property
    def solids_flux_m_s(self) -> float:
        """Concentration times velocity."""
        solids_m3_s = self.production_t_h / 3.6 / self.slurry.solids_density_kg_m3
        return solids_m3_s / self.settings.pipeline.area_m2

    def duty(self, concentration: float) -> LineDuty:
        pipeline, velocity_m_s = self.settings.pipeline, self.solids_flux_m_s / concentration
        # By Durand's law the minimum follows the cube root of the concentration. A thin mixture
        # gets no credit, as the advisor gives none before it has learnt the line.
        counted = max(concentration, self.typical_concentration)
        critical_m_s = self.typical_critical_m_s * math.cbrt(counted / self.typical_concentration)
        deposit_m_s = float(self.deposit_m_s(counted))
        by_soil_m_s = self.settings.soil.kv_in_force * critical_m_s
        by_deposit_m_s = pipeline.deposit_margin * deposit_m_s
        pressure_pa = self._pressure_pa(concentration, velocity_m_s)
        flow_m3_s = velocity_m_s * pipeline.area_m2
        power_kw = pressure_pa * flow_m3_s / self.efficiency / 1000
        return LineDuty(
            pipeline.diameter_m,
            concentration,
            self.slurry.density_kg_m3(concentration),
            velocity_m_s,
            lowest_velocity_m_s=max(by_soil_m_s, by_deposit_m_s),
            limited_by="soil_factor" if by_soil_m_s >= by_deposit_m_s else "deposit",
            critical_velocity_m_s=critical_m_s,
            deposit_velocity_m_s=deposit_m_s,
            flow_m3_s=flow_m3_s,
            pressure_pa=pressure_pa,
            pump_power_kw=power_kw,
            energy_kwh_t=power_kw / self.production_t_h,
        )

    def _pressure_pa(self, concentration: float, velocity_m_s: float) -> float:
        """Friction, lift, and the speed with which the mixture leaves the line."""
        slurry, pipeline = self.slurry, self.settings.pipeline
        law, at = Durand(slurry, pipeline.diameter_m, self.roughness_m), np.array(velocity_m_s)
        density_kg_m3 = slurry.density_kg_m3(concentration)
        # Durand's law lets fine grains travel for nothing; they cost at least their weight.
        friction_pa_m = GRAVITY_M_S2 * max(
            slurry.water_density_kg_m3 * float(law.gradient(np.array(concentration), at)),
            density_kg_m3 * float(law.water_gradient(at)),
        )
        lift_and_speed = GRAVITY_M_S2 * (pipeline.lift_m or 0) + velocity_m_s**2 / 2
        return max(friction_pa_m * pipeline.total_length_m() + density_kg_m3 * lift_and_speed, 0.0)
