"""What one dredger and its boosters put out against the length of the line, and its limit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from advisor.physics.friction import GRAVITY_M_S2
from advisor.toolbox.checks import check_between
from advisor.toolbox.design.boosters import Booster, Span, earliest_m, latest_m
from advisor.toolbox.design.dredger import Dredger
from advisor.toolbox.design.handbook_line import working_pressure_pa

LineLimit = Literal["pressure", "speed", "power"]
Limit = Literal["density", "velocity", "power", "speed", "pressure", "suction"]

PLACING_SHARE = 0.95
"""A booster's range is where it keeps this share of the output that its best place gives."""

_HALVINGS = 30
_USUAL_SHARE_WANTED = 0.5
_FURTHEST_M = 1e6
# Above the least that a booster's inlet may have, for the cutter's swings.
_SPARE_INLET_PA = 5e4


@dataclass(frozen=True, slots=True)
class BoosterRange:
    name: str
    from_m: float
    to_m: float


@dataclass(frozen=True, slots=True)
class LengthDuty:
    """The densest mixture that keeps its setpoint. Where none does, there is no working point.

    Pressure and power are those of all pumps together. `boosters` has those that are needed.
    """

    length_m: float
    production_m3_h: float
    limited_by: Limit
    needs_booster: bool
    velocity_m_s: float | None = None
    density_kg_m3: float | None = None
    pressure_pa: float | None = None
    pump_power_kw: float | None = None
    boosters: tuple[BoosterRange, ...] = ()


@dataclass(frozen=True, slots=True)
class Reach:
    """Production is in situ. It falls from `full_output_to_m`, to nothing at `longest_m`."""

    lengths: tuple[LengthDuty, ...]
    full_production_m3_h: float
    full_output_to_m: float
    wanted_production_m3_h: float
    booster_from_m: float
    longest_m: float


class _Haul:
    """One mixture at its setpoint, in lines of any length."""

    def __init__(self, dredger: Dredger, concentration: float) -> None:
        self._dredger, settings = dredger, dredger.settings
        self.velocity_m_s, self._friction_pa_m = dredger.carrying(concentration)
        self.density_kg_m3 = settings.density_kg_m3(concentration)
        flow_m3_s = self.velocity_m_s * settings.pipeline.area_m2
        packing = settings.concentration(settings.soil.in_situ_in_force_kg_m3)
        self.production_m3_h = 3600 * flow_m3_s * concentration / packing
        self.pa_per_kw = 1000 * dredger.efficiency / flow_m3_s
        self._outlet_pa = self.density_kg_m3 * self.velocity_m_s**2 / 2

    def needed_pa(self, length_m: float) -> float:
        return max(self._line(length_m, rated=False)[-1].to_pa + self._outlet_pa, 0.0)

    def fits(self, length_m: float, limits: Sequence[LineLimit] = get_args(LineLimit)) -> bool:
        return self._latest_m(length_m, limits) is not None

    def longest_m(self, limits: Sequence[LineLimit] = get_args(LineLimit)) -> float:
        return _most(lambda length_m: self.fits(length_m, limits), _FURTHEST_M)

    def ranges(self, length_m: float) -> tuple[BoosterRange, ...]:
        last_m = self._latest_m(length_m, get_args(LineLimit)) or []
        needed = self._boosters(powered=True)[: len(last_m)]
        first_m = earliest_m(self._line(length_m, rated=True), self._outlet_pa, needed)
        names = (each.name for each in self._dredger.boosters)
        return tuple(
            BoosterRange(name, min(first, last), last)
            for name, first, last in zip(names, first_m, last_m, strict=False)
        )

    def _latest_m(self, length_m: float, limits: Sequence[LineLimit]) -> list[float] | None:
        dredger, duty = self._dredger, (self.velocity_m_s, self.density_kg_m3)
        pump_pa = dredger.power_kw * self.pa_per_kw if "power" in limits else math.inf
        if "speed" in limits and (top := dredger.top_speed):
            if not top.of_all_pumps:
                pump_pa = min(pump_pa, top.pressure_pa(*duty))
            elif top.pressure_pa(*duty) < self.needed_pa(length_m):
                return None
        line = self._line(length_m, rated="pressure" in limits)
        return latest_m(line, self._outlet_pa, pump_pa, self._boosters(powered="power" in limits))

    def _boosters(self, *, powered: bool) -> list[Booster]:
        return [
            Booster(
                each.power_kw * self.pa_per_kw if powered else math.inf,
                each.inlet_pa + _SPARE_INLET_PA,
            )
            for each in self._dredger.boosters
        ]

    def _line(self, length_m: float, *, rated: bool) -> list[Span]:
        spans, at_m, taken_pa = [], 0.0, 0.0
        for pipe, own_m in zip(self._dredger.pipes, self._dredger.lengths_m(length_m), strict=True):
            takes_pa = self._friction_pa_m * pipe.friction_share * own_m
            takes_pa += self.density_kg_m3 * GRAVITY_M_S2 * pipe.rise_m
            rating_pa = pipe.rating_pa if rated and own_m else None
            allowed_pa = working_pressure_pa(rating_pa) if rating_pa else math.inf
            spans.append(Span(at_m, at_m + own_m, taken_pa, taken_pa + takes_pa, allowed_pa))
            at_m, taken_pa = at_m + own_m, taken_pa + takes_pa
        return spans


def reach_of(
    dredger: Dredger, lengths_m: Sequence[float], wanted_m3_h: float | None = None
) -> Reach:
    """One more booster is needed where production is under `wanted_m3_h`, by default half."""
    densest, cap = _densest_dug(dredger)
    full_m3_h = _Haul(dredger, densest).production_m3_h
    if wanted_m3_h is None:
        wanted_m3_h = _USUAL_SHARE_WANTED * full_m3_h
    fix = "the cutter and the setpoint allow no more, however short the line"
    check_between("production_m3_h", wanted_m3_h, 0, full_m3_h, fix)
    wanted = _concentration_for(dredger, wanted_m3_h, densest)
    full_m, booster_m, longest_m = (_Haul(dredger, c).longest_m() for c in (densest, wanted, 0.0))
    duties = (_duty(dredger, each, densest, cap, booster_m) for each in sorted(set(lengths_m)))
    return Reach(tuple(duties), full_m3_h, full_m, wanted_m3_h, booster_m, longest_m)


def _densest_dug(dredger: Dredger) -> tuple[float, Limit]:
    """By the limits that hold however short the line is."""
    fastest_m_s = dredger.settings.pipeline.max_velocity_m_s or math.inf
    most = dredger.max_concentration
    limits: dict[Limit, float] = {
        "density": most,
        "velocity": _most(lambda c: dredger.carrying(c)[0] <= fastest_m_s, most),
    }
    if feeds := dredger.suction_feeds:
        limits["suction"] = _most(lambda c: feeds(dredger.carrying(c)[0], c), most)
    limit = min(limits, key=limits.__getitem__)
    return limits[limit], limit


def _concentration_for(dredger: Dredger, production_m3_h: float, most: float) -> float:
    return _most(lambda c: _Haul(dredger, c).production_m3_h <= production_m3_h, most)


def _duty(
    dredger: Dredger, length_m: float, densest: float, limit: Limit, booster_m: float
) -> LengthDuty:
    concentration = _most(lambda c: _Haul(dredger, c).fits(length_m), densest)
    if concentration < densest:
        haul = _Haul(dredger, concentration)
        limit = min(get_args(LineLimit), key=lambda alone: haul.longest_m([alone]))
    if not concentration:
        return LengthDuty(length_m, 0.0, limit, length_m > booster_m)
    haul = _Haul(dredger, concentration)
    ranges = haul.ranges(length_m)
    if ranges and concentration < densest:
        thinner = _concentration_for(dredger, PLACING_SHARE * haul.production_m3_h, concentration)
        wider = _Haul(dredger, thinner).ranges(length_m)
        ranges = wider if len(wider) == len(ranges) else ranges
    return LengthDuty(
        length_m,
        haul.production_m3_h,
        limit,
        length_m > booster_m,
        haul.velocity_m_s,
        haul.density_kg_m3,
        haul.needed_pa(length_m),
        haul.needed_pa(length_m) / haul.pa_per_kw,
        ranges,
    )


def _most(fits: Callable[[float], bool], most: float) -> float:
    """The highest value that fits, or 0."""
    if fits(most):
        return most
    low, high = 0.0, most
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low
