"""What a live output offers."""

from collections.abc import Iterable, Mapping
from typing import Protocol

from basics.link import LinkFault as LinkFault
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


def together(parts: Iterable[LinkHealth], counts: Mapping[str, int]) -> LinkHealth:
    """The health of a whole: every fault's words, and the code of the first."""
    faults = [part for part in parts if not part.ok]
    detail = "; ".join(fault.detail for fault in faults)
    return LinkHealth(not faults, detail, counts, faults[0].code if faults else None)


def failing(detail: str, code: LinkFault) -> LinkHealth:
    return LinkHealth(False, detail, code=code)
