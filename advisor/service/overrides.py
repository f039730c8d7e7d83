"""Changes from the page, laid over the site file's settings."""

import logging
from dataclasses import dataclass
from functools import reduce
from typing import Any

from advisor.types.changes import stated_soil
from advisor.types.events import (
    ChangeBoosters,
    ChangeLength,
    ChangeRoute,
    ChangeSettings,
    ChangeSoil,
    SettingsEvent,
    length_changes,
    parse_event,
    revised,
)
from advisor.types.settings import Settings
from drivers.errors import InputError

PageChange = ChangeSoil | ChangeLength | ChangeRoute | ChangeBoosters

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Change:
    event: PageChange
    replaced: object


class Overrides:
    """Each is kept with the file's value that it replaced, and lapses when that value changes."""

    def __init__(self) -> None:
        self._changes: list[_Change] = []

    def add(self, event: PageChange, in_file: Settings, in_force: Settings) -> None:
        """`in_force` are the settings before the event."""
        if isinstance(event, ChangeLength):
            # Each event states a whole length, so one section's depends on all the others'.
            pipeline = reduce(revised, as_meant(event, in_file, in_force), in_force).pipeline
            lengths = length_changes(in_file.pipeline, pipeline)
            self._changes = [c for c in self._changes if c.event.kind != "length"]
            self._changes += [_Change(each, _value(in_file, each)) for each in lengths]
            return
        change = _Change(event, _value(in_file, event))
        self._changes = [c for c in self._changes if c.event.kind != event.kind]
        if event != ChangeSoil(soil_class=in_file.soil.soil_class):
            self._changes.append(change)

    def laid_over(self, in_file: Settings) -> Settings:
        """The settings in force with this file. Changes that no longer hold are dropped."""
        waiting = [c for c in self._changes if c.replaced == _value(in_file, c.event)]
        settings, held = in_file, []
        # One change may need another first, as a booster needs the pipe that it stands on.
        for change in waiting * 2:
            if change not in held:
                try:
                    settings = revised(settings, change.event)
                except InputError:
                    continue
                held.append(change)
        for change in self._changes:
            if change not in held:
                log.info("The site file overrules the %s set from the page", change.event.kind)
        self._changes = held
        return settings

    def dump(self) -> list[Any]:
        return [
            {"event": change.event.model_dump(mode="json"), "replaced": change.replaced}
            for change in self._changes
        ]

    def load(self, stored: list[Any]) -> None:
        self._changes = []
        for each in stored:
            try:
                event, replaced = parse_event(each["event"]), each["replaced"]
            except (InputError, KeyError, TypeError) as error:
                log.warning("A stored change from the page cannot be read, and lapses: %s", error)
                continue
            if isinstance(event, PageChange):
                self._changes.append(_Change(event, replaced))


def as_meant(event: PageChange, in_file: Settings, in_force: Settings) -> list[SettingsEvent]:
    """The file's own class brings all its soil's keys back, and its own length all its sections."""
    if isinstance(event, ChangeLength) and not event.section:
        route = event.route or in_force.pipeline.chosen_route
        stated_m = _value(in_file, event.model_copy(update={"route": route}))
        if isinstance(stated_m, float) and abs(event.length_m - stated_m) < 0.01:
            return [ChangeSettings(settings=_with_lengths_of(in_file, in_force, route))]
    if isinstance(event, ChangeSoil):
        meant = in_force.model_copy(update={"soil": revised(in_file, event).soil})
        if meant != revised(in_force, event):
            return [ChangeSettings(settings=meant), event]
    return [event]


def _with_lengths_of(in_file: Settings, in_force: Settings, route: str | None) -> Settings:
    """The other routes keep what was added beyond the valve."""
    stated, now = in_file.pipeline, in_force.pipeline
    both = zip(stated.routes, now.routes, strict=True)
    routes = tuple(first if first.name == route else grown for first, grown in both)
    pipeline = stated.model_copy(update={"routes": routes, "route": now.route})
    return in_force.model_copy(update={"pipeline": pipeline})


def _value(settings: Settings, event: PageChange) -> object:
    """What `event` replaces, as JSON data."""
    pipeline = settings.pipeline
    match event:
        case ChangeSoil():
            return stated_soil(settings)
        case ChangeLength():
            known = event.route in (pipeline.route_names or (None,))
            return pipeline.total_length_m(event.route) if known else None
        case ChangeRoute():
            return pipeline.chosen_route
        case ChangeBoosters():
            return [booster.model_dump(mode="json") for booster in pipeline.boosters]
