"""The pressure that the stated line would show on clear water."""

from dataclasses import dataclass

from advisor.core.layout import Layout
from advisor.physics.friction import GRAVITY_M_S2, STEEL_ROUGHNESS_M, water_gradient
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
    run, stated_roughness_m = layout.measured, settings.pipeline.roughness_m
    roughness_m = STEEL_ROUGHNESS_M if stated_roughness_m is None else stated_roughness_m
    friction_m = sum(
        length_m
        * water_gradient(velocity_m_s * (run.meter_bore_m / bore_m) ** 2, bore_m, roughness_m)
        for bore_m, length_m in run.lengths_by_bore_m.items()
    )
    lift_m = run.rise_m - (tide_m or 0.0 if run.tidal else 0.0)
    weight = settings.water.density_kg_m3 * GRAVITY_M_S2
    return WaterPressure(weight * float(friction_m), weight * lift_m)
