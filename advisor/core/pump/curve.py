"""Learns the pump curve."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from advisor.core.pump.points import LATEST, Point
from advisor.core.pump.regression import regress
from advisor.types.pump_curve import PumpCurve
from advisor.types.settings import Settings

FEWEST_POINTS = 8
# Far above one point's noise, because its errors last for many points.
_NOISE = 0.03
# A dredge pump's curve is flat: at its duty it gives about a fifth less than at a closed valve.
_DROOP = (0.2, 0.15)
# Solids add their weight to the pressure, but cost head.
_SOLIDS_GAIN = (0.7, 0.3)
_BOOSTERS = (0.0, 0.3)
_NO_BOOSTERS = (0.0, 1e-4)


def fit_curve(points: Sequence[Point], settings: Settings) -> PumpCurve | None:
    """Its shape comes from all the points, and it passes through the latest.

    So the advised speed is right once the setpoint is held, even where the shape is not.
    """
    points = [point for point in points if point.speed_rpm]
    if len(points) < FEWEST_POINTS:
        return None
    rpm, velocity, pressure, concentration = np.array(
        [(p.speed_rpm, p.velocity_m_s, p.pumps_pa, p.concentration) for p in points]
    ).T
    heavier = settings.relative_density * concentration
    weight = 1 + _SOLIDS_GAIN[0] * heavier
    usual_rpm, usual_m_s, usual_pa = rpm.mean(), velocity.mean(), (pressure / weight).mean()
    speed2, velocity2 = (rpm / usual_rpm) ** 2, (velocity / usual_m_s) ** 2
    head = pressure / weight / usual_pa
    level, droop, boosters, extra_gain = regress(
        (speed2, speed2 - velocity2, 1 - speed2, (heavier - heavier.mean()) / weight * speed2),
        head,
        _NOISE,
        (
            (1.0, 1.0),
            _DROOP,
            _BOOSTERS if settings.pipeline.boosters else _NO_BOOSTERS,
            (0.0, _SOLIDS_GAIN[1]),
        ),
    )
    droop, boosters = min(max(droop, 0.03), 1.0), min(max(boosters, 0.0), 0.7)
    shape = PumpCurve(
        float(usual_pa * (max(level, 0.8) + droop - boosters) / usual_rpm**2),
        float(usual_pa * droop / usual_m_s**2),
        float(usual_pa * boosters),
        min(max(_SOLIDS_GAIN[0] + extra_gain, 0.0), 1.2),
        settings.water.density_kg_m3,
    )
    too_fast = float(np.mean(_speed_ratios(shape, points[-LATEST:], settings)))
    return replace(shape, per_rpm2_pa=shape.per_rpm2_pa * too_fast**2)


def _speed_ratios(curve: PumpCurve, points: Sequence[Point], settings: Settings) -> list[float]:
    """The speed that the curve asks for, over the speed that was read."""
    return [
        curve.speed_rpm(p.pumps_pa, p.velocity_m_s, settings.density_kg_m3(p.concentration))
        / p.speed_rpm
        for p in points
        if p.speed_rpm
    ]
