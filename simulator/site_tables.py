"""From a scenario to the tables of a site file, and back."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from simulator.scenario import Booster, Meters, Route, Scenario, Section, Span

_CLASSES_BELOW_MM = (
    (0.02, "mud"),
    (0.063, "silt"),
    (0.125, "silty_sand"),
    (0.25, "fine_sand"),
    (0.5, "medium_sand"),
    (2.0, "coarse_sand"),
)


def soil_class(d50_mm: float) -> str:
    return next((name for limit_mm, name in _CLASSES_BELOW_MM if d50_mm < limit_mm), "gravel")


def site_tables(scenario: Scenario) -> dict[str, Any]:
    survey_mm = scenario.survey_d50_mm or scenario.d50_mm
    water_kg_m3 = scenario.stated_water_density_kg_m3 or scenario.water_density_kg_m3
    tables: dict[str, Any] = {
        "pipeline": _pipeline(scenario),
        "soil": {
            "class": soil_class(survey_mm),
            "d50_mm": survey_mm,
            "solids_density_kg_m3": scenario.solids_density_kg_m3,
        },
        "water": {"density_kg_m3": water_kg_m3},
    }
    if not (scenario.meters.density_calibrated and scenario.meters.booster_inlet):
        tables["log"] = {"signals": _signals(scenario.meters)}
    return tables


def _pipeline(scenario: Scenario) -> dict[str, Any]:
    table: dict[str, Any] = {"diameter_m": scenario.diameter_m, **dict(scenario.stated_limits)}
    first, *others = scenario.sections
    if others or first.diameter_m:
        table["sections"] = _rows(scenario.sections)
    else:
        table |= {"length_m": first.length_m, "lift_m": first.rise_m}
    if declared := [each for each in scenario.boosters if each.declared]:
        table["boosters"] = [{"at_m": each.at_m, "afloat": each.afloat} for each in declared]
    if scenario.routes:
        table["routes"] = [
            {"name": route.name, "sections": _rows(route.sections)}
            | ({} if route.value is None else {"value": route.value})
            for route in scenario.routes
        ]
    if span := scenario.span:
        table["pressure_span_m"] = span.length_m
        table |= {"span_start_m": span.start_m, "span_lift_m": span.lift_m}
    return table


def _rows(sections: Iterable[Section]) -> list[dict[str, float]]:
    return [{key: x for key, x in asdict(each).items() if x is not None} for each in sections]


def _signals(meters: Meters) -> dict[str, Any]:
    """Only a signal table can say that a meter is uncalibrated, or which pressure it reads."""
    pressure = "pressure_drop" if meters.booster_inlet else "discharge_pressure"
    calibrated = meters.density_calibrated
    return {
        "velocity": {"name": "velocity_m_s", "unit": "m/s"},
        "density": {"name": "density_kg_m3", "unit": "kg/m3", "calibrated": calibrated},
        pressure: {"name": "pressure_drop_pa", "unit": "Pa"},
    }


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
    return Scenario(
        name="site",
        seed=seed,
        diameter_m=pipeline["diameter_m"],
        sections=sections,
        routes=tuple(routes),
        boosters=tuple(
            Booster(each["at_m"], each.get("afloat", False))
            for each in pipeline.get("boosters", ())
        ),
        span=span,
        roughness_m=pipeline.get("roughness_m", Scenario.roughness_m),
        d50_mm=soil["d50_mm"],
        solids_density_kg_m3=soil.get("solids_density_kg_m3", Scenario.solids_density_kg_m3),
        water_density_kg_m3=tables["water"]["density_kg_m3"],
    )


def _sections(rows: Iterable[Mapping[str, Any]]) -> tuple[Section, ...]:
    return tuple(Section(r["length_m"], r.get("diameter_m"), r.get("rise_m", 0.0)) for r in rows)
