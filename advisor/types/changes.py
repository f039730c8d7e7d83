"""What has been changed of the things that the crew can set: the soil, a length, the route."""

from dataclasses import dataclass
from typing import Literal

from advisor.types.events import Event
from advisor.types.settings import Settings

Stated = dict[str, str | float | None] | float | str | None
"""A soil as its `class`, `d50_mm` and `kv`, a length in metres, or a route's name."""


@dataclass(frozen=True, slots=True)
class Difference:
    """`route` is the one whose length differs, on a line that has routes."""

    kind: Literal["soil", "length", "route"]
    route: str | None
    before: Stated
    after: Stated


@dataclass(frozen=True, slots=True)
class LoggedChange:
    """For the next shift: a setting that changed, or another `event` that it should know of."""

    time: str
    origin: str
    difference: Difference | None = None
    event: Event | None = None


def stated_soil(settings: Settings) -> Stated:
    soil = settings.soil
    return {"class": soil.soil_class, "d50_mm": soil.d50_mm, "kv": soil.kv}


def differences(old: Settings, new: Settings) -> list[Difference]:
    """Lengths are compared to the centimetre, on the routes that both have."""
    before, after = old.pipeline, new.pipeline
    routes = [name for name in after.route_names if name in before.route_names]
    compared = [
        Difference("soil", None, stated_soil(old), stated_soil(new)),
        *(
            Difference(
                "length",
                route,
                round(before.total_length_m(route), 2),
                round(after.total_length_m(route), 2),
            )
            for route in routes or (None,)
        ),
        Difference("route", None, before.chosen_route, after.chosen_route),
    ]
    return [each for each in compared if each.before != each.after]
