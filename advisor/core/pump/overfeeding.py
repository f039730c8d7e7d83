"""Foresees a line that will hold more than the pump's top speed can carry.

That cannot wait for the velocity to sag: digging less leaves a lighter mixture in the pump, which
then gives less pressure while the line is still full.
"""

from collections.abc import Callable

from advisor.core.pump.demand import Demand
from advisor.core.pump.points import Point
from advisor.types.pump_curve import PumpCurve
from advisor.types.settings import Settings

# From the word to dig less until much less is dug.
_EASING_S = 120.0


def speed_needed_soon_rpm(
    latest: Point,
    transit_m: float,
    demand: Demand,
    setpoint_at: Callable[[float], float],
    curve: PumpCurve,
    settings: Settings,
) -> float:
    """If the cutter were told now to ease off."""
    held = latest.line_concentration
    renewed = min(_EASING_S * latest.velocity_m_s / transit_m, 1.0)
    soon = held + renewed * (latest.concentration - held)
    velocity_m_s = setpoint_at(soon)
    return curve.speed_rpm(demand(velocity_m_s, soon), velocity_m_s, settings.density_kg_m3(held))
