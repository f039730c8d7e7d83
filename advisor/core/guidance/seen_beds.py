"""Remembers the velocities at which this line has laid a bed. A bed is a fact, and stays."""

import math
from dataclasses import dataclass, replace

from advisor.core.belief import BedSign
from advisor.core.guidance.clean_running import ANOTHER_SOIL, MINUTES, Average, CleanRunning

# A bed that the crew can see has had time to grow, so the flow was somewhat under its limit.
_LIMIT_OVER_SEEN = 1.05
# The setpoint leaves a likely bed, and no more evidence comes. So in time it counts as seen.
_SURELY_SHOWN_S, _LIKELY_SHOWN_S = 600.0, 3600.0


@dataclass(frozen=True, slots=True)
class Sighting:
    limit_m_s: float
    seen_s: float
    soil: Average | None = None


@dataclass
class SeenBeds:
    """`told` is the crew's word, and `shown` the pressure's."""

    told: Sighting | None = None
    shown: Sighting | None = None
    showing: Sighting | None = None
    """What every fit since then has shown. It becomes `shown` once it has stood for a while."""
    unsure_s: float = 0.0
    """When a fit was last less than sure of it."""
    withdrawn_m_s: float = 0.0
    """The crew has denied a bed of this limit, which the window may go on showing."""

    def limit_m_s(self, running: CleanRunning, soil_memory_s: float) -> float:
        """0 without a bed, and while all that is dug or may come back is surely finer."""
        lately = running.averages[-1 - int(soil_memory_s / (60 * MINUTES)) :]

        def counts(sighting: Sighting) -> bool:
            soil, now = sighting.soil, running.latest
            if not (soil and now):
                return True
            return any(each.over(soil) * ANOTHER_SOIL > 1 for each in (now, *lately))

        return max((x.limit_m_s for x in (self.told, self.shown) if x and counts(x)), default=0.0)

    def tell(self, running: CleanRunning, likely_limit_m_s: float, now_s: float) -> None:
        """The line sanded up at the slowest of the latest digging, or at its likely limit."""
        # The first minutes after a report are still dug at the speed that it was about.
        since_s = self.told.seen_s + 60 * MINUTES if self.told else -math.inf
        dug = [each for each in running.lately if each.end_s - 60 * MINUTES > since_s]
        dug += [each for each in running.minutes if each.end_s > since_s]
        slowest_m_s = min((each.slowest_m_s for each in dug), default=0.0)
        limit_m_s = _LIMIT_OVER_SEEN * max(slowest_m_s, likely_limit_m_s)
        new = Sighting(limit_m_s, now_s, running.easiest_lately())
        told = self.told if self.told and not dug else _higher(new, self.told)
        self.told = replace(told, seen_s=now_s)

    def show(self, bed: BedSign, running: CleanRunning, now_s: float) -> None:
        """After each fit, with what the pressure shows."""
        if not (bed.is_sure and self.showing):
            self.unsure_s = now_s
        if not bed.is_likely:
            self.showing, self.withdrawn_m_s = None, 0.0
        elif bed.limit_m_s < _LIMIT_OVER_SEEN * self.withdrawn_m_s:
            self.showing = None
        else:
            showing = self.showing or Sighting(bed.limit_m_s, now_s, running.easiest_lately())
            self.showing = replace(showing, limit_m_s=min(bed.limit_m_s, showing.limit_m_s))
            if now_s >= min(self.unsure_s + _SURELY_SHOWN_S, showing.seen_s + _LIKELY_SHOWN_S):
                self.shown, self.showing = _higher(self.showing, self.shown), None

    def withdraw(self) -> None:
        self.withdrawn_m_s = max(
            (x.limit_m_s for x in (self.shown, self.showing) if x), default=0.0
        )
        self.told = self.shown = self.showing = None

    def take_back(self, since_s: float) -> None:
        self.showing = None
        if self.shown and self.shown.seen_s > since_s:
            self.shown = None


def _higher(new: Sighting, old: Sighting | None) -> Sighting:
    return old if old and old.limit_m_s >= new.limit_m_s else new
