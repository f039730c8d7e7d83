"""The state of a connection, and what a live output offers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

Value = float | int | bool | str | list[str] | None
Payload = Mapping[str, Value]


@dataclass(frozen=True, slots=True)
class LinkHealth:
    """`detail` says what is wrong and never holds a secret. `counts` only rise."""

    ok: bool
    detail: str = ""
    counts: Mapping[str, int] = field(default_factory=dict)


class Output(Protocol):
    """Somewhere that payloads go. Its constructor starts nothing."""

    async def run(self) -> None:
        """Work until cancelled, then say goodbye. Its owner restarts it if it raises."""

    def offer(self, payload: Payload) -> None:
        """Take this period's payload. It is called on the event loop and never blocks."""

    def health(self) -> LinkHealth: ...
