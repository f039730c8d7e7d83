"""The pressure that the line takes from the pumps: as measured, and as believed beyond that."""

from collections.abc import Callable, Sequence
from statistics import fmean

from advisor.core.belief import Resistance
from advisor.core.pump.points import Moment, Point
from advisor.core.transport import LineState
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.settings import Settings

_THINNEST_KNOWN = 0.1
_POINT_SCATTER = 1.03

Demand = Callable[[float, float], float]
"""In Pa, of the whole line in steady flow, at a velocity and a concentration."""


def point_of(
    now_s: float,
    means: Moment,
    acceleration_m_s2: float,
    line: LineState,
    learnt: Resistance,
    settings: Settings,
) -> Point:
    """Rounded, because every point is in each snapshot."""
    pumps_pa = means.drop_pa + _unmeasured_pa(means, acceleration_m_s2, line, learnt, settings)
    column_kg_m2 = settings.density_kg_m3(means.line_concentration) * line.layout.whole.inertia_m
    # Gauges further down the line miss the highest pressure, which is at the pump.
    at_pump_pa = 0.0 if line.layout.has_booster else pumps_pa
    return Point(
        now_s,
        round(means.velocity_m_s, 3),
        round(means.concentration, 4),
        round(means.line_concentration, 4),
        round(max(pumps_pa, 1.0), 0),
        round(pumps_pa - column_kg_m2 * acceleration_m_s2, 0),
        means.speed_rpm and round(max(means.speed_rpm, 1.0), 2),
        means.power_kw and round(means.power_kw, 1),
        means.suction_pa and round(means.suction_pa, 0),
        round(max(means.highest_pa, at_pump_pa), 0),
        means.rating_percent and round(means.rating_percent, 2),
    )


def _unmeasured_pa(
    means: Moment, acceleration_m_s2: float, line: LineState, learnt: Resistance, settings: Settings
) -> float:
    """What the pipe outside the pressure taps takes."""
    whole, measured, contents = line.layout.whole, line.layout.measured, line.contents
    share = 1 - measured.length_m / whole.length_m
    if share < 1e-6:
        return 0.0
    concentration = contents.mean(measured.end_m, whole.end_m)
    if concentration is None or measured.start_m > whole.end_m - measured.end_m:
        concentration = means.line_concentration
    friction_m = share * learnt.line_m(means.velocity_m_s, concentration)
    per_kg_m3 = GRAVITY_M_S2 * (whole.rise_m - measured.rise_m)
    per_kg_m3 += acceleration_m_s2 * (whole.inertia_m - measured.inertia_m)
    friction_pa = settings.water.density_kg_m3 * GRAVITY_M_S2 * friction_m
    return friction_pa + settings.density_kg_m3(concentration) * per_kg_m3


def demand_of(
    latest: Sequence[Point], densest: float, line: LineState, learnt: Resistance, settings: Settings
) -> Demand:
    """The learnt curve, with its friction scaled to pass through the latest points.

    `densest` is the highest concentration that the line has lately held. One mixture cannot tell a
    rough pipe from a heavy soil, so beyond it all that clean pipe does not explain counts as soil.
    """
    whole, water_pa_per_m = line.layout.whole, settings.water.density_kg_m3 * GRAVITY_M_S2
    known = max(densest, _THINNEST_KNOWN)

    def lift_pa(concentration: float) -> float:
        return settings.density_kg_m3(concentration) * GRAVITY_M_S2 * whole.rise_m

    scales = [
        max(point.steady_pa - lift_pa(point.line_concentration), 0.0)
        / max(learnt.line_m(point.velocity_m_s, point.line_concentration), 1e-6)
        for point in latest
    ]
    # A valve or a bed must raise the speed at once, so the newest point alone can do that.
    pa_per_m = max(fmean(scales), scales[-1] / _POINT_SCATTER)

    def demand(velocity_m_s: float, concentration: float) -> float:
        friction_pa = pa_per_m * learnt.line_m(velocity_m_s, concentration)
        if concentration > known:
            clean_pa = water_pa_per_m * whole.water_friction_m(velocity_m_s)
            solids_pa = pa_per_m * learnt.line_m(velocity_m_s, known) - clean_pa
            friction_pa = max(friction_pa, clean_pa + solids_pa * concentration / known)
        return float(friction_pa + lift_pa(concentration))

    return demand
