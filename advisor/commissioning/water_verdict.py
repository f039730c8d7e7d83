"""Compares a water run with the stated line, and says what would explain a difference."""

from collections.abc import Iterator, Sequence
from statistics import fmean, linear_regression
from typing import Any

from advisor.commissioning.findings import Finding, Verdict
from advisor.commissioning.plateaus import Plateau
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.settings import Settings
from drivers.signals import Signals
from drivers.units import SI_FACTORS, si_factor

AGREES = (0.90, 1.15)
"""Measured friction over stated. Bends and ball joints only add, so there is more room above."""
COULD_BE = (0.80, 1.30)

_DENSITY_ZERO_KG_M3 = 10.0
_BORE_EXPONENT = 1.2
"""At one velocity, friction falls about as this power of the bore; at one flow, by 4 more."""


def friction_ratio(plateau: Plateau) -> float:
    return (plateau.pressure_pa - plateau.expected.lift_pa) / plateau.expected.friction_pa


def plateau_finding(plateau: Plateau) -> Finding:
    ratio = friction_ratio(plateau)
    text = (
        f"{plateau.pressure_pa / 1e3:.1f} kPa; the stated line needs "
        f"{plateau.expected.total_pa / 1e3:.1f} kPa, so friction is {ratio:.0%} of that stated"
    )
    verdict: Verdict = "note" if _within(ratio, COULD_BE) else "FAULT"
    if _within(ratio, AGREES):
        verdict = "ok"
    return Finding(verdict, f"at {plateau.velocity_m_s:.2f} m/s", text)


def judge(plateaus: Sequence[Plateau], settings: Settings, signals: Signals[Any]) -> list[Finding]:
    """For two or more plateaus. One speed cannot tell friction from lift; two can."""
    frictions = [each.expected.friction_pa for each in plateaus]
    above_lift = [each.pressure_pa - each.expected.lift_pa for each in plateaus]
    factor, offset_pa = linear_regression(frictions, above_lift)
    ratios = [friction_ratio(each) for each in plateaus]
    if factor < 0.3 * abs(fmean(above_lift)) / fmean(frictions) and not _within(factor, COULD_BE):
        text = "the pressure hardly rises with the speed: it is the wrong tag, or a blocked tap"
        line = Finding("FAULT", "line", text)
    elif all(_within(ratio, AGREES) for ratio in ratios):
        line = Finding("ok", "line", "the pressure fits the stated line")
    else:
        close = all(_within(ratio, COULD_BE) for ratio in ratios)
        # An offset that small is more likely the scatter of the fit.
        if abs(offset_pa) < 0.12 * abs(fmean(above_lift)):
            factor, offset_pa = sum(above_lift) / sum(frictions), 0.0
        causes = tuple(_causes(factor, offset_pa, plateaus[-1], settings, signals))
        fit = "fits the stated line only roughly" if close else "does not fit the stated line"
        line = Finding("note" if close else "FAULT", "line", f"the pressure {fit}", causes)
    return [line, *_density_zero(plateaus, settings)]


def _causes(
    factor: float, offset_pa: float, plateau: Plateau, settings: Settings, signals: Signals[Any]
) -> Iterator[str]:
    run = plateau.layout.measured
    for name in ("pressure_drop", "discharge_pressure", "upstream_pressure"):
        for unit, unit_pa in SI_FACTORS[name].items() if (signal := getattr(signals, name)) else ():
            converted_pa = plateau.pressure_pa * unit_pa / si_factor(name, signal.unit)
            ratio = (converted_pa - plateau.expected.lift_pa) / plateau.expected.friction_pa
            if unit_pa != si_factor(name, signal.unit) and _within(ratio, AGREES):
                yield f'it would fit if the pressure had unit = "{unit}"'
                return
    if offset_pa:
        rise_m = run.rise_m + offset_pa / (settings.water.density_kg_m3 * GRAVITY_M_S2)
        yield (
            f"{offset_pa / 1e3:+.0f} kPa does not change with the speed: a lift of {rise_m:.1f} m "
            f"instead of {run.rise_m:g} m, a gauge's zero, or an absolute gauge (+101 kPa)"
        )
    if factor <= 0 or _within(factor, AGREES):
        return
    exponent = _BORE_EXPONENT + (4 if signals.flow else 0)
    yield f"the friction is {factor:.2f} times that stated. Any one of these would explain it:"
    yield f"- {run.length_m * factor:,.0f} m between the taps, not {run.length_m:,.0f} m"
    if 0.02 <= (bore_m := run.meter_bore_m / factor ** (1 / exponent)) <= 2:
        yield f"- a bore of {bore_m:.3f} m, not {run.meter_bore_m:g} m"
    yield f"- a velocity that reads {factor ** (-1 / 1.9):.2f} times the true one"
    if factor < 1:
        yield "- a booster that the site file does not name, or the tag of another pump"
    else:
        yield "- sand left in the line, a valve half shut, many bends, or a rough wall"


def _density_zero(plateaus: Sequence[Plateau], settings: Settings) -> Iterator[Finding]:
    read = [each.density_kg_m3 for each in plateaus if each.density_kg_m3 is not None]
    if not read:
        return
    stated = settings.water.density_kg_m3
    text = f"the water reads {fmean(read):.0f} kg/m3, and the site file says {stated:g}"
    if abs(fmean(read) - stated) <= _DENSITY_ZERO_KG_M3:
        yield Finding("ok", "density", text)
    else:
        yield Finding(
            "note", "density", text, ("zero the meter, or correct [water] density_kg_m3",)
        )


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]
