"""What the service is put together from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from advisor.service.directory import Mount
from advisor.types.panel import Frame
from drivers.link import LinkHealth, Output, Payload
from drivers.reading import Source


class History(Protocol):
    """A database that gets every advice, late if need be."""

    def open(self) -> int:
        """Find what an earlier process left. Gives the last number that it took, or 0."""

    def follow(self, storage_now: Callable[[], Mount | None]) -> None:
        """Keep to the folder that `storage_now` gives, and first send what only its record has."""

    def add(self, number: int, payload: Payload, *, time_doubtful: bool = False) -> None:
        """Numbers rise, across restarts too. It never blocks."""

    async def run(self) -> None: ...

    def health(self) -> LinkHealth: ...


class Display(Protocol):
    async def run(self) -> None: ...

    def show(self, frame: Frame) -> None: ...


@dataclass(frozen=True)
class Parts:
    source: Source
    outputs: Mapping[str, Output] = field(default_factory=dict)
    history: History | None = None
    page: Display | None = None
    office: Display | None = None

    @property
    def displays(self) -> dict[str, Display]:
        named = {"page": self.page, "office": self.office}
        return {name: each for name, each in named.items() if each}
