"""What a live output offers."""

from typing import Protocol

from basics.link import LinkHealth as LinkHealth
from basics.link import Payload as Payload
from basics.link import Value as Value


class Output(Protocol):
    """Somewhere that payloads go. Its constructor starts nothing."""

    async def run(self) -> None:
        """Work until cancelled, then say goodbye. Its owner restarts it if it raises."""

    def offer(self, payload: Payload) -> None:
        """Take this period's payload. It is called on the event loop and never blocks."""

    def health(self) -> LinkHealth: ...
