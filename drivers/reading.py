"""A raw reading, and what a live source of them offers."""

from dataclasses import dataclass
from typing import Literal, Protocol

from drivers.link import LinkHealth

ReadFault = Literal["no_reply", "refused", "flagged", "missing"]
"""No answer; an error for this tag; a bad quality from the source; no value in a log."""


@dataclass(frozen=True, slots=True)
class Reading:
    """One signal before scaling. `raw` is None exactly when there is a `fault`."""

    raw: float | None
    fault: ReadFault | None = None
    detail: str = ""
    words: tuple[int, ...] = ()


class Source(Protocol):
    """A PLC. Nothing here can write to it."""

    async def read(self) -> dict[str, Reading]:
        """Every mapped signal, within the source's own deadline. Connects as needed.

        It never raises for a fault of the link: the signals then come back as `no_reply`.
        """

    async def close(self) -> None: ...

    def health(self) -> LinkHealth: ...
