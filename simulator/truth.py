"""What is really so aboard, for judging the advice."""

import math
from functools import cached_property

from simulator.deck import Phase
from simulator.ground import Soil
from simulator.line import DischargeLine
from simulator.plant import Plant


class Truth:
    """A live view: each value is worked out when it is asked for.

    Velocities are those in the meter's bore, without the meter's errors.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._line = plant.line

    @property
    def elapsed_s(self) -> float:
        return self._plant.elapsed_s

    @property
    def velocity_m_s(self) -> float:
        return self._plant.flow_m3_s / self._line.area_m2

    @property
    def concentration(self) -> float:
        """At the meter."""
        return self._plant.cutter.concentration

    @property
    def line_concentration(self) -> float:
        """Mean over the route in use, of what is moving."""
        return self._line.concentration

    @property
    def critical_velocity_m_s(self) -> float | None:
        """Of least friction for the whole line's contents. None if there is no minimum."""
        return self._line.critical_m_s(self._plant.flow_m3_s)

    @property
    def deposit_velocity_m_s(self) -> float:
        """Below it a bed grows in the worst stretch, with what that stretch holds now."""
        return self._line.deposit_m_s()

    @property
    def bed_fraction(self) -> float:
        """The largest share of the cross-section that a bed takes, on the route in use."""
        return self._line.bed

    @property
    def plugged(self) -> bool:
        return self._plant.plugged

    @property
    def d50_mm(self) -> float:
        """At the cutter."""
        return self._line.soil.d50_mm

    @property
    def line_d50_mm(self) -> float:
        """The geometric mean over the sand in the line."""
        sands = [(reach.solids_m3 - reach.fines_m3, reach.d50_mm) for reach in self._line.reaches]
        sand_m3 = sum(volume_m3 for volume_m3, _ in sands)
        if sand_m3 < 1e-6:
            return self.d50_mm
        return math.exp(sum(volume_m3 * math.log(d50_mm) for volume_m3, d50_mm in sands) / sand_m3)

    @property
    def line_soil(self) -> Soil:
        """The blend that the line holds."""
        reaches = self._line.reaches
        solids_m3 = max(sum(reach.solids_m3 for reach in reaches), 1e-6)
        return Soil(self.line_d50_mm, min(sum(reach.fines_m3 for reach in reaches) / solids_m3, 1))

    @property
    def new_soil_s(self) -> float:
        """How long ago the cutter met a soil that it had never dug before."""
        return self.elapsed_s - self._plant.ground.new_since_s

    @property
    def energy_kwh(self) -> float:
        """Hydraulic, of all pumps, since the start."""
        return self._plant.energy_j / 3.6e6

    @property
    def shaft_kwh(self) -> float:
        return self._plant.shaft_j / 3.6e6

    @property
    def in_situ_m3(self) -> float:
        """Past the meter since the start."""
        scenario = self._plant.scenario
        water_kg_m3 = scenario.water_density_kg_m3
        solids_kg = self._plant.dug_m3 * (scenario.solids_density_kg_m3 - water_kg_m3)
        return solids_kg / (scenario.in_situ_density_kg_m3 - water_kg_m3)

    def cost_per_m3(self, energy_per_kwh: float, spread_per_hour: float) -> float:
        """Of the soil in situ, since the start: the shafts' energy and the spread's hours."""
        cost = energy_per_kwh * self.shaft_kwh + spread_per_hour * self.elapsed_s / 3600
        return cost / self.in_situ_m3

    @property
    def dry_tonnes(self) -> float:
        """Delivered at the outlet since the start."""
        return self._tonnes(self._line.delivered_m3)

    @property
    def dug_tonnes(self) -> float:
        """Past the meter since the start."""
        return self._tonnes(self._plant.dug_m3)

    @property
    def tonnes_in_line(self) -> float:
        """In every branch, beds included."""
        return self._tonnes(self._line.solids_m3)

    @property
    def length_m(self) -> float:
        return self._line.path.length_m

    @property
    def route(self) -> str | None:
        return self._line.route

    @property
    def phase(self) -> Phase:
        return self._plant.deck.phase

    @property
    def pump_speed(self) -> float:
        """From 0 to 1, where the lever is at its stop."""
        return self._plant.pump.speed

    @property
    def discharge_pressure_pa(self) -> float:
        return self._plant.discharge_pressure_pa

    @property
    def spare_suction_pa(self) -> float:
        """How far the pump, or the first booster, is from being starved."""
        plant, scenario = self._plant, self._plant.scenario
        spares_pa = [plant.suction_pressure_pa + (scenario.drive.decisive_vacuum_pa or math.inf)]
        first = min(scenario.boosters, key=lambda booster: booster.at_m, default=None)
        if first and first.min_inlet_pressure_pa is not None:
            spares_pa.append(plant.downstream_pressure_pa - first.min_inlet_pressure_pa)
        return min(spares_pa)

    def rpm_for(self, velocity_m_s: float) -> float:
        """What holds this velocity with what the line has in it, and the like in the pump."""
        plant, line = self._plant, self._line
        flow_m3_s = velocity_m_s * line.area_m2
        needed_pa = self.friction_pa(velocity_m_s) + line.whole.lift_pa + line.outlet_pa(flow_m3_s)
        speed = plant.pump.speed_for(needed_pa, flow_m3_s, line.concentration)
        return speed * plant.scenario.drive.max_speed_rpm

    def friction_pa(self, velocity_m_s: float) -> float:
        """Of the whole line's contents in steady flow, without lift or bed."""
        return self._line.friction_pa(velocity_m_s, self._plant.flow_m3_s)

    def velocities_in(self, soil: Soil, concentration: float) -> tuple[float | None, float]:
        """The critical and the deposit velocity if the line were full of another mixture."""
        line = self._spare_line
        if line.route != self.route:
            line.switch(self.route)
        line.set_soil(soil)
        flow_m3_s = self._plant.flow_m3_s
        line.fill(concentration * line.pace(flow_m3_s), flow_m3_s)
        return line.critical_m_s(flow_m3_s), line.deposit_m_s()

    @cached_property
    def _spare_line(self) -> DischargeLine:
        return DischargeLine(self._plant.scenario)

    def describe(self) -> str:
        """One line for a person."""
        minutes, seconds = divmod(round(self.elapsed_s), 60)
        return (
            f"{minutes // 60}:{minutes % 60:02}:{seconds:02}  velocity {self.velocity_m_s:.2f} m/s"
            f"  deposit {self.deposit_velocity_m_s:.2f} m/s  solids {self.line_concentration:.0%}"
            f"  bed {self.bed_fraction:.0%}  {'plugged' if self.plugged else self.phase}"
        )

    def _tonnes(self, solids_m3: float) -> float:
        return solids_m3 * self._plant.scenario.solids_density_kg_m3 / 1000
