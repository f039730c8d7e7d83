"""Changes from the page, laid over the site file's settings."""

import logging
from dataclasses import dataclass
from typing import Any

from advisor.types.changes import stated_soil
from advisor.types.events import (
    ChangeBoosters,
    ChangeLength,
    ChangeRoute,
    ChangeSettings,
    ChangeSoil,
    SettingsEvent,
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

    @property
    def subject(self) -> tuple[str, str | None]:
        return self.event.kind, self.event.route if isinstance(self.event, ChangeLength) else None


class Overrides:
    """Each is kept with the file's value that it replaced, and lapses when that value changes."""

    def __init__(self) -> None:
        self._changes: list[_Change] = []

    def add(self, event: PageChange, in_file: Settings, in_force: Settings) -> None:
        if isinstance(event, ChangeLength) and event.route is None:
            event = event.model_copy(update={"route": in_force.pipeline.chosen_route})
        change = _Change(event, _value(in_file, event))
        self._changes = [c for c in self._changes if c.subject != change.subject]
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
    """A soil is chosen over the site file's, so the file's class brings all of its keys back."""
    if isinstance(event, ChangeSoil):
        meant = in_force.model_copy(update={"soil": revised(in_file, event).soil})
        if meant != revised(in_force, event):
            return [ChangeSettings(settings=meant), event]
    return [event]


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
