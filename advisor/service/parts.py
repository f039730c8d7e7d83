"""What the service is put together from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from advisor.types.panel import Frame
from drivers.link import Output
from drivers.reading import Source

if TYPE_CHECKING:
    from drivers.influx.history import InfluxHistory


class Display(Protocol):
    async def run(self) -> None: ...

    def show(self, frame: Frame) -> None: ...


@dataclass(frozen=True)
class Parts:
    source: Source
    outputs: Mapping[str, Output] = field(default_factory=dict)
    history: "InfluxHistory | None" = None
    page: Display | None = None
    office: Display | None = None

    @property
    def displays(self) -> dict[str, Display]:
        named = {"page": self.page, "office": self.office}
        return {name: each for name, each in named.items() if each}
