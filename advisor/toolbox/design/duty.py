"""What it takes to move a production through one bore at one concentration."""

import math
from dataclasses import dataclass
from typing import Literal

from advisor.toolbox.design.handbook_line import HandbookLine, outlet_pa, working_pressure_pa


@dataclass(frozen=True, slots=True)
class LineDuty:
    """Power and energy are at the shafts of all pumps. `lowest_velocity_m_s` is what safety asks.

    The dredger's pump and the `boosters` share `total_pressure_pa` equally, so `pressure_pa` is
    the highest in the line.
    """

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
    total_pressure_pa: float
    boosters: int


@dataclass(frozen=True, slots=True)
class Job:
    """A production through one pipe."""

    line: HandbookLine
    production_t_h: float
    efficiency: float
    max_pressure_pa: float

    @property
    def solids_flux_m_s(self) -> float:
        """Concentration times velocity."""
        solids_m3_s = self.production_t_h / 3.6 / self.line.slurry.solids_density_kg_m3
        return solids_m3_s / self.line.settings.pipeline.area_m2

    def duty(self, concentration: float) -> LineDuty:
        line, velocity_m_s = self.line, self.solids_flux_m_s / concentration
        pipeline, safe = line.settings.pipeline, line.safe_velocity(concentration)
        friction_pa = line.friction_pa_m(concentration, velocity_m_s) * pipeline.total_length_m()
        total_pa = max(friction_pa + outlet_pa(line.settings, concentration, velocity_m_s), 0.0)
        pumps = max(math.ceil(total_pa / working_pressure_pa(self.max_pressure_pa)), 1)
        flow_m3_s = velocity_m_s * pipeline.area_m2
        power_kw = total_pa * flow_m3_s / self.efficiency / 1000
        return LineDuty(
            pipeline.diameter_m,
            concentration,
            line.slurry.density_kg_m3(concentration),
            velocity_m_s,
            lowest_velocity_m_s=safe.lowest_m_s,
            limited_by=safe.limited_by,
            critical_velocity_m_s=safe.critical_m_s,
            deposit_velocity_m_s=safe.deposit_m_s,
            flow_m3_s=flow_m3_s,
            pressure_pa=total_pa / pumps,
            pump_power_kw=power_kw,
            energy_kwh_t=power_kw / self.production_t_h,
            total_pressure_pa=total_pa,
            boosters=pumps - 1,
        )
