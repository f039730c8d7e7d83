"""The ways to dig that are safe and within the ship's reach, among which the cheapest is sought.

The more soil an hour moves, the cheaper it is, so the cheapest m³ lies at the edge of what the ship
can do. Two points on that edge are known: the crew's own speed, and the densest mixture that the
pumps carry at its setpoint. The choices lie between them, and never below a setpoint.
"""

import math

from advisor.voyage.block import Alternative, Block, WorkingPoint

STEPS = (0.0, 0.25, 0.5, 0.75, 1.0)
"""How far each choice lies from the fast end towards the dense one."""

# A ceiling far above the mixture says that there is room, but hardly how much.
_FURTHEST_SCALE = 2.0


def safe_choices(block: Block, compared: list[Alternative]) -> list[WorkingPoint]:
    """`compared` are the block as run and on the advice."""
    fast = block.same_density()
    if block.ceiling_scale >= 1 and not block.at_a_limit:
        fast = max(fast, block.as_run)
    if math.isfinite(block.ceiling_scale):
        far_scale = min(block.ceiling_scale, _FURTHEST_SCALE)
    else:
        far_scale = _scale_within(block, compared)
    choices = []
    for step in STEPS:
        scale = min(fast.scale + step * (far_scale - fast.scale), block.densest_scale)
        setpoint_m_s = block.on_setpoint(scale).velocity_m_s
        spare_m_s = max(fast.velocity_m_s - setpoint_m_s, 0.0)
        choices.append(WorkingPoint(setpoint_m_s + (1 - step) * spare_m_s, scale))
    return choices


def _scale_within(block: Block, compared: list[Alternative]) -> float:
    """Where no limit is stated: the densest that asks no more pressure or power than these did."""
    most_kwh = max(each.kwh for each in compared)
    most_kwh_m = max(each.kwh / each.distance_m for each in compared)

    def load(scale: float) -> float:
        priced = block.priced(block.on_setpoint(scale))
        if priced is None or most_kwh <= 0:
            return math.inf
        return max(priced.kwh / most_kwh, priced.kwh / priced.distance_m / most_kwh_m)

    # The load rises nearly in a straight line with the concentration.
    at_present, at_densest = load(1.0), load(block.densest_scale)
    if at_densest <= 1:
        return block.densest_scale
    if at_present >= 1:
        return 1.0
    return 1 + (block.densest_scale - 1) * (1 - at_present) / (at_densest - at_present)
