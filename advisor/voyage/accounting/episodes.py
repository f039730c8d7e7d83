"""When each alarm, meter fault or gap began and ended."""

from collections.abc import Collection
from dataclasses import dataclass, field

KEPT_EPISODES = 200
"""Of each name; the totals count them all."""


@dataclass(slots=True)
class Episode:
    name: str
    start_s: float
    duration_s: float = 0.0


@dataclass(slots=True)
class History:
    count: int = 0
    total_s: float = 0.0
    episodes: list[Episode] = field(default_factory=list)


class Episodes:
    def __init__(self) -> None:
        self.by_name: dict[str, History] = {}
        self._open: dict[str, Episode] = {}

    def add(self, active: Collection[str], epoch_s: float, step_s: float) -> list[str]:
        """Gives the names that begin now."""
        if not active and not self._open:
            return []
        new = [name for name in active if name not in self._open]
        self._open = {name: each for name, each in self._open.items() if name in active}
        for name in active:
            history = self.by_name.setdefault(name, History())
            if name in new:
                self._open[name] = Episode(name, epoch_s)
                history.count += 1
                if history.count <= KEPT_EPISODES:
                    history.episodes.append(self._open[name])
            self._open[name].duration_s += step_s
            history.total_s += step_s
        return new

    def interrupt(self) -> None:
        """Nothing is known to have lasted through a gap."""
        self._open = {}
