"""Finds values in a site file that no dredger has, and the unit that was likely meant."""

import math
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

from advisor.commissioning.findings import Finding
from advisor.physics.deposit import densimetric_velocity_m_s
from advisor.site import Site
from advisor.site.conversion import Place, Written
from advisor.site.explain import dotted
from advisor.site.keys import keys_of
from advisor.types.soils import SOILS, class_of
from drivers.tables import Table

# No sand settles at more than so many times √(2gDΔ), even in a wider riser.
_HIGHEST_FROUDE = 2.5
# A median this far outside its class is more likely a phi size than a sample of the next class.
_FAR_FROM_CLASS = 2.5


class _Usual(NamedTuple):
    """Sizes without their sign, in the program's unit, and the endings that papers have."""

    low: float
    typical: float
    high: float
    endings: tuple[str, ...]


_PRESSURES = ("pa", "kpa", "mpa", "bar", "psi")
_VELOCITY = _Usual(0.8, 5.0, 11.0, ("m_s", "ft_s"))
_USUAL = {
    "diameter_m": _Usual(0.045, 0.6, 1.5, ("m", "mm", "ft", "in")),
    "roughness_m": _Usual(0.0, 5e-5, 5e-3, ("m", "mm", "ft", "in")),
    "max_pressure_pa": _Usual(2e5, 1.6e6, 1e7, _PRESSURES),
    "min_inlet_pressure_pa": _Usual(2e3, 7e4, 1e6, _PRESSURES),
    "min_suction_pressure_pa": _Usual(2e3, 7e4, 1e6, (*_PRESSURES, "inhg", "mmhg")),
    "max_power_kw": _Usual(10, 2000, 20_000, ("kw", "hp", "mw")),
    "min_velocity_m_s": _VELOCITY,
    "max_velocity_m_s": _VELOCITY._replace(high=12.0),
}


def wrong_units(site: Site, written: Mapping[Place, Written]) -> Iterator[Finding]:
    scale_m_s = densimetric_velocity_m_s(site.pipeline.diameter_m, site.settings().relative_density)
    deposit = _VELOCITY._replace(high=min(_HIGHEST_FROUDE * scale_m_s, _VELOCITY.high))
    usuals = _USUAL | {"deposit_velocity_m_s": deposit}
    for (*path, own), (key, given) in written.items():
        if not (usual := usuals.get(str(own))):
            continue
        table: Table = reduce(_inside, path, site)
        value = abs(getattr(table, str(own)))
        if value and not usual.low <= value <= usual.high:
            keys = keys_of(type(table))
            number = value / keys[key].factor
            meant = {
                name: abs(math.log(number * each.factor / usual.typical))
                for name, each in keys.items()
                if each.own == own and each.ending in usual.endings
                if usual.low <= number * each.factor <= usual.high
            }
            text = f"no dredger has {dotted((*path, key))} = {given}"
            likely = min(meant, key=meant.__getitem__, default=None)
            fix = f"is it {given} {keys[likely].unit}? Write {likely}" if likely else "check it"
            yield Finding("FAULT", key, f"{text}: {fix}")
    yield from _against_its_class(site)


def _inside(table: Any, name: int | str) -> Any:
    return table[name] if isinstance(name, int) else getattr(table, name)


def _against_its_class(site: Site) -> Iterator[Finding]:
    """Surveys draw the classes' borders in other places, so the next class is no fault."""
    soil, d50_mm, classes = site.soil, site.soil.survey_d50_mm, list(SOILS)
    stated, found = soil.soil_class, class_of(d50_mm)
    apart = abs(classes.index(found) - classes.index(stated))
    if not apart:
        return
    text = f"a d50 of {d50_mm:g} mm is {found}, and the class is {stated}".replace("_", " ")
    facts = SOILS[stated]
    far = not facts.finest_mm / _FAR_FROM_CLASS <= d50_mm <= facts.coarsest_mm * _FAR_FROM_CLASS
    readings_mm = {"phi": 2**-d50_mm, "microns": d50_mm / 1000, "inches": d50_mm * 25.4}
    for unit, size_mm in readings_mm.items():
        if far and not soil.sieves and class_of(size_mm) == stated:
            fix = f"is it in {unit}? Write d50_mm = {size_mm:.2g}"
            yield Finding("FAULT", "soil", f"{text}: {fix}")
            return
    yield Finding("FAULT" if apart > 1 else "note", "soil", f"{text}: check both")
