"""Foresees a line that will hold more than its rating or the pump's top speed can carry.

Neither can wait for the gauges. What has been dug travels on to the pipe behind a booster. And
digging less leaves a lighter mixture in the pump, which gives less pressure while the line is full.
"""

from collections.abc import Callable, Sequence

from advisor.core.pump.ceiling import rating_used
from advisor.core.pump.demand import Demand
from advisor.core.pump.limits import RATING
from advisor.core.pump.points import Point
from advisor.core.transport import LineState
from advisor.types.pump_curve import PumpCurve
from advisor.types.settings import Settings

# From the word to dig less until much less is dug.
_EASING_S = 120.0


def overfed_reason(
    points: Sequence[Point],
    line: LineState,
    demand: Demand,
    setpoint_at: Callable[[float], float],
    curve: PumpCurve | None,
    settings: Settings,
) -> str | None:
    """The limit that will be reached even if the cutter is told now to ease off."""
    latest, line_m = points[-1], line.layout.whole.end_m

    def soon(held: float, length_m: float) -> tuple[float, float]:
        """The velocity and the pressure, if all the line held what this much of it soon will."""
        renewed = min(_EASING_S * latest.velocity_m_s / length_m, 1.0)
        concentration = held + renewed * (latest.concentration - held)
        velocity_m_s = setpoint_at(concentration)
        return velocity_m_s, demand(velocity_m_s, concentration)

    if line.layout.has_booster and line.is_known and (percent := rating_used(points)):
        leg_m = line_m / (1 + len(settings.pipeline.boosters_on(line.layout.route)))
        if percent(soon(line.contents.mean(0.0, leg_m) or 0.0, leg_m)[1]) > 100 * RATING[0]:
            return "pressure_limit"
    if curve and (top_rpm := settings.pump.max_speed_rpm):
        velocity_m_s, pa = soon(latest.line_concentration, line_m)
        in_pump_kg_m3 = settings.density_kg_m3(latest.line_concentration)
        return (
            "over_ceiling" if curve.speed_rpm(pa, velocity_m_s, in_pump_kg_m3) > top_rpm else None
        )
    return None
