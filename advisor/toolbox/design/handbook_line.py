"""A line that has not been learnt: how fast it must run, and what friction it has."""

import math
from typing import Literal, NamedTuple

import numpy as np

from advisor.core.handbook import Handbook
from advisor.core.layout import Layout
from advisor.core.mixture import DIGGING, TYPICAL
from advisor.core.pump.ceiling import SHARE_OF_RATING
from advisor.physics.friction import GRAVITY_M_S2
from advisor.toolbox.resistance.models import Durand
from advisor.toolbox.slurry import Slurry
from advisor.types.settings import Settings


class SafeVelocity(NamedTuple):
    lowest_m_s: float
    limited_by: Literal["soil_factor", "deposit"]
    critical_m_s: float
    deposit_m_s: float


class HandbookLine:
    """The limits are the advisor's own, so that it will not call a design too slow."""

    def __init__(self, slurry: Slurry, settings: Settings) -> None:
        self.slurry, self.settings = slurry, settings
        layout = Layout.of(settings, None)
        handbook = Handbook(settings, layout)
        self._run = layout.whole
        self._typical_critical_m_s = handbook.critical_m_s
        self._deposit = handbook.deposit_limit(handbook.survey_mm)

    def safe_velocity(self, concentration: float, *, once_learnt: bool = False) -> SafeVelocity:
        """A thin mixture may run slower, but the advisor says so only once it has learnt that."""
        counted = max(concentration, DIGGING if once_learnt else TYPICAL)
        # By Durand's law the minimum follows the cube root of the concentration.
        critical_m_s = self._typical_critical_m_s * math.cbrt(counted / TYPICAL)
        deposit_m_s = float(self._deposit.at(counted))
        by_soil_m_s = self.settings.soil.kv_in_force * critical_m_s
        by_deposit_m_s = self.settings.pipeline.deposit_margin * deposit_m_s
        if by_soil_m_s >= by_deposit_m_s:
            return SafeVelocity(by_soil_m_s, "soil_factor", critical_m_s, deposit_m_s)
        return SafeVelocity(by_deposit_m_s, "deposit", critical_m_s, deposit_m_s)

    def friction_pa_m(self, concentration: float, velocity_m_s: float) -> float:
        """The mean over the line's bores, at a velocity in the meter's."""
        own_pa_m = zip(
            self._run.stretches, self.frictions_pa_m(concentration, velocity_m_s), strict=True
        )
        return sum(each.length_m * pa_m for each, pa_m in own_pa_m) / self._run.length_m

    def frictions_pa_m(self, concentration: float, velocity_m_s: float) -> list[float]:
        """Of each section."""
        slurry, run, frictions_pa_m = self.slurry, self._run, []
        for stretch in run.stretches:
            law = Durand(slurry, stretch.bore_m, run.wall_m(stretch))
            at = np.array(velocity_m_s * (run.meter_bore_m / stretch.bore_m) ** 2)
            # Durand's law lets fine grains travel for nothing; they cost at least their weight.
            weight_kg_m3 = max(
                slurry.water_density_kg_m3 * float(law.gradient(np.array(concentration), at)),
                slurry.density_kg_m3(concentration) * float(law.water_gradient(at)),
            )
            frictions_pa_m.append(GRAVITY_M_S2 * weight_kg_m3)
        return frictions_pa_m


def outlet_pa(settings: Settings, concentration: float, velocity_m_s: float) -> float:
    """What a line takes whatever its length: the lift, and the speed with which it discharges."""
    lift_m = sum(section.rise_m for section in settings.pipeline.path())
    return settings.density_kg_m3(concentration) * (GRAVITY_M_S2 * lift_m + velocity_m_s**2 / 2)


def working_pressure_pa(rating_pa: float) -> float:
    """As under the advisor's density ceiling, which leaves room for the cutter's swings."""
    return SHARE_OF_RATING * rating_pa
