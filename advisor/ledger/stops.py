"""When the line stood still, and why. A stop is known by its start."""

from advisor.ledger.timekeeper import Entry
from advisor.types.events import StopCause
from advisor.types.spell import Spell

_SAME_START_S = 5.0
"""A replay sees a stop begin a little later if the service withheld its first advice."""


class Stops:
    def __init__(self) -> None:
        self.spells: list[Spell] = []
        """Oldest first, and also those that are too short to count."""

    def add(self, entry: Entry, reported_s: float = 0.0) -> None:
        state, spells = entry.activity, self.spells
        if state == "no_data":
            return
        if spells and spells[-1].state != state:
            spells[-1].over = True
        if state == "digging":
            return
        if not spells or spells[-1].over:
            spells.append(Spell(state, entry.epoch_s - entry.step_s, entry.epoch_s))
        spell = spells[-1]
        spell.end_s = entry.epoch_s
        spell.reported_s += reported_s
        spell.solids_in_line = spell.solids_in_line or entry.solids_in_line

    def find(self, start_s: float | None) -> Spell | None:
        """The stop that began then. Without a start, the one under way, or else the last."""
        stops = (spell for spell in reversed(self.spells) if spell.state == "stopped")
        if start_s is not None:
            near = (stop for stop in stops if stop.distance_s(start_s) <= _SAME_START_S)
            return min(near, key=lambda stop: stop.distance_s(start_s), default=None)
        return next(stops, None)

    def explain(self, start_s: float | None, reason: StopCause) -> None:
        """It corrects any reason that this stop was given before."""
        if stop := self.find(start_s):
            stop.reason = reason

    def recall(self, stop: Spell) -> None:
        """Take in a stop as the service knew it. It may have begun before our first entry."""
        if not (self.spells or stop.over):
            self.spells.append(stop)
        elif stop.reason:
            self.explain(stop.start_s, stop.reason)
