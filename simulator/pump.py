"""The dredge pump and its boosters, as one centrifugal pump on one lever."""

import math
from dataclasses import dataclass

from simulator.events import AddPipe
from simulator.line import Line
from simulator.scenario import Scenario

_DROOP = 0.35
"""At the rated flow, the pressure is this much below that against a closed valve."""
_SOLIDS_GAIN = 0.45
"""Solids make the mixture heavier but cost head, so only this share of their weight counts."""


@dataclass(frozen=True, slots=True)
class Rating:
    """`reference_m_s` is the larger of the deposit and the critical velocity, on any route."""

    reference_m_s: float
    flow_m3_s: float
    pressure_pa: float


def rate(scenario: Scenario) -> Rating:
    """The duty that the pumps were chosen for: the first soil, in the job's hardest line."""
    line = Line(scenario)
    concentration = max(scenario.digging.concentration, 0.05)
    reference_m_s = 2.0
    for route in line.route_names:
        line.switch(route)
        line.fill(concentration, math.inf)
        reference_m_s = max(reference_m_s, line.deposit_m_s(), line.critical_m_s(math.inf) or 0.0)
    flow_m3_s = scenario.pump_reach * reference_m_s * line.area_m2
    added_m = sum(event.length_m for event in scenario.events if isinstance(event, AddPipe))
    pressure_pa = 0.0
    for route in line.route_names:
        line.switch(route)
        line.fill(concentration, flow_m3_s)
        line.review(flow_m3_s, -scenario.tide_amplitude_m, pumping=True)
        friction_pa = line.whole.fluid_pa + line.whole.solids_pa
        needed_pa = friction_pa * (1 + added_m / line.path.length_m) + max(line.whole.lift_pa, 0)
        pressure_pa = max(pressure_pa, needed_pa)
    return Rating(reference_m_s, flow_m3_s, pressure_pa)


class Pump:
    """`speed` runs from 0 to 1. `health` is the share of its power that is left."""

    def __init__(self, scenario: Scenario, rating: Rating) -> None:
        self._gain = _SOLIDS_GAIN * scenario.relative_density
        full_speed_pa = rating.pressure_pa * scenario.pump_headroom
        on_water_pa = full_speed_pa / (1 + self._gain * scenario.digging.concentration)
        self._shutoff_pa = on_water_pa / (1 - _DROOP)
        self._droop_pa_s2_m6 = self._shutoff_pa * _DROOP / rating.flow_m3_s**2
        self._power_w = rating.pressure_pa * rating.flow_m3_s
        self.speed = 0.0
        self.health = 1.0

    def deliver(self, flow_m3_s: float, concentration: float) -> tuple[float, float]:
        """The pressure in Pa, and how fast it falls as the flow rises."""
        weight = 1 + self._gain * concentration
        droop = weight * self._droop_pa_s2_m6 * flow_m3_s
        pressure_pa = weight * self._shutoff_pa * self.speed * self.speed - droop * flow_m3_s
        power_w = self.health * self._power_w
        if pressure_pa * flow_m3_s > power_w:
            return power_w / flow_m3_s, power_w / flow_m3_s**2
        return pressure_pa, 2 * droop

    def speed_for(self, pressure_pa: float, flow_m3_s: float, concentration: float) -> float:
        """The lever's position for this duty, or its stop."""
        weight = 1 + self._gain * concentration
        shutoff_pa = pressure_pa / weight + self._droop_pa_s2_m6 * flow_m3_s * flow_m3_s
        return math.sqrt(min(max(shutoff_pa / self._shutoff_pa, 0.0), 1.0))
