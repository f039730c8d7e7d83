"""The discharge line: what it holds, and the pressure that it takes."""

import math
from dataclasses import dataclass
from typing import cast

from simulator.deposit import usual_deposit_m_s
from simulator.events import Hole, Obstruction
from simulator.fluid import GRAVITY_M_S2
from simulator.ground import Soil
from simulator.layout import cut, survey
from simulator.reach import Parcel, Reach, parcel_of
from simulator.scenario import Scenario, Section

_PARCELS_PER_LINE = 120
_PARCELS_PER_SPAN = 8
_REVIEW_EVERY_S = 10.0
_REVIEW_AT_FLOW_CHANGE = 0.03
CREEP_M_S = 0.02
_CONTRACTION = 0.62
"""Of a jet through a sharp-edged opening."""


@dataclass(slots=True)
class Demand:
    """The pressure that some pipe took at the last review, in parts that scale differently."""

    fluid_pa: float = 0.0
    solids_pa: float = 0.0
    lift_pa: float = 0.0
    inertia_pa_s2_m3: float = 0.0


class DischargeLine:
    """Reaches are reviewed whenever a parcel has entered; in between, friction is scaled.

    An idle branch keeps its contents as they were.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._law = scenario.resistance
        self.area_m2 = math.pi * scenario.diameter_m**2 / 4
        self._trunk = cut(scenario, scenario.sections, 0.0)
        trunk_m = sum(section.length_m for section in scenario.sections)
        self._branches: dict[str | None, list[Reach]] = {
            route.name: cut(scenario, route.sections, trunk_m) for route in scenario.routes
        } or {None: []}
        self.delivered_m3 = 0.0
        self._hole: Hole | None = None
        self._obstruction: Obstruction | None = None
        # Of the pipe beyond a hole: its share of the flow, and how much of its need the pumps feel.
        self._passing = self._felt = 1.0
        self.whole, self.gauged = Demand(), Demand()
        self.before_taps_pa = 0.0
        self._reviewed_m3_s = self._falloff = 1.0
        self._since_review_s = 0.0
        self._entering_m3 = self._entering_solids_m3 = 0.0
        self.set_soil(Soil(scenario.d50_mm))
        self.switch(next(iter(self._branches)))

    @property
    def route_names(self) -> list[str | None]:
        return list(self._branches)

    @property
    def solids_m3(self) -> float:
        """In every branch, beds included."""
        branches = (reach for branch in self._branches.values() for reach in branch)
        return self._entering_solids_m3 + sum(r.solids_m3 for r in (*self._trunk, *branches))

    @property
    def concentration(self) -> float:
        moving_m3 = sum(reach.concentration * reach.volume_m3 for reach in self.reaches)
        return moving_m3 / self.volume_m3

    @property
    def bed(self) -> float:
        return max(reach.bed for reach in self.reaches)

    def switch(self, route: str | None) -> None:
        self.route = route
        self.reaches = self._trunk + self._branches[route]
        self.path = survey(self._scenario, self.reaches)
        self.volume_m3 = sum(reach.volume_m3 for reach in self.reaches)
        span = self._scenario.span
        parcel_m = self.path.length_m / _PARCELS_PER_LINE
        if span:
            parcel_m = min(parcel_m, span.length_m / _PARCELS_PER_SPAN)
        self._parcel_m3 = parcel_m * self.area_m2
        self._stale = True

    def damage(self, hole: Hole | None, obstruction: Obstruction | None) -> None:
        """What is wrong with the line from now on."""
        self._stale |= (hole, obstruction) != (self._hole, self._obstruction)
        self._hole, self._obstruction = hole, obstruction
        if hole is None:
            self._passing = self._felt = 1.0

    def extend(self, length_m: float) -> None:
        """Lay level pipe, full of water, at the outlet."""
        branch = self._branches[self.route]
        last = self.reaches[-1]
        start_m = self.path.length_m
        # A job adds pipe many times, and every reach costs time in each step.
        if branch and not last.rise_m and last.solids_m3 < 1e-3 * last.volume_m3:
            self.delivered_m3 += branch.pop().solids_m3
            start_m, length_m = start_m - last.length_m, length_m + last.length_m
        branch += cut(self._scenario, [Section(length_m, last.diameter_m)], start_m)
        self.switch(self.route)

    def fill(self, concentration: float, flow_m3_s: float) -> None:
        """As if this delivered concentration had been pumped for a long time."""
        for reach in self.reaches:
            reach.fill(concentration / self.pace(flow_m3_s), self.soil)
        self._stale = True

    def pace(self, flow_m3_s: float) -> float:
        return self._law.pace(flow_m3_s / self.area_m2, self._deposit_m_s)

    def carry(self, flow_m3_s: float, concentration: float, soil: Soil, dt_s: float) -> None:
        if soil != self.soil:
            self.set_soil(soil)
        volume_m3 = flow_m3_s * dt_s
        self._entering_solids_m3 += volume_m3 * concentration
        self._entering_m3 += volume_m3 * self.pace(flow_m3_s) if self._law.slip else volume_m3
        self._since_review_s += dt_s
        if self._entering_m3 >= self._parcel_m3:
            volume_m3, solids_m3 = self._entering_m3, self._entering_solids_m3
            sand_m3, fines_m3 = solids_m3 * (1 - soil.fines), solids_m3 * soil.fines
            parcel = parcel_of(volume_m3, sand_m3, fines_m3, self._log_grain, self._law.power)
            for station in self.path.stations:
                parcel = station.reach.push(parcel)
                if self._hole and math.isclose(station.end_m, self._hole.at_m):
                    parcel = cast(Parcel, tuple(self._passing * each for each in parcel))
            self.delivered_m3 += parcel[1] + parcel[4]
            self._entering_m3 = self._entering_solids_m3 = 0.0
            self._stale = True

    def review(self, flow_m3_s: float, tide_m: float, pumping: bool) -> None:
        """Bring the beds and the demands up to date, if they are due."""
        flow_m3_s = max(flow_m3_s, CREEP_M_S * self.area_m2)
        changed = abs(flow_m3_s / self._reviewed_m3_s - 1) > _REVIEW_AT_FLOW_CHANGE
        if not (self._stale or changed or self._since_review_s >= _REVIEW_EVERY_S):
            return
        water_kg_m3 = self._scenario.water_density_kg_m3
        excess_kg_m3 = self._scenario.solids_density_kg_m3 - water_kg_m3
        whole, gauged = Demand(), Demand()
        before_taps_pa = falling_pa = 0.0
        tide_gauged = self._scenario.span is None
        hole, obstruction, beyond_pa = self._hole, self._obstruction, 0.0
        last = self.path.stations[-1]
        for station in self.path.stations:
            reach = station.reach
            beyond = hole is not None and station.end_m > hole.at_m + 1e-3
            own_m3_s = self._passing * flow_m3_s if beyond else flow_m3_s
            fluid_pa, solids_pa = reach.advance(own_m3_s, self._since_review_s, pumping)
            density = water_kg_m3 + excess_kg_m3 * reach.concentration
            weight_pa_m = density * GRAVITY_M_S2
            sunk_m = tide_m if station.tidal else 0.0
            if obstruction and math.isclose(station.end_m, obstruction.at_m):
                # Borda and Carnot: the jet loses what it is faster than the pipe's flow.
                faster = 1 / (_CONTRACTION * obstruction.opening) - 1
                fluid_pa += density / 2 * (faster * own_m3_s / reach.area_m2) ** 2
            if station is last:
                fluid_pa += self.outlet_pa(own_m3_s)
            if beyond:
                beyond_pa += fluid_pa + solids_pa + weight_pa_m * (reach.rise_m - sunk_m)
                fluid_pa, solids_pa, weight_pa_m = (
                    self._felt * x for x in (fluid_pa, solids_pa, weight_pa_m)
                )
                density *= self._passing
            inertia = density * reach.length_m / reach.area_m2
            falling_pa += solids_pa * reach.solids_falloff(flow_m3_s)
            whole.fluid_pa += fluid_pa
            whole.solids_pa += solids_pa
            whole.lift_pa += weight_pa_m * (reach.rise_m - sunk_m)
            whole.inertia_pa_s2_m3 += inertia
            if station.gauged:
                gauged.fluid_pa += fluid_pa
                gauged.solids_pa += solids_pa
                gauged.lift_pa += weight_pa_m * (station.gauged_rise_m - sunk_m * tide_gauged)
                gauged.inertia_pa_s2_m3 += inertia
            elif station.before_taps:
                before_taps_pa += fluid_pa + solids_pa + weight_pa_m * reach.rise_m
        self.whole, self.gauged, self.before_taps_pa = whole, gauged, before_taps_pa
        self._falloff = falling_pa / whole.solids_pa if whole.solids_pa else 0.0
        self._reviewed_m3_s, self._since_review_s, self._stale = flow_m3_s, 0.0, False
        if hole:
            self._spill(hole, flow_m3_s, beyond_pa, water_kg_m3 + excess_kg_m3 * self.concentration)

    def _spill(self, hole: Hole, flow_m3_s: float, beyond_pa: float, density_kg_m3: float) -> None:
        """The pressure that the rest of the line needs drives a jet, up to the whole flow."""
        jet_m2 = _CONTRACTION * math.pi * hole.diameter_m**2 / 4
        takes_all_pa = density_kg_m3 / 2 * (flow_m3_s / jet_m2) ** 2
        passing = max(1 - math.sqrt(max(beyond_pa, 0.0) / takes_all_pa), 0.001)
        self._stale = abs(passing - self._passing) > 0.01
        self._passing += (passing - self._passing) / 3
        self._felt = min(takes_all_pa / max(beyond_pa, 1.0), 1.0)

    def outlet_pa(self, flow_m3_s: float) -> float:
        """What a spreader costs, with the mixture that the last reach holds."""
        scenario, reach = self._scenario, self.reaches[-1]
        heaviness = 1 + scenario.relative_density * reach.concentration
        head_pa = heaviness * scenario.water_density_kg_m3 / 2 * (flow_m3_s / reach.area_m2) ** 2
        return scenario.outlet_heads * head_pa

    def needed_pa(self, demand: Demand, flow_m3_s: float) -> float:
        """Friction and lift at a flow near that of the last review."""
        ratio = flow_m3_s / self._reviewed_m3_s
        solids_pa = demand.solids_pa * math.pow(max(ratio, 0.8), -self._falloff)
        return demand.fluid_pa * ratio * ratio + solids_pa + demand.lift_pa

    def stiffness_pa_s_m3(self, flow_m3_s: float) -> float:
        """How fast the fluid's friction rises with the flow."""
        return 2 * self.whole.fluid_pa * flow_m3_s / self._reviewed_m3_s**2

    def friction_pa(self, velocity_m_s: float, present_m3_s: float) -> float:
        """Of the whole line with no bed, in steady flow at today's delivered concentration."""
        flow_m3_s = velocity_m_s * self.area_m2
        thickening = self.pace(present_m3_s) / self.pace(flow_m3_s)
        return sum(reach.friction_pa(flow_m3_s, thickening) for reach in self.reaches)

    def critical_m_s(self, present_m3_s: float) -> float | None:
        """The velocity of least friction, by golden section. None for water, mud and silt."""
        slowest = low = 0.3
        high = 20.0
        golden = (math.sqrt(5) - 1) / 2
        left, right = high - golden * (high - low), low + golden * (high - low)
        at_left, at_right = (self.friction_pa(v, present_m3_s) for v in (left, right))
        while high - low > 1e-3:
            if at_left < at_right:
                high, right, at_right = right, left, at_left
                left = high - golden * (high - low)
                at_left = self.friction_pa(left, present_m3_s)
            else:
                low, left, at_left = left, right, at_right
                right = low + golden * (high - low)
                at_right = self.friction_pa(right, present_m3_s)
        return None if low == slowest else (low + high) / 2

    def deposit_m_s(self) -> float:
        return max(reach.deposit_flow_m3_s() for reach in self.reaches) / self.area_m2

    def set_soil(self, soil: Soil) -> None:
        """What enters from now on."""
        scenario, d50_mm = self._scenario, soil.d50_mm
        self.soil, self._log_grain = soil, math.log(d50_mm)
        self._deposit_m_s = usual_deposit_m_s(
            scenario.deposit_formula, scenario.diameter_m, d50_mm, scenario.relative_density
        )
