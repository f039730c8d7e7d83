"""Reads the line and the soil back in the site's units, as the first advice will see them."""

from collections.abc import Iterator

from advisor.commissioning.findings import Finding, Verdict
from advisor.core import Advisor
from advisor.core.layout import Layout
from advisor.core.line_picture import LinePainter
from advisor.core.mixture import TYPICAL
from advisor.core.pump.profile import Taps
from advisor.site import Site
from advisor.site.shown_units import ShownUnits
from advisor.types.events import ChangeRoute, revised
from advisor.types.line_picture import ASSUMPTIONS, LinePicture, SectionPicture
from advisor.types.pipeline import Booster
from advisor.types.settings import Settings


def read_back(site: Site) -> Iterator[Finding]:
    settings, units = site.settings(), site.shown
    yield _soil(settings, units)
    pump = site.pump
    limits = [
        pump.max_speed_rpm and f"{pump.max_speed_rpm:g} rpm",
        pump.max_power_kw and units.power(pump.max_power_kw),
        pump.min_suction_pressure_pa is not None
        and f"suction at least {units.vacuum(pump.min_suction_pressure_pa)}",
    ]
    if any(limits):
        yield Finding("ok", "pump", _listed(limits))
    for route in site.pipeline.route_names or (None,):
        yield from _line(revised(settings, ChangeRoute(route=route)) if route else settings, units)


def _listed(parts: list[str | float | None]) -> str:
    return ", ".join(str(part) for part in parts if part)


def _rise(rise_m: float, units: ShownUnits) -> str:
    return f", {'up' if rise_m > 0 else 'down'} {units.length(abs(rise_m))}" if rise_m else ""


def _soil(settings: Settings, units: ShownUnits) -> Finding:
    soil = settings.soil
    sizes = {"d15": soil.d15_mm, "d50": soil.survey_d50_mm, "d85": soil.d85_mm}
    parts: list[str | float | None] = [
        soil.soil_class.replace("_", " "),
        *(size_mm and f"{name} {size_mm:g} mm" for name, size_mm in sizes.items()),
        soil.deposit_velocity_m_s and f"deposit limit {units.velocity(soil.deposit_velocity_m_s)}",
        f"{units.density(soil.in_situ_in_force_kg_m3)} in situ",
    ]
    samples = (
        f"{sieve.name or f'#{number}'}: "
        + ", ".join(f"d{percent} {sieve.size_mm(percent):g} mm" for percent in (15, 50, 85))
        for number, sieve in enumerate(soil.sieves, 1)
    )
    return Finding("ok", "soil", _listed(parts), tuple(samples))


def _line(settings: Settings, units: ShownUnits) -> Iterator[Finding]:
    pipeline, route = settings.pipeline, settings.pipeline.chosen_route
    layout, first = Layout.of(settings, route), Advisor(settings).outlook(TYPICAL)
    setpoint_m_s = min(first.velocity_m_s, pipeline.max_velocity_m_s or first.velocity_m_s)
    painter = LinePainter(settings, layout)

    def picture(concentration: float) -> LinePicture:
        held = [concentration] * len(painter.profiler.pieces)
        profile = painter.profiler.at(setpoint_m_s, held, Taps())
        return painter.picture(held, profile, setpoint_m_s, first.deposit_m_s)

    digging, on_water = picture(TYPICAL), picture(0.0)
    mixture = units.density(settings.density_kg_m3(TYPICAL))
    too_slow = setpoint_m_s < first.deposit_m_s
    details = [
        f"the first setpoint is about {units.velocity(setpoint_m_s)}"
        + ", where max_velocity holds it under the deposit limit" * too_slow,
        f"the pressures are the handbook's for that, with {mixture}",
        *(ASSUMPTIONS[each] for each in digging.assumptions),
    ]
    text = (
        f"{units.length(layout.whole.length_m)} long{_rise(layout.whole.rise_m, units)}; "
        f"a bore of {units.bore(pipeline.diameter_m)} at the meter"
    )
    subject = f"route {route}" if route else "pipeline"
    yield Finding("note" if too_slow else "ok", subject, text, tuple(details))

    along = [
        (each.from_m + 0.2, _section(each, clear, units))
        for each, clear in zip(digging.sections, on_water.sections, strict=True)
    ]
    for (name, at_m), (_, booster) in zip(digging.boosters, pipeline.boosters_on(), strict=True):
        along.append((at_m, _booster(name, at_m, booster, units)))
    yield from (finding for _, finding in sorted(along, key=lambda each: each[0]))


def _section(section: SectionPicture, on_water: SectionPicture, units: ShownUnits) -> Finding:
    """The handbook can be far off for a soil, but not for water."""
    rating_pa, highest_pa = section.rating_pa, section.highest_pa or 0.0
    pipe = f"{units.length(section.to_m - section.from_m)} of {units.bore(section.bore_m)}"
    rated = f"of {units.pressure(rating_pa)}" if rating_pa else f"{units.pressure}, no rating"
    text = (
        f"{pipe}{_rise(section.rise_m, units)}; "
        f"{units.velocity.digits(section.velocity_m_s)} {units.velocity}, deposit limit "
        f"{units.velocity.digits(section.deposit_m_s)}; {units.pressure.digits(highest_pa)} {rated}"
    )
    verdict: Verdict = "ok"
    details: tuple[str, ...] = ()
    if rating_pa and (on_water.highest_pa or 0.0) > rating_pa:
        verdict, details = "FAULT", ("over its rating even on water: check it and the boosters",)
    elif rating_pa and highest_pa > rating_pa:
        verdict, details = "note", ("over its rating: expect to be told to dig less",)
    return Finding(verdict, section.name or "whole line", text, details)


def _booster(name: str, at_m: float, booster: Booster, units: ShownUnits) -> Finding:
    least_pa = booster.min_inlet_pressure_pa
    parts = [
        f"a booster at {units.length(at_m)}",
        booster.max_power_kw and units.power(booster.max_power_kw),
        least_pa is not None and f"inlet at least {units.pressure(least_pa, 1)}",
    ]
    return Finding("ok", name, _listed(parts))
