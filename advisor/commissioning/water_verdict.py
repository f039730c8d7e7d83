"""Compares a water run with the stated line, and says what would explain a difference."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean, linear_regression
from typing import Any

from advisor.commissioning.findings import Finding, Verdict
from advisor.commissioning.plateaus import Plateau
from advisor.commissioning.plausible import Band
from advisor.physics.friction import GRAVITY_M_S2
from advisor.site.shown_units import METRIC, ShownUnits
from advisor.types.settings import Settings
from drivers.signals import Signals
from drivers.units import PRESSURE, SI_FACTORS, si_factor

AGREES = Band(0.90, 1.15)
"""Measured friction over stated. Bends and ball joints only add, so there is more room above."""
COULD_BE = Band(0.80, 1.30)

_DENSITY_ZERO_KG_M3 = 10.0
_BORE_EXPONENT = 1.2
"""At one velocity, friction falls about as this power of the bore; at one flow, by 4 more."""


def friction_ratio(plateau: Plateau) -> float:
    return _friction_pa(plateau) / plateau.expected.friction_pa


def _friction_pa(plateau: Plateau) -> float:
    return plateau.pressure_pa - plateau.inertia_pa - plateau.expected.lift_pa


def plateau_finding(plateau: Plateau, units: ShownUnits) -> Finding:
    ratio = friction_ratio(plateau)
    text = (
        f"at {units.velocity(plateau.velocity_m_s, 1)}: {units.gauge(plateau.pressure_pa, 1)} "
        f"for a stated {units.gauge(plateau.expected.total_pa, 1)}; friction {ratio:.0%}"
    )
    verdict: Verdict = "note" if COULD_BE.holds(ratio) else "FAULT"
    if AGREES.holds(ratio):
        verdict = "ok"
    return Finding(verdict, "line", text)


def judge(
    plateaus: Sequence[Plateau],
    settings: Settings,
    signals: Signals[Any],
    units: ShownUnits = METRIC,
) -> list[Finding]:
    """For two or more plateaus. One speed cannot tell friction from lift; two can."""
    frictions = [each.expected.friction_pa for each in plateaus]
    above_lift = [_friction_pa(each) for each in plateaus]
    factor, offset_pa = linear_regression(frictions, above_lift)
    ratios = [friction_ratio(each) for each in plateaus]
    pressures = [each.pressure_pa for each in plateaus]
    rise = linear_regression(frictions, pressures).slope
    is_flat = rise <= 0.2 * abs(fmean(pressures)) / fmean(frictions)
    if all(AGREES.holds(ratio) for ratio in ratios):
        line = Finding("ok", "line", "the pressure fits the stated line")
    elif unit := _unit_that_fits(plateaus, signals):
        line = Finding("FAULT", "line", f'the pressure would fit the line with unit = "{unit}"')
    elif is_flat and factor < COULD_BE.low:
        text = "the pressure hardly rises with the speed: it is the wrong tag, or a blocked tap"
        line = Finding("FAULT", "line", text)
    else:
        close = all(COULD_BE.holds(ratio) for ratio in ratios)
        # An offset that small is more likely the scatter of the fit.
        if abs(offset_pa) < 0.12 * abs(fmean(above_lift)):
            factor, offset_pa = sum(above_lift) / sum(frictions), 0.0
        causes = tuple(_causes(factor, offset_pa, plateaus[-1], settings, signals, units))
        fit = "fits the stated line only roughly" if close else "does not fit the stated line"
        line = Finding("note" if close else "FAULT", "line", f"the pressure {fit}", causes)
    return [line, *_density_zero(plateaus, settings, units)]


def _unit_that_fits(plateaus: Sequence[Plateau], signals: Signals[Any]) -> str | None:
    signal = signals.pressure_drop or signals.discharge_pressure or signals.upstream_pressure
    stated_pa = si_factor("pressure_drop", signal.unit if signal else "Pa")
    for unit, unit_pa in SI_FACTORS["pressure_drop"].items():
        scaled = (replace(p, pressure_pa=p.pressure_pa * unit_pa / stated_pa) for p in plateaus)
        if unit_pa != stated_pa and all(COULD_BE.holds(friction_ratio(p)) for p in scaled):
            return unit
    return None


def _causes(
    factor: float,
    offset_pa: float,
    plateau: Plateau,
    settings: Settings,
    signals: Signals[Any],
    units: ShownUnits,
) -> Iterator[str]:
    run, length = plateau.layout.measured, units.length
    if offset_pa:
        rise_m = run.rise_m + offset_pa / (settings.water.density_kg_m3 * GRAVITY_M_S2)
        yield (
            f"{'+' * (offset_pa > 0)}{units.gauge(offset_pa)} does not change with the speed: a "
            f"lift of {length(rise_m, 1)} instead of {length(run.rise_m, 1)}, a gauge's zero, or "
            f"an absolute gauge (+{units.gauge(PRESSURE['atm'])})"
        )
    if factor <= 0 or AGREES.holds(factor):
        return
    exponent = _BORE_EXPONENT + (4 if signals.flow else 0)
    yield f"the friction is {factor:.2f} times that stated. Any one of these would explain it:"
    yield f"- {length(run.length_m * factor)} between the taps, not {length(run.length_m)}"
    if 0.02 <= (bore_m := run.meter_bore_m / factor ** (1 / exponent)) <= 2:
        yield f"- a bore of {units.bore(bore_m)}, not {units.bore(run.meter_bore_m)}"
    yield f"- a velocity that reads {factor ** (-1 / 1.9):.2f} times the true one"
    if factor < 1:
        yield "- a booster that the site file does not name, or the tag of another pump"
    else:
        yield "- sand left in the line, a valve half shut, many bends, or a rough wall"


def _density_zero(
    plateaus: Sequence[Plateau], settings: Settings, units: ShownUnits
) -> Iterator[Finding]:
    read = [each.density_kg_m3 for each in plateaus if each.density_kg_m3 is not None]
    if not read:
        return
    stated = settings.water.density_kg_m3
    shown, stated_shown = units.density(fmean(read)), units.density.digits(stated)
    text = f"the water reads {shown}, and the site file says {stated_shown}"
    if abs(fmean(read) - stated) <= _DENSITY_ZERO_KG_M3:
        yield Finding("ok", "density", text)
    else:
        yield Finding(
            "note", "density", text, ("zero the meter, or correct [water] density_kg_m3",)
        )
