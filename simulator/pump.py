"""The dredge pump and its boosters, as one centrifugal pump on one lever."""

import math
from dataclasses import dataclass

from simulator.events import AddPipe
from simulator.fluid import GRAVITY_M_S2
from simulator.line import DischargeLine
from simulator.scenario import Scenario

_DROOP = 0.35
"""At the rated flow, the pressure is this much below that against a closed valve."""
_SOLIDS_GAIN = 0.45
"""Solids make the mixture heavier but cost head, so only this share of their weight counts."""
_SUCTION_LOSS = 2.5
"""Velocity heads, from the mouth to the gauge."""
_HEAD_GONE_PA = 20_000.0
"""So far beyond the decisive vacuum, cavitation has taken all the head."""


@dataclass(frozen=True, slots=True)
class Rating:
    """`reference_m_s` is the larger of the deposit and the critical velocity, on any route."""

    reference_m_s: float
    flow_m3_s: float
    pressure_pa: float


def rate(scenario: Scenario) -> Rating:
    """The duty that the pumps were chosen for: the first soil, in the job's hardest line."""
    line = DischargeLine(scenario)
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
    """`speed` is the lever, from 0 to 1. `health` is the share of its power that is left."""

    def __init__(self, scenario: Scenario, rating: Rating) -> None:
        self._scenario, self._drive, self._rating = scenario, scenario.drive, rating
        self._gain = _SOLIDS_GAIN * scenario.relative_density
        full_speed_pa = rating.pressure_pa * scenario.pump_headroom
        on_water_pa = full_speed_pa / (1 + self._gain * scenario.digging.concentration)
        self._shutoff_pa = on_water_pa / (1 - _DROOP)
        self._droop_pa_s2_m6 = self._shutoff_pa * _DROOP / rating.flow_m3_s**2
        self._power_w = rating.pressure_pa * rating.flow_m3_s
        self.speed = 0.0
        self.health = 1.0
        self.unchoked = 1.0
        """The share of its head that a stone in it leaves."""
        self.held_share = 0.0
        """The part of all the pumps that is in boosters with a speed of their own."""

    @property
    def max_shaft_w(self) -> float:
        """Of all the pumps together."""
        return self._power_w / self._drive.efficiency

    def deliver(self, flow_m3_s: float, concentration: float) -> tuple[float, float]:
        """The pressure of all the pumps in Pa, and how fast it falls as the flow rises."""
        pressure_pa, droop = self._on_curve(self.speed, flow_m3_s, concentration)
        if (self._drive.decisive_vacuum_pa or self.unchoked < 1) and pressure_pa > 0:
            kept = self._head_kept(flow_m3_s, concentration)
            lost = kept - self._head_kept(1.01 * flow_m3_s, concentration)
            droop = kept * droop + pressure_pa * lost / max(0.01 * flow_m3_s, 1e-9)
            pressure_pa *= kept
        power_w = self.health * self._power_w * self._fitness(flow_m3_s, concentration)
        if pressure_pa * flow_m3_s > power_w:
            pressure_pa, droop = power_w / flow_m3_s, power_w / flow_m3_s**2
        if held := self.held_share:
            held_pa, held_droop = self.held_boosters(flow_m3_s, concentration)
            return (1 - held) * pressure_pa + held * held_pa, (1 - held) * droop + held * held_droop
        return pressure_pa, droop

    def held_boosters(self, flow_m3_s: float, concentration: float) -> tuple[float, float]:
        """As `deliver`, if all the pumps ran at the boosters' own speed."""
        return self._on_curve(self._drive.booster_speed or 0.0, flow_m3_s, concentration)

    def speed_for(self, pressure_pa: float, flow_m3_s: float, concentration: float) -> float:
        """The lever's position for this duty of all the pumps, or its stop."""
        if held := self.held_share:
            held_pa, _ = self.held_boosters(flow_m3_s, concentration)
            pressure_pa = (pressure_pa - held * held_pa) / (1 - held)
        weight = (1 + self._gain * concentration) * self._head_kept(flow_m3_s, concentration)
        shutoff_pa = pressure_pa / weight + self._droop_pa_s2_m6 * flow_m3_s * flow_m3_s
        return math.sqrt(min(max(shutoff_pa / self._shutoff_pa, 0.0), 1.0))

    def shaft_w(self, pressure_pa: float, flow_m3_s: float, concentration: float) -> float:
        efficiency = self._drive.efficiency * self._fitness(flow_m3_s, concentration)
        return max(pressure_pa, 0.0) * flow_m3_s / efficiency

    def suction_pa(self, flow_m3_s: float, concentration: float) -> float:
        """Gauge: the water above the mouth, less the mixture's column and its losses."""
        scenario, drive = self._scenario, self._drive
        water_kg_m3 = scenario.water_density_kg_m3
        mixture_kg_m3 = water_kg_m3 * (1 + scenario.relative_density * concentration)
        velocity_m_s = flow_m3_s / (math.pi * scenario.diameter_m**2 / 4)
        column_m = drive.digging_depth_m - drive.pump_depth_m
        still_pa = GRAVITY_M_S2 * (water_kg_m3 * drive.digging_depth_m - mixture_kg_m3 * column_m)
        return still_pa - _SUCTION_LOSS * mixture_kg_m3 * velocity_m_s**2 / 2

    def _on_curve(
        self, speed: float, flow_m3_s: float, concentration: float
    ) -> tuple[float, float]:
        weight = 1 + self._gain * concentration
        droop = weight * self._droop_pa_s2_m6 * flow_m3_s
        return weight * self._shutoff_pa * speed * speed - droop * flow_m3_s, 2 * droop

    def _fitness(self, flow_m3_s: float, concentration: float) -> float:
        """The efficiency as a share of that at the rated duty."""
        if not (falloff := self._drive.efficiency_falloff):
            return 1.0
        off_duty = flow_m3_s / self._rating.flow_m3_s / max(self.speed, 0.1) - 1
        richer = concentration - self._scenario.digging.concentration
        return max(1 - falloff * (off_duty**2 + richer), 0.2)

    def _head_kept(self, flow_m3_s: float, concentration: float) -> float:
        if not (decisive_pa := self._drive.decisive_vacuum_pa):
            return self.unchoked
        beyond_pa = -self.suction_pa(flow_m3_s, concentration) - decisive_pa
        return self.unchoked * min(max(1 - beyond_pa / _HEAD_GONE_PA, 0.05), 1.0)


def stated_limits(scenario: Scenario) -> dict[str, float]:
    """The site file's [pump], as the maker's sheet gives it."""
    drive = scenario.drive
    own_w = Pump(scenario, rate(scenario)).max_shaft_w * (
        1 - DischargeLine(scenario).path.booster_share
    )
    limits = {
        "max_speed_rpm": drive.max_speed_rpm,
        "max_power_kw": round(own_w / 1000),
        "efficiency": drive.efficiency,
    }
    if drive.decisive_vacuum_pa:
        limits["min_suction_pressure_pa"] = -drive.decisive_vacuum_pa
    return limits
