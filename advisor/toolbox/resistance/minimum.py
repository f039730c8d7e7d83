"""The lowest point of a fitted curve, never outside the sampled velocities."""

from typing import Literal, NamedTuple

import numpy as np

from advisor.toolbox.arrays import Floats
from advisor.toolbox.resistance.models import Regressor
from advisor.toolbox.resistance.points import Points

Edge = Literal["low", "high"]

_STEPS = 401
_EDGE_SHARE = 0.02


class Minimum(NamedTuple):
    velocity_m_s: float
    gradient: float
    edge: Edge | None


def curve_of(model: Regressor, concentration: float, points: Points) -> tuple[Floats, Floats]:
    """Velocities from the slowest sampled to the fastest, and the model's gradient at each."""
    velocity_m_s = np.linspace(points.velocity_m_s.min(), points.velocity_m_s.max(), _STEPS)
    return velocity_m_s, model.gradient(np.full(_STEPS, concentration), velocity_m_s)


def minimum_of(model: Regressor, concentration: float, points: Points) -> Minimum:
    velocity_m_s, gradient = curve_of(model, concentration, points)
    step = int(np.argmin(gradient))
    reach = _EDGE_SHARE * (_STEPS - 1)
    edge: Edge | None = "low" if step <= reach else "high" if _STEPS - 1 - step <= reach else None
    return Minimum(float(velocity_m_s[step]), float(gradient[step]), edge)
