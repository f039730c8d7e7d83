"""The densest lasting mixture that stays within the line's rating and the pump's limits."""

from collections.abc import Callable, Sequence

import numpy as np

from advisor.core.pump.demand import Demand
from advisor.core.pump.points import LATEST, Point
from advisor.core.pump.regression import Floats, regress
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.pump_curve import PumpCurve
from advisor.types.settings import Settings

# The ceiling stays short of the pressure alarm by about a crew's unsteadiness. A drive that
# touches its limit only lets the velocity sag for a moment, so it needs less room.
SHARE_OF_RATING = 0.91
_OF_POWER = 0.99
_OF_SPEED = 0.99
_SPARE_SUCTION_PA = 4000.0
_HALVINGS = 9
# The suction's mixture column in metres, and its losses in velocity heads: (usual, deviation).
_COLUMN_M = (8.0, 8.0)
_SUCTION_LOSS = (2.5, 1.5)
_SUCTION_NOISE_PA = 10_000.0

Fits = Callable[[float, float, float], bool]
"""Whether one limit is kept at a velocity and a concentration, when the line takes so many Pa."""


def ceiling(
    checks: Sequence[Fits], demand: Demand, setpoint_at: Callable[[float], float], densest: float
) -> float:
    """As a concentration. `setpoint_at` gives the velocity that a concentration calls for."""

    def fits(concentration: float) -> bool:
        velocity_m_s = setpoint_at(concentration)
        pressure_pa = demand(velocity_m_s, concentration)
        return all(check(velocity_m_s, concentration, pressure_pa) for check in checks)

    if fits(densest):
        return densest
    low, high = 0.0, densest
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low


def checks_of(points: Sequence[Point], curve: PumpCurve | None, settings: Settings) -> list[Fits]:
    """One for each limit that is stated, and that the ship's signals can be held against."""
    pump, checks = settings.pump, []
    if percent := rating_used(points):
        checks.append(lambda _velocity, _concentration, pa: percent(pa) <= 100 * SHARE_OF_RATING)
    if pump.max_power_kw:
        checks.append(_power(points, pump.max_power_kw, settings))
    if pump.max_speed_rpm and curve:
        checks.append(_speed(curve, pump.max_speed_rpm, settings))
    if suction := suction_check(points, settings):
        checks.append(suction)
    return checks


def suction_check(points: Sequence[Point], settings: Settings) -> Fits | None:
    read = [point for point in points if point.suction_pa is not None]
    least_pa = settings.pump.min_suction_pressure_pa
    if least_pa is not None and read and read[-1] in points[-LATEST:]:
        return _suction(read, least_pa, settings)
    return None


def rating_used(points: Sequence[Point]) -> Callable[[float], float] | None:
    """The most that is used of any rating, in per cent, when the line takes so many Pa."""
    rated = [(x.pumps_pa, x.rating_percent) for x in points if x.rating_percent is not None]
    return _following(rated) if rated else None


def _power(points: Sequence[Point], max_kw: float, settings: Settings) -> Fits:
    """Without a power signal, the pump's pressure and its efficiency stand in for it."""
    pairs = [(p.pumps_pa * p.velocity_m_s, p.power_kw) for p in points if p.power_kw]
    if not any(point.power_kw for point in points[-LATEST:]):
        kw_per_pa_m_s = settings.pipeline.area_m2 / settings.pump.efficiency_in_force / 1000
        pairs = [
            (p.pumps_pa * p.velocity_m_s, p.highest_pa * p.velocity_m_s * kw_per_pa_m_s)
            for p in points
        ]
    power_kw = _following(pairs)
    return lambda velocity_m_s, _, pa: power_kw(pa * velocity_m_s) <= _OF_POWER * max_kw


def _speed(curve: PumpCurve, max_rpm: float, settings: Settings) -> Fits:
    return lambda velocity_m_s, concentration, pa: (
        curve.speed_rpm(pa, velocity_m_s, settings.density_kg_m3(concentration))
        <= _OF_SPEED * max_rpm
    )


def _suction(points: Sequence[Point], least_pa: float, settings: Settings) -> Fits:
    """The vacuum lifts the solids up the ladder, and pays for the losses on the way."""
    water_kg_m3 = settings.water.density_kg_m3

    def heads_pa(velocity_m_s: Floats, concentration: Floats) -> Floats:
        excess_kg_m3 = water_kg_m3 * settings.relative_density * concentration
        velocity_head_pa = (water_kg_m3 + excess_kg_m3) * velocity_m_s**2 / 2
        return np.array([excess_kg_m3 * GRAVITY_M_S2, velocity_head_pa])

    velocity, concentration, suction = np.array(
        [(point.velocity_m_s, point.concentration, point.suction_pa) for point in points]
    ).T
    heads = heads_pa(velocity, concentration)
    varying = heads - heads.mean(axis=1, keepdims=True)
    priors = (_COLUMN_M, _SUCTION_LOSS)
    weights = np.maximum(
        regress(list(varying), suction.mean() - suction, _SUCTION_NOISE_PA, priors), 0.0
    )
    at_rest_pa = (suction + weights @ heads)[-LATEST:].mean()
    spare_pa = at_rest_pa - least_pa - _SPARE_SUCTION_PA
    return lambda velocity_m_s, concentration, _: bool(
        weights @ heads_pa(np.array(velocity_m_s), np.array(concentration)) <= spare_pa
    )


def _following(pairs: Sequence[tuple[float, float]]) -> Callable[[float], float]:
    """A straight line through the latest pairs: in proportion, unless all of them show otherwise.

    Beside a booster that keeps its own speed, the pump aboard takes more than its share of a rise.
    """
    load, reading = np.array(pairs).T
    at_load, at_reading = max(load[-LATEST:].mean(), 1.0), max(reading[-LATEST:].mean(), 1.0)
    (slope,) = regress(
        [(load - load.mean()) / at_load], (reading - reading.mean()) / at_reading, 0.05, [(1, 0.5)]
    )
    slope = min(max(slope, 0.7), 4.0)
    return lambda new_load: float(at_reading * (1 + slope * (new_load / at_load - 1)))
