"""A stretch of pipe of one bore and slope: its contents, its bed and its resistance."""

import math
from collections import deque

from simulator.deposit import concentration_factor, incline_factor, usual_deposit_m_s
from simulator.fluid import GRAVITY_M_S2, darcy_factor
from simulator.ground import Soil
from simulator.resistance import mud
from simulator.scenario import Scenario

Parcel = tuple[float, float, float, float, float]
"""Five sums: volume, sand's volume, volume × c^p, sand's volume × ln(d50 in mm), fines' volume."""

BED_PACKING = 0.6
FULLEST_BED = 0.9
_THICKEST_MIXTURE = 0.45
_SETTLING_S = 150.0
"""In still water. Turbulence keeps most grains up, so a bed takes minutes to grow."""
_EROSION_S = 90.0
_SLIDING_FRICTION = 0.4
_BED_ROUGHNESS = 2.0
_STRATIFIED_BELOW = 0.8
"""Under this share of the deposit limit the laws end, and the bed's own drag takes over."""
_FINES_CARRY = 1.5
"""Fines make the water heavier and thicker: 10% by volume lower the deposit limit by 13%."""


def parcel_of(
    volume_m3: float, sand_m3: float, fines_m3: float, log_grain: float, power: float
) -> Parcel:
    """Sand among fines weighs less on the pipe's bottom."""
    load = sand_m3 / volume_m3 / (1 + _FINES_CARRY * fines_m3 / volume_m3) ** 2
    return volume_m3, sand_m3, volume_m3 * load**power, sand_m3 * log_grain, fines_m3


class Reach:
    """Parcels pass through in order. The bed is a share of the cross-section.

    `dunes` is the part of the bed that was laid down under flow. It is dragged along and costs
    pressure, whereas what settled in a stop lies flat and only narrows the pipe.
    """

    def __init__(
        self,
        scenario: Scenario,
        length_m: float,
        diameter_m: float,
        rise_m: float,
        roughness_m: float | None = None,
    ):
        self.roughness_m = scenario.roughness_m if roughness_m is None else roughness_m
        self._scenario = scenario
        self._law = scenario.resistance
        self.length_m = length_m
        self.diameter_m = diameter_m
        self.rise_m = rise_m
        self.area_m2 = math.pi * diameter_m**2 / 4
        self.volume_m3 = self.area_m2 * length_m
        self._cosine = math.sqrt(max(1 - (rise_m / length_m) ** 2, 0.0))
        self._pa_per_gradient = scenario.water_density_kg_m3 * GRAVITY_M_S2 * length_m
        self._relative_density = scenario.relative_density
        self.bed = self.dunes = 0.0
        self._mud = mud(diameter_m, scenario.relative_density)
        self._sand_m3 = self._load_m3 = self._grain_m3 = self.fines_m3 = 0.0
        self.fill(0.0, Soil(scenario.d50_mm))

    def fill(self, concentration: float, soil: Soil) -> None:
        self._set_grain(math.log(soil.d50_mm))
        solids_m3 = self.volume_m3 * concentration
        sand_m3, fines_m3 = solids_m3 * (1 - soil.fines), solids_m3 * soil.fines
        self._hold([parcel_of(self.volume_m3, sand_m3, fines_m3, self._log_grain, self._law.power)])

    @property
    def concentration(self) -> float:
        """Of what is moving, without the bed."""
        return (self._sand_m3 + self.fines_m3) / self.volume_m3

    @property
    def solids_m3(self) -> float:
        """With the bed."""
        return self._sand_m3 + self.fines_m3 + self.bed * BED_PACKING * self.volume_m3

    @property
    def d50_mm(self) -> float:
        return math.exp(self._log_grain)

    def deposit_flow_m3_s(self) -> float:
        """The flow below which the present contents lay a bed in the clean pipe."""
        thickness = self._sand_m3 / self.volume_m3
        in_water_m3_s = self._usual_deposit_m3_s * concentration_factor(self._formula, thickness)
        return in_water_m3_s / (1 + _FINES_CARRY * self.fines_m3 / self.volume_m3)

    def push(self, parcel: Parcel) -> Parcel:
        """Take a parcel in, and give the same volume out at the far end."""
        parcels = self._parcels
        parcels.append(parcel)
        left = parcel[0]
        sand = load = grain = fines = 0.0
        while True:
            volume, its_sand, its_load, its_grain, its_fines = parcels[0]
            if volume > left:
                break
            parcels.popleft()
            left -= volume
            sand += its_sand
            load += its_load
            grain += its_grain
            fines += its_fines
        out = left / volume
        stay = 1 - out
        parcels[0] = (
            volume - left,
            its_sand * stay,
            its_load * stay,
            its_grain * stay,
            its_fines * stay,
        )
        sand += its_sand * out
        load += its_load * out
        grain += its_grain * out
        fines += its_fines * out
        self._sand_m3 += parcel[1] - sand
        self._load_m3 += parcel[2] - load
        self._grain_m3 += parcel[3] - grain
        self.fines_m3 = max(self.fines_m3 + parcel[4] - fines, 0.0)
        if self._sand_m3 < 1e-7:
            self._sand_m3, self._load_m3 = max(self._sand_m3, 0.0), max(self._load_m3, 0.0)
        elif abs((log_grain := self._grain_m3 / self._sand_m3) - self._log_grain) > 0.002:
            self._set_grain(log_grain)
        return parcel[0], sand, load, grain, fines

    def friction_pa(self, flow_m3_s: float, thickening: float = 1.0) -> float:
        """By the law alone, with no bed, and with the contents `thickening` times as dense."""
        velocity = flow_m3_s / self.area_m2
        water = self._water_gradient(velocity)
        load = self._load_m3 / self.volume_m3 * thickening**self._law.power
        fluid = self._fluid_gradient(water, thickening)
        return (fluid + self._solids_gradient(velocity, water, load)) * self._pa_per_gradient

    def advance(self, flow_m3_s: float, dt_s: float, pumping: bool) -> tuple[float, float]:
        """Let the bed grow or erode. Gives the friction of the fluid and of the solids, in Pa."""
        if self.bed or flow_m3_s < self._surely_clean_m3_s:
            limit_m3_s = self.deposit_flow_m3_s()
            if self.bed or flow_m3_s < limit_m3_s:
                self._exchange(flow_m3_s / (1 - self.bed) / limit_m3_s, dt_s, pumping)
                return self._friction_over_bed(flow_m3_s, limit_m3_s)
        velocity = flow_m3_s / self.area_m2
        water = self._water_gradient(velocity)
        fluid = self._fluid_gradient(water)
        solids = self._solids_gradient(velocity, water, self._load_m3 / self.volume_m3)
        return fluid * self._pa_per_gradient, solids * self._pa_per_gradient

    def solids_falloff(self, flow_m3_s: float) -> float:
        """The power of the velocity by which the solids' friction falls, near this flow."""
        if self.bed:
            return 0.0
        if curve := self._terms.curve:
            velocity = flow_m3_s / self.area_m2
            return math.log(curve(velocity) / curve(1.01 * velocity), 1.01)
        return self._terms.falloff - (2 if self._terms.on_water else 0)

    def _water_gradient(self, velocity_m_s: float) -> float:
        factor = darcy_factor(velocity_m_s, self.diameter_m, self.roughness_m)
        return factor * velocity_m_s * velocity_m_s * self._per_velocity_head

    def _fluid_gradient(self, water: float, thickening: float = 1.0) -> float:
        """Of the water with all that is suspended in it."""
        gradient = water * (1 + self._terms.fluid * self._sand_m3 / self.volume_m3 * thickening)
        if self.fines_m3:
            per_fines = water * self._mud.fluid + self._mud.direct
            gradient += per_fines * self.fines_m3 / self.volume_m3
        return gradient

    def _solids_gradient(self, velocity_m_s: float, water: float, load: float) -> float:
        terms = self._terms
        strength = (terms.on_water * water + terms.direct) * self._solids_scale
        if terms.curve:
            return strength * load * terms.curve(velocity_m_s)
        return strength * load * math.pow(velocity_m_s, -terms.falloff)

    def _friction_over_bed(self, flow_m3_s: float, limit_m3_s: float) -> tuple[float, float]:
        opening = 1 - self.bed
        above_m_s = flow_m3_s / self.area_m2 / opening
        fluid = self._water_gradient(above_m_s) / math.sqrt(opening)
        fluid = self._fluid_gradient(fluid * (1 + _BED_ROUGHNESS * self.bed))
        velocity = max(flow_m3_s, _STRATIFIED_BELOW * limit_m3_s) / self.area_m2
        moving = self._sand_m3 / self.volume_m3 + BED_PACKING * self.dunes
        solids = self._solids_gradient(
            velocity, self._water_gradient(velocity), moving**self._law.power
        )
        # Higher dunes press harder on the wall, and more of each one is dragged along.
        weight = self._relative_density * BED_PACKING * self.dunes * self._cosine
        solids += _SLIDING_FRICTION * weight * min(0.1 + 2 * self.dunes, 2.0)
        return fluid * self._pa_per_gradient, solids * self._pa_per_gradient

    def _exchange(self, over_limit: float, dt_s: float, pumping: bool) -> None:
        """`over_limit` is the velocity above the bed over the deposit limit."""
        concentration = self._sand_m3 / self.volume_m3
        if over_limit < 1:
            settling = concentration * (1 - over_limit) * -math.expm1(-dt_s / _SETTLING_S)
            settling = min(settling, (FULLEST_BED - self.bed) * BED_PACKING)
            if settling < 1e-9:
                return
            self.bed += settling / BED_PACKING
            self.dunes += settling / BED_PACKING * pumping
            kept = 1 - settling / concentration
            kept_load = kept**self._law.power
            self._hold(
                [(v, s * kept, x * kept_load, g * kept, f) for v, s, x, g, f in self._parcels]
            )
            return
        room = _THICKEST_MIXTURE - self.concentration
        lifted = room * min(over_limit - 1, 1.0) * -math.expm1(-dt_s / _EROSION_S)
        if lifted <= 0:
            return
        lifted = min(lifted, self.bed * BED_PACKING)
        left = 1 - lifted / (self.bed * BED_PACKING)
        self.bed, self.dunes = self.bed * left, self.dunes * left
        power, grain = self._law.power, self._log_grain
        self._hold(
            [
                (v, s + v * lifted, v * (s / v + lifted) ** power, g + v * lifted * grain, f)
                for v, s, _, g, f in self._parcels
            ]
        )

    def _hold(self, parcels: list[Parcel]) -> None:
        self._parcels = deque(parcels)
        _, self._sand_m3, self._load_m3, self._grain_m3, self.fines_m3 = map(
            math.fsum, zip(*parcels, strict=True)
        )

    def _set_grain(self, log_grain: float) -> None:
        scenario, bore_m = self._scenario, self.diameter_m
        self._log_grain = log_grain
        self._formula = scenario.deposit_formula
        self._terms = self._law.terms(bore_m, self.d50_mm, self._relative_density, scenario.grading)
        self._per_velocity_head = scenario.water_factor / (2 * GRAVITY_M_S2 * bore_m)
        self._solids_scale = scenario.solids_factor * self._cosine
        level_m_s = usual_deposit_m_s(self._formula, bore_m, self.d50_mm, self._relative_density)
        incline = incline_factor(self.rise_m / self.length_m)
        self._usual_deposit_m3_s = level_m_s * scenario.deposit_factor * incline * self.area_m2
        densest = concentration_factor(self._formula, BED_PACKING)
        self._surely_clean_m3_s = self._usual_deposit_m3_s * densest
