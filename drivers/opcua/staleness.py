"""Tells stale values by their source timestamps, on a server whose timestamps can show that.

Most servers stamp a value only when it changes, so that a standing timestamp says nothing. Some
stamp it at every scan of the PLC, which is seen when a timestamp moves under a steady value.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from statistics import median

SHORTEST_LIMIT_S = 5.0
_MISSED_SCANS = 3


@dataclass(slots=True)
class _Node:
    value: float
    stamp: datetime
    moved_s: float
    steady_gaps_s: list[float] = field(default_factory=list)
    """Between the last moves in a row that left the value as it was."""
    proof_needed: int = 3
    limit_s: float | None = None
    """How long its timestamp may stand. None until it is known to move at every scan."""
    stale_alone: bool = False

    def follow(self, value: float, stamp: datetime, now_s: float) -> None:
        if stamp == self.stamp and value == self.value:
            return
        if value == self.value:
            self.steady_gaps_s = [*self.steady_gaps_s, now_s - self.moved_s][-self.proof_needed :]
            if len(self.steady_gaps_s) == self.proof_needed:
                self.limit_s = max(SHORTEST_LIMIT_S, _MISSED_SCANS * median(self.steady_gaps_s))
        else:
            self.steady_gaps_s = []
            if self.stale_alone:
                # So behaves a value that had only flickered between two of our reads.
                self.limit_s, self.proof_needed = None, 2 * self.proof_needed
        self.value, self.stamp, self.moved_s, self.stale_alone = value, stamp, now_s, False


class Staleness:
    def __init__(self) -> None:
        self._nodes: dict[str, _Node] = {}

    def stale(self, stamped: Mapping[str, tuple[float, datetime]], now_s: float) -> set[str]:
        """Those that are scanned and stand still; and with them all, if no other moves either."""
        for name, (value, stamp) in stamped.items():
            self._nodes.setdefault(name, _Node(value, stamp, now_s)).follow(value, stamp, now_s)
        nodes = {name: self._nodes[name] for name in stamped}
        stale = {name for name, x in nodes.items() if x.limit_s and now_s - x.moved_s > x.limit_s}
        if stale and all(now_s - x.moved_s > SHORTEST_LIMIT_S / 2 for x in nodes.values()):
            return set(nodes)
        for name in stale:
            nodes[name].stale_alone = True
        return stale
