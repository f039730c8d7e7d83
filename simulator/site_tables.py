"""From the tables of a site file to a scenario."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from simulator.parts import Booster, Drive, Route, Section, Span
from simulator.pump import stated_limits
from simulator.scenario import Scenario

_REACHES_PERCENT = range(135, 300)


def scenario_of_site(tables: Mapping[str, Any], seed: int = 0) -> Scenario:
    """Healthy digging in the line and soil of a site. Its [soil] must hold `d50_mm`."""
    pipeline, soil = tables["pipeline"], tables["soil"]
    sections = _sections(pipeline.get("sections") or ()) or (
        Section(pipeline["length_m"], rise_m=pipeline.get("lift_m") or 0.0),
    )
    routes = [
        Route(each["name"], _sections(each["sections"]), each.get("value", index))
        for index, each in enumerate(pipeline.get("routes", ()))
    ]
    routes.sort(key=lambda route: route.name != pipeline.get("route"))
    span = None
    if span_m := pipeline.get("pressure_span_m"):
        span = Span(span_m, pipeline.get("span_start_m", 0.0), pipeline.get("span_lift_m", 0.0))
    pump = tables.get("pump", {})
    plant = Scenario(
        name="site",
        seed=seed,
        diameter_m=pipeline["diameter_m"],
        sections=sections,
        routes=tuple(routes),
        boosters=tuple(
            Booster(
                each["at_m"], each.get("afloat", False), True, each.get("min_inlet_pressure_pa")
            )
            for each in pipeline.get("boosters", ())
        ),
        span=span,
        drive=Drive(
            pump.get("max_speed_rpm", Drive.max_speed_rpm), pump.get("efficiency", Drive.efficiency)
        ),
        roughness_m=pipeline.get("roughness_m", Scenario.roughness_m),
        d50_mm=soil["d50_mm"],
        solids_density_kg_m3=soil.get("solids_density_kg_m3", Scenario.solids_density_kg_m3),
        water_density_kg_m3=tables["water"]["density_kg_m3"],
    )
    return _powered(plant, pump["max_power_kw"]) if "max_power_kw" in pump else plant


def _powered(plant: Scenario, power_kw: float) -> Scenario:
    """With a drive of about this power, but one that can still keep the line going."""
    plants = (replace(plant, pump_reach=percent / 100) for percent in _REACHES_PERCENT)
    return min(plants, key=lambda each: abs(stated_limits(each)["max_power_kw"] - power_kw))


def _sections(rows: Iterable[Mapping[str, Any]]) -> tuple[Section, ...]:
    return tuple(Section(**row) for row in rows)
