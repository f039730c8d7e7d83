"""A site's dredger for `design reach`: by the handbook, or as the advisor has learnt it."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from advisor.physics.friction import GRAVITY_M_S2, STEEL_ROUGHNESS_M
from advisor.toolbox.design.handbook_line import HandbookLine
from advisor.toolbox.design.reach import Carrying
from advisor.toolbox.slurry import Slurry
from advisor.types.settings import Settings

if TYPE_CHECKING:
    from advisor.core import Advisor

# A pump's pressure grows with the mixture's density, but solids cost it some of its head.
_SOLIDS_GAIN = 0.7


def by_handbook(settings: Settings) -> Carrying:
    pipeline = settings.pipeline
    roughness_m = STEEL_ROUGHNESS_M if pipeline.roughness_m is None else pipeline.roughness_m
    line = HandbookLine(Slurry.of(settings), settings, roughness_m)

    def carrying(concentration: float) -> tuple[float, float]:
        safe_m_s = line.safe_velocity(concentration, once_learnt=True).lowest_m_s
        velocity_m_s = max(safe_m_s, pipeline.min_velocity_m_s or 0.0)
        return velocity_m_s, line.friction_pa_m(concentration, velocity_m_s)

    return carrying


def as_learnt(advisor: "Advisor") -> Carrying | None:
    """None if the advisor has learnt nothing yet."""
    settings = advisor.settings
    pa_m_per_m = settings.water.density_kg_m3 * GRAVITY_M_S2 / settings.pipeline.total_length_m()

    def carrying(concentration: float) -> tuple[float, float]:
        outlook = advisor.outlook(concentration)
        assert outlook.friction_m is not None
        return outlook.velocity_m_s, outlook.friction_m * pa_m_per_m

    return None if advisor.outlook(0.0).friction_m is None else carrying


def top_speed_pa(
    settings: Settings, advisor: "Advisor | None", max_head_m: float | None
) -> Callable[[float, float], float] | None:
    """From the head that was stated; or else from the learnt curve, if it is of one pump alone."""
    water_kg_m3, max_rpm = settings.water.density_kg_m3, settings.pump.max_speed_rpm
    if max_head_m:
        return lambda _, density_kg_m3: (
            (water_kg_m3 + _SOLIDS_GAIN * (density_kg_m3 - water_kg_m3)) * GRAVITY_M_S2 * max_head_m
        )
    if advisor and advisor.pump_curve and max_rpm and not settings.pipeline.boosters:
        return partial(advisor.pump_curve.pressure_pa, max_rpm)
    return None
