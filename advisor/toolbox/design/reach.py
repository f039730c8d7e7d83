"""What one dredger puts out against the length of its line, and what holds it back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from advisor.toolbox.checks import check_between
from advisor.toolbox.design.handbook_line import outlet_pa, working_pressure_pa
from advisor.types.settings import Settings

Limit = Literal["density", "velocity", "power", "speed", "pressure"]
Carrying = Callable[[float], tuple[float, float]]
"""From a lasting concentration to its setpoint, and to the friction there in Pa per metre."""

_HALVINGS = 30
_USUAL_SHARE_WANTED = 0.5


@dataclass(frozen=True, slots=True)
class Dredger:
    """`top_speed_pa` is what the pump gives flat out, at a velocity and a mixture's density."""

    settings: Settings
    carrying: Carrying
    power_kw: float
    efficiency: float
    max_concentration: float
    max_pressure_pa: float | None = None
    top_speed_pa: Callable[[float, float], float] | None = None


@dataclass(frozen=True, slots=True)
class LengthDuty:
    """The densest mixture that keeps its setpoint. Where none does, there is no working point."""

    length_m: float
    production_m3_h: float
    limited_by: Limit
    needs_booster: bool
    velocity_m_s: float | None = None
    density_kg_m3: float | None = None
    pressure_pa: float | None = None
    pump_power_kw: float | None = None


@dataclass(frozen=True, slots=True)
class Reach:
    """Production is in situ. It falls from `full_output_to_m`, to nothing at `longest_m`."""

    lengths: tuple[LengthDuty, ...]
    full_production_m3_h: float
    full_output_to_m: float
    wanted_production_m3_h: float
    booster_from_m: float
    longest_m: float


def reach_of(
    dredger: Dredger, lengths_m: Sequence[float], wanted_m3_h: float | None = None
) -> Reach:
    """A booster is needed where production falls under `wanted_m3_h`: by default, to half."""
    fastest_m_s = dredger.settings.pipeline.max_velocity_m_s or math.inf
    densest = _densest(lambda c: dredger.carrying(c)[0] <= fastest_m_s, dredger.max_concentration)
    full_m3_h = _production_m3_h(dredger, densest)
    if wanted_m3_h is None:
        wanted_m3_h = _USUAL_SHARE_WANTED * full_m3_h
    fix = "the cutter and the setpoint allow no more, however short the line"
    check_between("production_m3_h", wanted_m3_h, 0, full_m3_h, fix)
    wanted = _densest(lambda c: _production_m3_h(dredger, c) <= wanted_m3_h, densest)
    full_m, booster_m, longest_m = (
        max(_longest_m(dredger, each)[0], 0.0) for each in (densest, wanted, 0.0)
    )
    duties = (_duty(dredger, each, densest, booster_m) for each in sorted(set(lengths_m)))
    return Reach(tuple(duties), full_m3_h, full_m, wanted_m3_h, booster_m, longest_m)


def _duty(dredger: Dredger, length_m: float, densest: float, booster_m: float) -> LengthDuty:
    concentration = _densest(lambda c: _longest_m(dredger, c)[0] >= length_m, densest)
    limit = _longest_m(dredger, concentration)[1]
    if concentration == densest:
        limit = "density" if densest == dredger.max_concentration else "velocity"
    if not concentration:
        return LengthDuty(length_m, 0.0, limit, length_m > booster_m)
    settings, (velocity_m_s, friction_pa_m) = dredger.settings, dredger.carrying(concentration)
    pressure_pa = friction_pa_m * length_m + outlet_pa(settings, concentration, velocity_m_s)
    pressure_pa = max(pressure_pa, 0.0)
    return LengthDuty(
        length_m,
        _production_m3_h(dredger, concentration),
        limit,
        length_m > booster_m,
        velocity_m_s,
        settings.density_kg_m3(concentration),
        pressure_pa,
        pressure_pa * velocity_m_s * settings.pipeline.area_m2 / dredger.efficiency / 1000,
    )


def _longest_m(dredger: Dredger, concentration: float) -> tuple[float, Limit]:
    """The line over which a mixture keeps its setpoint, and the limit that ends it."""
    settings, (velocity_m_s, friction_pa_m) = dredger.settings, dredger.carrying(concentration)
    flow_m3_s = velocity_m_s * settings.pipeline.area_m2
    allowed_pa: dict[Limit, float] = {
        "power": dredger.power_kw * 1000 * dredger.efficiency / flow_m3_s
    }
    if dredger.max_pressure_pa:
        allowed_pa["pressure"] = working_pressure_pa(dredger.max_pressure_pa)
    if dredger.top_speed_pa:
        density_kg_m3 = settings.density_kg_m3(concentration)
        allowed_pa["speed"] = dredger.top_speed_pa(velocity_m_s, density_kg_m3)
    limit = min(allowed_pa, key=allowed_pa.__getitem__)
    spare_pa = allowed_pa[limit] - outlet_pa(settings, concentration, velocity_m_s)
    return spare_pa / friction_pa_m, limit


def _production_m3_h(dredger: Dredger, concentration: float) -> float:
    settings = dredger.settings
    in_situ = concentration / settings.concentration(settings.soil.in_situ_in_force_kg_m3)
    return in_situ * dredger.carrying(concentration)[0] * settings.pipeline.area_m2 * 3600


def _densest(fits: Callable[[float], bool], most: float) -> float:
    """The highest concentration that fits, or 0."""
    if fits(most):
        return most
    low, high = 0.0, most
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low
