"""The ways to dig that are safe and within the ship's reach, among which the cheapest is sought.

The more soil an hour moves, the cheaper it is, so the cheapest m³ lies at the edge of what the ship
can do. Two points on that edge are known: the crew's own speed, and the densest mixture that the
pumps carry at its setpoint. The choices lie between them, and never below a setpoint.
"""

import math

from advisor.voyage.accounting.interval import DigInterval, WorkingPoint

STEPS = (0.0, 0.25, 0.5, 0.75, 1.0)
"""How far each choice lies from the fast end towards the dense one."""

# A ceiling far above the mixture says that there is room, but hardly how much.
_FURTHEST_SCALE = 2.0


def safe_choices(block: DigInterval) -> list[WorkingPoint]:
    fast = advised = block.on_setpoint(1.0)
    if block.ceiling_scale >= 1 and not block.at_a_limit:
        fast = max(advised, block.as_run, key=lambda point: point.velocity_m_s)
    if math.isfinite(block.ceiling_scale):
        far_scale = min(max(block.ceiling_scale, 1.0), _FURTHEST_SCALE)
    else:
        known = (block.as_run, advised, block.same_output())
        far_scale = block.densest_within(known, 1.0, block.densest_scale)
    choices = []
    for step in STEPS:
        scale = min(1 + step * (far_scale - 1), block.densest_scale)
        setpoint_m_s = block.on_setpoint(scale).velocity_m_s
        spare_m_s = max(fast.velocity_m_s - setpoint_m_s, 0.0)
        choices.append(WorkingPoint(setpoint_m_s + (1 - step) * spare_m_s, scale))
    return choices
