"""The latest changes, as the page lists them for the next shift."""

import logging
from typing import Any

from pydantic import TypeAdapter, ValidationError

from advisor.types.changes import LoggedChange, differences
from advisor.types.events import (
    AcknowledgeAlarm,
    ChangeBoosters,
    ChangeLength,
    ChangeRoute,
    ChangeSettings,
    Event,
    Restart,
)
from advisor.types.settings import Settings

KEPT_CHANGES = 40

_UNLISTED = (AcknowledgeAlarm, Restart, ChangeSettings, ChangeLength, ChangeRoute, ChangeBoosters)
"""Unless they make a difference."""
_CHANGE = TypeAdapter(LoggedChange)

log = logging.getLogger(__name__)


class ChangeLog:
    def __init__(self) -> None:
        self.entries: tuple[LoggedChange, ...] = ()
        """Newest first."""

    def note(self, event: Event, before: Settings, after: Settings, time: str, origin: str) -> None:
        new = [LoggedChange(time, origin, each) for each in differences(before, after)]
        if not new and not isinstance(event, _UNLISTED):
            new = [LoggedChange(time, origin, event=event)]
        self.entries = (*new, *self.entries)[:KEPT_CHANGES]

    def dump(self) -> list[Any]:
        return [_CHANGE.dump_python(each, mode="json") for each in self.entries]

    def load(self, stored: list[Any]) -> None:
        entries = []
        for each in stored:
            try:
                entries.append(_CHANGE.validate_python(each))
            except ValidationError:
                log.warning("An entry in the list of changes cannot be read: %.200r", each)
        self.entries = tuple(entries[:KEPT_CHANGES])
