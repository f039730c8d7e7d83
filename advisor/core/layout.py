"""The line's geometry on one route, as the flow meets it."""

from dataclasses import dataclass
from functools import cached_property

from advisor.physics.pipe_run import Run, Stretch, slope_rad
from advisor.types.settings import Settings

__all__ = ["Layout", "Run", "Stretch", "slope_rad"]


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
        whole = Run(_cut(settings, route, 0.0, length_m), pipeline.diameter_m, tidal=True)
        boosters = sorted((b for b in pipeline.boosters if b.at_m < length_m), key=lambda b: b.at_m)
        if pipeline.pressure_span_m is not None:
            start_m = pipeline.span_start_m
            end_m = start_m + pipeline.pressure_span_m
            stated_rise_m = pipeline.span_lift_m if _states_span_lift(settings) else None
            stretches = _cut(settings, route, start_m, end_m, stated_rise_m)
            measured = Run(stretches, pipeline.diameter_m, tidal=False)
        elif boosters:
            stretches = _cut(settings, route, 0.0, boosters[0].at_m)
            measured = Run(stretches, pipeline.diameter_m, tidal=not boosters[0].afloat)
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


def _states_span_lift(settings: Settings) -> bool:
    """Sections say where the line rises; one `lift_m` for the whole line does not."""
    return bool(settings.pipeline.span_lift_m) or not settings.pipeline.sections


def _cut(
    settings: Settings, route: str | None, from_m: float, to_m: float, rise_m: float | None = None
) -> tuple[Stretch, ...]:
    """The pipe between two distances. `rise_m` replaces its own rise, spread evenly."""
    meter_bore_m = settings.pipeline.diameter_m
    stretches = []
    along_m = odometer_m = 0.0
    for section in settings.pipeline.path(route):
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
                )
            )
        along_m += section.length_m
        odometer_m += section.length_m * widening
    return tuple(stretches)
