"""What the page is given by whoever drives the core: the service, or a replay."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from advisor.types.advice import Advice
from advisor.types.changes import LoggedChange
from advisor.types.events import Event
from advisor.types.insight import Insight
from advisor.types.sample import Sample
from advisor.types.settings import Settings
from advisor.types.spell import Spell
from drivers.link import LinkHealth


@dataclass(frozen=True, slots=True)
class Frame:
    """One period. `read_at_s` is `time.monotonic()` when its sample was read.

    `links` has an entry for each part that is on: plc, model, storage, mqtt, sparkplug, influx,
    modbus_server. `settings` are in force, and `in_file` are the site file's; a replay has none.
    `changes` and `stops` are newest first.
    """

    advice: Advice
    elapsed_s: float
    read_at_s: float
    insight: Insight
    settings: Settings
    links: Mapping[str, LinkHealth]
    sample: Sample
    in_file: Settings | None = None
    changes: tuple[LoggedChange, ...] = ()
    stops: tuple[Spell, ...] = ()


class Controls(Protocol):
    """How the page changes things. A replay offers none."""

    async def submit(self, event: Event) -> bool:
        """Apply an event, and tell whether it is on the disk too. An InputError refuses it."""
