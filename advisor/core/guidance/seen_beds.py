"""Remembers the velocities at which this line has laid a bed. A bed is a fact, and stays."""

import math
from dataclasses import dataclass, field, replace

from advisor.core.belief import BedSign
from advisor.core.guidance.clean_running import (
    ANOTHER_SOIL,
    LATELY_S,
    MINUTES,
    Average,
    CleanRunning,
)

# A bed that the crew can see has had time to grow, so the flow was somewhat under its limit.
_LIMIT_OVER_SEEN = 1.05
# The setpoint leaves a likely bed, and no more evidence comes. So in time it counts as seen.
_SURELY_SHOWN_S, _LIKELY_SHOWN_S = 600.0, 3600.0


@dataclass(frozen=True, slots=True)
class Sighting:
    """A bed, with the soil and the line's `Handbook.worst_need` of that time."""

    limit_m_s: float
    seen_s: float
    soil: Average | None
    need: float
    by_crew: bool = False

    def counts_in(self, soils: list[Average]) -> bool:
        """Unless every one of these is surely finer."""
        own = self.soil
        return not (own and soils) or any(each.over(own) * ANOTHER_SOIL > 1 for each in soils)


@dataclass
class SeenBeds:
    sightings: list[Sighting] = field(default_factory=list)
    dug: list[tuple[float, float]] = field(default_factory=list)
    """The time and the velocity, for each minute of the latest digging since the last report."""
    candidate: Sighting | None = None
    """What every fit since then has found in the pressure. It counts once it has stood a while."""
    unsure_s: float = 0.0
    """When a fit was last less than sure of it."""
    reported_s: float | None = None
    withdrawn_m_s: float = 0.0
    """The crew has denied a bed of this limit, which the window may go on showing."""

    def limit_m_s(self, soils: list[Average], need: float) -> float:
        """0 without a bed. A line that needs less gets no credit, as the bed may be anywhere."""
        counted = (each for each in self.sightings if each.counts_in(soils))
        return max((each.limit_m_s * max(need / each.need, 1.0) for each in counted), default=0.0)

    def note_digging(self, velocity_m_s: float, now_s: float) -> None:
        # The first minutes after a report are still dug at the speed that it was about.
        reported_s = -math.inf if self.reported_s is None else self.reported_s
        if now_s >= (self.dug[-1][0] + 60 if self.dug else reported_s + 60 * MINUTES):
            self.dug = [each for each in self.dug if each[0] > now_s - LATELY_S]
            self.dug.append((now_s, velocity_m_s))

    def report(self, likely: Sighting) -> None:
        """The line sanded up in the slow quarter of that digging, or else at its likely limit.

        The very slowest minutes may be the stall that the bed caused.
        """
        velocities_m_s = sorted(velocity_m_s for _, velocity_m_s in self.dug)
        if velocities_m_s or self.reported_s is None:
            slow_m_s = velocities_m_s[len(velocities_m_s) // 4] if velocities_m_s else 0.0
            limit_m_s = _LIMIT_OVER_SEEN * max(slow_m_s, likely.limit_m_s)
            self._add(replace(likely, limit_m_s=limit_m_s, by_crew=True))
        self.dug, self.reported_s = [], likely.seen_s

    def weigh(self, bed: BedSign, running: CleanRunning, need: float, now_s: float) -> None:
        """After each fit, with what the pressure shows."""
        if not (bed.is_sure and self.candidate):
            self.unsure_s = now_s
        if not bed.is_likely:
            self.candidate, self.withdrawn_m_s = None, 0.0
        elif bed.limit_m_s < _LIMIT_OVER_SEEN * self.withdrawn_m_s:
            self.candidate = None
        else:
            first = self.candidate or Sighting(bed.limit_m_s, now_s, running.easiest_lately(), need)
            self.candidate = replace(first, limit_m_s=min(bed.limit_m_s, first.limit_m_s))
            if now_s >= min(self.unsure_s + _SURELY_SHOWN_S, first.seen_s + _LIKELY_SHOWN_S):
                self._add(self.candidate)
                self.candidate = None

    def withdraw(self) -> None:
        shown = (x for x in (*self.sightings, self.candidate) if x and not x.by_crew)
        self.withdrawn_m_s = max((each.limit_m_s for each in shown), default=0.0)
        self.sightings, self.candidate, self.reported_s = [], None, None

    def take_back(self, since_s: float) -> None:
        """A fault can only mislead the pressure."""
        self.candidate = None
        self.sightings = [x for x in self.sightings if x.by_crew or x.seen_s <= since_s]

    def _add(self, new: Sighting) -> None:
        """Of beds in like soil and pipe, only the highest is kept."""

        def is_like(old: Sighting) -> bool:
            harder = new.soil.over(old.soil) if new.soil and old.soil else 1.0
            same_source = (old.by_crew, old.soil is None) == (new.by_crew, new.soil is None)
            ratios = (harder, new.need / old.need)
            return same_source and all(max(x, 1 / x) ** 2 < ANOTHER_SOIL for x in ratios)

        highest = max((*filter(is_like, self.sightings), new), key=lambda each: each.limit_m_s)
        self.sightings = [*(each for each in self.sightings if not is_like(each)), highest]
