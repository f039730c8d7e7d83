"""The parts of a scenario as a site file spells them."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from simulator.parts import Booster, Meters, Route, Section, Span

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


def line_keys(
    sections: Sequence[Section],
    routes: Sequence[Route],
    boosters: Sequence[Booster],
    span: Span | None,
) -> dict[str, Any]:
    table: dict[str, Any] = {}
    first, *others = sections
    if others or first.diameter_m:
        table["sections"] = _rows(sections)
    else:
        table |= {"length_m": first.length_m, "lift_m": first.rise_m}
    if declared := [each for each in boosters if each.declared]:
        table["boosters"] = [
            {key: x for key, x in asdict(each).items() if key != "declared" and x is not None}
            for each in declared
        ]
    if routes:
        table["routes"] = [
            {"name": route.name, "sections": _rows(route.sections)}
            | ({} if route.value is None else {"value": route.value})
            for route in routes
        ]
    if span:
        table["pressure_span_m"] = span.length_m
        table |= {"span_start_m": span.start_m, "span_lift_m": span.lift_m}
    return table


def _rows(sections: Iterable[Section]) -> list[dict[str, Any]]:
    return [{key: x for key, x in asdict(each).items() if x is not None} for each in sections]


def signals(meters: Meters) -> dict[str, Any]:
    """Only a signal table can say that a meter is uncalibrated, or which pressure it reads."""
    pressure = "pressure_drop" if meters.booster_inlet else "discharge_pressure"
    calibrated = meters.density_calibrated
    return {
        "velocity": {"name": "velocity_m_s", "unit": "m/s"},
        "density": {"name": "density_kg_m3", "unit": "kg/m3", "calibrated": calibrated},
        pressure: {"name": "pressure_drop_pa", "unit": "Pa"},
    }
