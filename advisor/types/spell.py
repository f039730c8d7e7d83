"""A stretch of time without digging."""

from dataclasses import dataclass, field
from typing import Literal

from advisor.types.events import StopCause

SHORTEST_S = 20.0
"""A line that reads as stopped for less than this may only have a meter that dropped out."""


@dataclass(slots=True)
class Spell:
    """The line stands, or pumps water. Missing data does not end it. Times are since the epoch."""

    state: Literal["stopped", "water"]
    start_s: float
    end_s: float
    over: bool = False
    solids_in_line: bool | None = None
    reason: StopCause | None = None
    """As given on the page."""
    remarks: list[tuple[str, str]] = field(default_factory=list)
    """The reasons from a table of events, each with its note."""
    reported_s: float = 0.0
    """As much of it as was seen, and lies in a report's period."""

    @property
    def counts(self) -> bool:
        """A short one counts only if solids were left in the line, or if the crew explained it."""
        return self.end_s - self.start_s >= SHORTEST_S or bool(self.solids_in_line or self.reason)

    def distance_s(self, epoch_s: float) -> float:
        return max(self.start_s - epoch_s, epoch_s - self.end_s, 0.0)
