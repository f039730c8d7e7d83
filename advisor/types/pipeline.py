"""The site file's [pipeline] table."""

import math
from itertools import accumulate
from typing import Annotated, Self

from pydantic import Field, model_validator

from drivers.tables import Table

Bore = Annotated[float, Field(ge=0.02, le=2.0)]
Length = Annotated[float, Field(ge=1, le=50_000)]
Rise = Annotated[float, Field(ge=-200, le=200)]
Velocity = Annotated[float, Field(ge=0.5, le=15)]
Rating = Annotated[float, Field(ge=1e4, le=1e8)]
Roughness = Annotated[float, Field(ge=0, le=0.02)]
Name = Annotated[str, Field(min_length=1, max_length=40)]


class Section(Table):
    """A stretch of one bore and slope. Its bore, rating and roughness default to the pipeline's."""

    name: Name | None = None
    length_m: Length
    diameter_m: Bore | None = None
    rise_m: Rise = 0.0
    max_pressure_pa: Rating | None = None
    roughness_m: Roughness | None = None

    @model_validator(mode="after")
    def _check_slope(self) -> Self:
        if abs(self.rise_m) > self.length_m:
            raise ValueError("a section cannot rise more than its length: check rise_m")
        return self


class Booster(Table):
    """A pump along the line, either at a distance or `after` a named section.

    One that is `afloat` rises with the tide, as the dredger does.
    """

    name: Name | None = None
    at_m: Length | None = None
    after: Name | None = None
    afloat: bool = False
    min_inlet_pressure_pa: float | None = Field(None, ge=-1e5, le=1e7)
    max_power_kw: float | None = Field(None, ge=1, le=50_000)

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if (self.at_m is None) == (self.after is None):
            raise ValueError("give the booster's place once: at_m, or `after` a section's name")
        return self


class Route(Table):
    """The sections beyond a valve. `value` is what the `route` signal reads for it."""

    name: Name
    sections: tuple[Section, ...] = Field(min_length=1, max_length=100)
    value: int | None = None


class Pipeline(Table):
    diameter_m: Bore
    length_m: Length | None = None
    lift_m: Rise | None = None
    sections: tuple[Section, ...] = Field((), max_length=100)
    boosters: tuple[Booster, ...] = Field((), max_length=20)
    routes: tuple[Route, ...] = Field((), max_length=20)
    route: str | None = None
    pressure_span_m: Length | None = None
    span_start_m: float = Field(0.0, ge=0)
    span_lift_m: Rise = 0.0
    roughness_m: Roughness | None = None
    deposit_margin: float = Field(1.10, ge=1.0, le=2.0)
    min_velocity_m_s: Velocity | None = None
    max_velocity_m_s: Velocity | None = None
    max_pressure_pa: Rating | None = None

    @property
    def area_m2(self) -> float:
        """Of the bore at the velocity meter."""
        return math.pi * self.diameter_m**2 / 4

    @property
    def unstated_roughness_share(self) -> float:
        """Of the length. A stated roughness takes in bends and joints, and the default does not."""
        unstated_m = sum(each.length_m for each in self.path() if each.roughness_m is None)
        return unstated_m / self.total_length_m() if self.roughness_m is None else 0.0

    @property
    def ratings_pa(self) -> set[float]:
        """Every one that is stated, on any route."""
        sections = (each for route in self.route_names or (None,) for each in self.path(route))
        return set(filter(None, map(self.rating_pa, sections)))

    @property
    def route_names(self) -> tuple[str, ...]:
        return tuple(route.name for route in self.routes)

    @property
    def chosen_route(self) -> str | None:
        """The route in force when no signal names one."""
        return self.route or next(iter(self.route_names), None)

    def route_for(self, value: float) -> str | None:
        """The route that a signal names. Routes without a `value` count from 0, in file order."""
        for index, route in enumerate(self.routes):
            if value == (index if route.value is None else route.value):
                return route.name
        return None

    def path(self, route: str | None = None) -> tuple[Section, ...]:
        """Every section from the meters to the outlet, on `route` or the chosen one."""
        name = route or self.chosen_route
        beyond = next((each.sections for each in self.routes if each.name == name), ())
        if self.length_m is None:
            return self.sections + beyond
        return (Section(length_m=self.length_m, rise_m=self.lift_m or 0.0), *beyond)

    def total_length_m(self, route: str | None = None) -> float:
        return sum(section.length_m for section in self.path(route))

    def section_names(self, route: str | None = None) -> tuple[str, ...]:
        """A section without a name goes by its number."""
        return tuple(each.name or f"#{n}" for n, each in enumerate(self.path(route), 1))

    def section_ends_m(self, route: str | None = None) -> dict[str, float]:
        ends_m = accumulate(section.length_m for section in self.path(route))
        return dict(zip(self.section_names(route), ends_m, strict=True))

    def rating_pa(self, section: Section) -> float | None:
        return section.max_pressure_pa or self.max_pressure_pa

    def boosters_on(self, route: str | None = None) -> list[tuple[float, Booster]]:
        """Those that the flow passes, in its order, each with its distance from the meters."""
        ends_m = self.section_ends_m(route)
        placed = ((x.at_m or ends_m.get(x.after or "", math.inf), x) for x in self.boosters)
        outlet_m = max(ends_m.values())
        return sorted((each for each in placed if each[0] < outlet_m), key=lambda each: each[0])

    @model_validator(mode="after")
    def _check_layout(self) -> Self:
        if self.sections and (self.length_m is not None or self.lift_m is not None):
            raise ValueError("sections replace length_m and lift_m: remove one or the other")
        if not self.sections and self.length_m is None:
            raise ValueError("the line has no length: add length_m, or [[pipeline.sections]]")
        if self.length_m is not None and abs(self.lift_m or 0) > self.length_m:
            raise ValueError("lift_m cannot be more than length_m: check both")
        routes = self.route_names or (None,)
        for route in routes:
            names = self.section_names(route)
            if twice := next((name for name in names if names.count(name) > 1), None):
                raise ValueError(f"two sections are named {twice!r}: give each its own name")
        lengths_m = [self.total_length_m(name) for name in routes]
        placed = [each for route in routes for each in self.boosters_on(route)]
        for booster in self.boosters:
            if any(booster is each for _, each in placed):
                continue
            if booster.after:
                known = dict.fromkeys(n for route in routes for n in self.section_names(route)[:-1])
                raise ValueError(
                    f"no booster can stand after {booster.after!r}. The sections that have pipe "
                    f"behind them are: {', '.join(known) or 'none'}"
                )
            raise ValueError(
                f"the booster's at_m = {booster.at_m:g} lies beyond the end of the line "
                f"({max(lengths_m):g} m): correct at_m or the length"
            )
        self._check_span(min(lengths_m), [at_m for at_m, _ in placed])
        return self

    def _check_span(self, shortest_m: float, boosters_m: list[float]) -> None:
        if self.pressure_span_m is None:
            if self.span_start_m or self.span_lift_m:
                raise ValueError("span_start_m and span_lift_m need pressure_span_m: add it")
            return
        end_m = self.span_start_m + self.pressure_span_m
        if end_m > shortest_m:
            raise ValueError(
                f"pressure_span_m ends at {end_m:g} m, beyond the line's {shortest_m:g} m: "
                "shorten it, or remove it to measure the whole line"
            )
        if any(self.span_start_m + 1e-3 < at_m < end_m - 1e-3 for at_m in boosters_m):
            raise ValueError("pressure_span_m takes in a booster: end it at the booster's inlet")

    @model_validator(mode="after")
    def _check_routes_and_limits(self) -> Self:
        values = [i if route.value is None else route.value for i, route in enumerate(self.routes)]
        if len(set(self.route_names)) < len(self.routes) or len(set(values)) < len(values):
            raise ValueError("two routes share a name or a value: give each its own")
        if self.route is not None and self.route not in self.route_names:
            known = ", ".join(self.route_names) or "none; add [[pipeline.routes]]"
            raise ValueError(f"there is no route {self.route!r}. The routes are: {known}")
        if (self.min_velocity_m_s or 0) >= (self.max_velocity_m_s or math.inf):
            raise ValueError("min_velocity_m_s must be below max_velocity_m_s")
        return self
