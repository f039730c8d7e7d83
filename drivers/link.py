"""What a link to another system carries, and how it is doing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

Value = float | int | bool | str | list[str] | None
Payload = Mapping[str, Value]

LinkFault = Literal[
    "connecting",
    "refused",
    "unreachable",
    "name_unknown",
    "no_answer",
    "closed",
    "bad_reply",
    "denied",
    "certificate",
    "serial_port",
    "tag_refused",
    "not_running",
    "heartbeat_stopped",
    "port_in_use",
    "waiting_for_host",
    "rejected",
    "backlog",
    "disk_missing",
    "disk_full",
    "disk_failed",
    "disk_slow",
    "file_damaged",
    "clock_behind",
    "clock_stepped",
    "site_file_refused",
    "restart_needed",
    "crashed",
    "other",
]
"""The kind of a fault, for a page that words it in the operator's own language."""


@dataclass(frozen=True, slots=True)
class LinkHealth:
    """`detail` says what is wrong and never holds a secret. `counts` only rise."""

    ok: bool
    detail: str = ""
    counts: Mapping[str, int] = field(default_factory=dict)
    code: LinkFault | None = None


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
