"""The pressure that the stated line would show on clear water."""

from dataclasses import dataclass

from advisor.core.layout import Layout
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.sample import Sample
from advisor.types.settings import Settings


@dataclass(frozen=True, slots=True)
class WaterPressure:
    friction_pa: float
    lift_pa: float

    @property
    def total_pa(self) -> float:
        return self.friction_pa + self.lift_pa


def layout_for(settings: Settings, sample: Sample) -> Layout:
    pipeline = settings.pipeline
    signalled = None if sample.route is None else pipeline.route_for(sample.route)
    return Layout.of(settings, signalled or pipeline.chosen_route)


def water_pressure(
    settings: Settings, layout: Layout, velocity_m_s: float, tide_m: float | None = None
) -> WaterPressure:
    """Between the pressure taps, at the meter's velocity."""
    run, weight_pa_m = layout.measured, settings.water.density_kg_m3 * GRAVITY_M_S2
    friction_m = float(run.water_friction_m(velocity_m_s))
    return WaterPressure(weight_pa_m * friction_m, weight_pa_m * run.lift_m(tide_m))
