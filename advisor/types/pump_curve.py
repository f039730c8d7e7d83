"""What the pumps of a line give, as learnt from the ship's own data."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class PumpCurve:
    """All the pumps together, by the affinity laws. On clear water they give

        pressure = per_rpm2_pa × rpm² − per_velocity2_pa × velocity² + boosters_pa

    with the velocity in the meter's bore. `boosters_pa` comes from boosters that keep a speed of
    their own. A mixture raises the pressure by `solids_gain` of the share by which it is heavier.
    """

    per_rpm2_pa: float
    per_velocity2_pa: float
    boosters_pa: float
    solids_gain: float
    water_density_kg_m3: float

    def pressure_pa(self, speed_rpm: float, velocity_m_s: float, density_kg_m3: float) -> float:
        on_water_pa = self.per_rpm2_pa * speed_rpm**2 - self.per_velocity2_pa * velocity_m_s**2
        return (on_water_pa + self.boosters_pa) * self._weight(density_kg_m3)

    def speed_rpm(self, pressure_pa: float, velocity_m_s: float, density_kg_m3: float) -> float:
        on_water_pa = pressure_pa / self._weight(density_kg_m3) - self.boosters_pa
        closed_valve_pa = on_water_pa + self.per_velocity2_pa * velocity_m_s**2
        return math.sqrt(max(closed_valve_pa, 0.0) / self.per_rpm2_pa)

    def _weight(self, density_kg_m3: float) -> float:
        return 1 + self.solids_gain * (density_kg_m3 / self.water_density_kg_m3 - 1)
