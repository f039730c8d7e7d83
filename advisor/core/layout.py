"""The line's geometry on one route, as the flow meets it."""

from dataclasses import dataclass
from functools import cached_property

from advisor.physics.pipe_run import Run, Stretch, slope_rad
from advisor.types.pipeline import Pipeline
from advisor.types.settings import Settings

__all__ = ["Layout", "Run", "Stretch", "run_between", "slope_rad"]


@dataclass(frozen=True)
class Layout:
    """The whole line, and the part of it over which the pressure is measured."""

    route: str | None
    whole: Run
    measured: Run
    has_booster: bool
    booster_unmeasured: bool
    """A gauge against the open air says nothing where a booster adds its own pressure."""
    fixed_span: bool
    """The taps stand on pipe that added lengths do not change."""
    valve_m: float
    """The odometer distance to where the routes part."""

    @cached_property
    def friction_route(self) -> str | None:
        """The route, if the measured stretch reaches onto it."""
        return self.route if self.measured.end_m > self.valve_m + 1e-6 else None

    def measures_as(self, other: "Layout") -> bool:
        """The pressure is taken over the same pipe in both."""
        return self.measured == other.measured and self.friction_route == other.friction_route

    @classmethod
    def of(cls, settings: Settings, route: str | None) -> "Layout":
        pipeline = settings.pipeline
        length_m = pipeline.total_length_m(route)
        whole = run_between(pipeline, route, 0.0, length_m, tidal=True)
        boosters = pipeline.boosters_on(route)
        if pipeline.pressure_span_m is not None:
            start_m = pipeline.span_start_m
            end_m = start_m + pipeline.pressure_span_m
            # Sections say where the line rises; one `lift_m` for the whole line does not.
            stated = pipeline.span_lift_m or not pipeline.sections
            rise_m = pipeline.span_lift_m if stated else None
            measured = run_between(pipeline, route, start_m, end_m, rise_m)
        elif boosters:
            at_m, first = boosters[0]
            measured = run_between(pipeline, route, 0.0, at_m, tidal=not first.afloat)
        else:
            measured = whole
        against_air = settings.meters.pressure_kind == "discharge"
        return cls(
            route,
            whole,
            measured,
            has_booster=bool(boosters),
            booster_unmeasured=bool(boosters) and against_air,
            fixed_span=pipeline.pressure_span_m is not None,
            valve_m=whole.stretches[max(len(pipeline.sections), 1) - 1].end_m,
        )


def run_between(
    pipeline: Pipeline,
    route: str | None,
    from_m: float,
    to_m: float,
    rise_m: float | None = None,
    *,
    tidal: bool = False,
) -> Run:
    """The pipe between two distances. `rise_m` replaces its own rise, spread evenly."""
    meter_bore_m = pipeline.diameter_m
    stretches = []
    along_m = odometer_m = 0.0
    for section in pipeline.path(route):
        bore_m = section.diameter_m or meter_bore_m
        widening = (bore_m / meter_bore_m) ** 2
        first_m = max(from_m - along_m, 0.0)
        last_m = min(to_m - along_m, section.length_m)
        if last_m - first_m > 1e-6:
            slope = (
                section.rise_m / section.length_m if rise_m is None else rise_m / (to_m - from_m)
            )
            stretches.append(
                Stretch(
                    start_m=odometer_m + first_m * widening,
                    end_m=odometer_m + last_m * widening,
                    length_m=last_m - first_m,
                    bore_m=bore_m,
                    rise_m=slope * (last_m - first_m),
                    roughness_m=section.roughness_m,
                )
            )
        along_m += section.length_m
        odometer_m += section.length_m * widening
    return Run(tuple(stretches), meter_bore_m, tidal, pipeline.roughness_m)
