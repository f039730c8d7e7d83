"""Remembers the velocities at which this line has been seen to lay a bed."""

from dataclasses import dataclass, replace

from advisor.core.belief import Interval

# A bed that the crew can see has had time to grow, so the flow was somewhat under its limit.
_LIMIT_OVER_SEEN = 1.05
# The blocks that show a bed begin about this long before it is found.
_SHOWING_S = 1800.0


@dataclass(frozen=True, slots=True)
class Sighting:
    """`critical_m_s` is the least that the soil's critical velocity then was, once it is known."""

    limit_m_s: float
    dug_s: float
    critical_m_s: float | None = None

    def limit_for(self, hardest: Interval) -> float:
        """The limit comes down only as far as the soil has surely turned finer since."""
        return self.limit_m_s * min(hardest.high_m_s / (self.critical_m_s or 1e-9), 1.0)


@dataclass
class Beds:
    """`told` is the crew's word. `shown` is what the pressure in the window shows, which a later
    fit may take back; it becomes `past` if it still stands when its blocks begin to leave.
    """

    told: Sighting | None = None
    shown: Sighting | None = None
    past: Sighting | None = None

    def limit_m_s(self, hardest: Interval) -> float:
        """0 if no bed has been seen."""
        sightings = filter(None, (self.told, self.shown, self.past))
        return max((sighting.limit_for(hardest) for sighting in sightings), default=0.0)

    def tell(self, sanded_at_m_s: float, dug_s: float, hardest: Interval) -> None:
        told = Sighting(_LIMIT_OVER_SEEN * sanded_at_m_s, dug_s)
        self.told = _higher(told, self.told, hardest)

    def review(
        self, shown_m_s: float | None, hardest: Interval, dug_s: float, window_s: float
    ) -> None:
        """After each fit of a learnt line, with the limit that its pressure shows, if any."""
        if self.told and self.told.critical_m_s is None:
            self.told = replace(self.told, critical_m_s=hardest.low_m_s)
        shown = self.shown
        if shown and dug_s - shown.dug_s > max(window_s - _SHOWING_S, window_s / 2):
            self.past, shown = _higher(shown, self.past, hardest), None
        since_s = shown.dug_s if shown else dug_s
        self.shown = Sighting(shown_m_s, since_s, hardest.low_m_s) if shown_m_s else None


def _higher(new: Sighting, old: Sighting | None, hardest: Interval) -> Sighting:
    return old if old and old.limit_for(hardest) > new.limit_for(hardest) else new
