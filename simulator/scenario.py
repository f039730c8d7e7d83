"""A ship, its job and its crew, as they truly are. Vary one with `dataclasses.replace`."""

from dataclasses import dataclass, field
from typing import Any

from simulator import site_file
from simulator.deposit import DepositFormula
from simulator.events import Event
from simulator.parts import Booster, Crew, Digging, Drive, Face, Meter, Meters, Route, Section, Span
from simulator.resistance import LAWS, Law, LawName

__all__ = ["Booster", "Crew", "Digging", "Meter", "Meters", "Route", "Scenario", "Section", "Span"]


@dataclass(frozen=True)
class Scenario:
    """The reference velocity is the larger of the deposit and the critical velocity at the start.

    `pump_reach` × that is what the drives have the power for in the longest line of the job; at
    their top speed the pumps would give `pump_headroom` times that pressure. `grading` is
    d85 / d50. `water_factor`, `solids_factor` and `deposit_factor` say how far this line is from
    the textbook. The `survey_` and `stated_` values are what the site file says, if not the truth;
    `stated_limits` holds further keys of its [pipeline]. Unless `routes_declared`, it knows only
    the first route. Where the `face` has layers, `d50_mm` is the soil that the pumps and the crew's
    habit were chosen for. A spreader at the outlet costs `outlet_heads` velocity heads, and a swell
    lifts and drops the ship by `heave_m`. The site file knows of neither.
    """

    name: str = "steady"
    summary: str = ""
    seed: int = 0
    duration_s: float = 14_400.0

    diameter_m: float = 0.5
    sections: tuple[Section, ...] = (Section(1500.0, rise_m=3.0),)
    routes: tuple[Route, ...] = ()
    boosters: tuple[Booster, ...] = ()
    span: Span | None = None
    roughness_m: float = 3e-5
    outlet_heads: float = 0.0
    tide_amplitude_m: float = 0.0
    heave_m: float = 0.0
    pump_reach: float = 1.75
    pump_headroom: float = 1.2
    drive: Drive = field(default_factory=Drive)

    d50_mm: float = 0.3
    face: Face = field(default_factory=Face)
    grading: float = 2.0
    solids_density_kg_m3: float = 2650.0
    in_situ_density_kg_m3: float = 2000.0
    water_density_kg_m3: float = 1025.0
    law: LawName | Law = "durand"
    deposit_formula: DepositFormula = "durand"
    water_factor: float = 1.05
    solids_factor: float = 1.0
    deposit_factor: float = 1.0

    survey_d50_mm: float | None = None
    stated_diameter_m: float | None = None
    stated_sections: tuple[Section, ...] = ()
    stated_water_density_kg_m3: float | None = None
    routes_declared: bool = True
    stated_limits: tuple[tuple[str, float], ...] = ()

    digging: Digging = field(default_factory=Digging)
    crew: Crew = field(default_factory=Crew)
    meters: Meters = field(default_factory=Meters)
    starts_on_water: bool = False
    events: tuple[Event, ...] = ()

    @property
    def relative_density(self) -> float:
        return self.solids_density_kg_m3 / self.water_density_kg_m3 - 1

    @property
    def resistance(self) -> Law:
        return self.law if isinstance(self.law, Law) else LAWS[self.law]

    def site_tables(self) -> dict[str, Any]:
        """The site file as the crew would have written it, without a source or outputs."""
        sections, routes = self.stated_sections or self.sections, self.routes
        if routes and not self.routes_declared:
            sections, routes = sections + routes[0].sections, ()
        survey_mm = self.survey_d50_mm or self.d50_mm
        tables: dict[str, Any] = {
            "pipeline": {
                "diameter_m": self.stated_diameter_m or self.diameter_m,
                **dict(self.stated_limits),
                **site_file.line_keys(sections, routes, self.boosters, self.span),
            },
            "soil": {
                "class": site_file.soil_class(survey_mm),
                "d50_mm": survey_mm,
                "solids_density_kg_m3": self.solids_density_kg_m3,
            },
            "water": {"density_kg_m3": self.stated_water_density_kg_m3 or self.water_density_kg_m3},
        }
        if not (self.meters.density_calibrated and self.meters.booster_inlet):
            tables["log"] = {"signals": site_file.signals(self.meters)}
        return tables
