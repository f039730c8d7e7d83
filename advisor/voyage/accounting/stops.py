"""When the line stood still, and why."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from advisor.ledger.timekeeper import Entry
from advisor.voyage.reading.events_file import StopReason

SHORTEST_S = 20.0
"""A line cannot stop and start again in less: that is a meter that dropped out."""
NEAR_S = 900.0
"""People round the time of a stop, and write down when the cutter stopped, before the flush."""


@dataclass(slots=True)
class Spell:
    """Time without digging. Missing data does not end it, and does not count in `reported_s`."""

    state: Literal["stopped", "water"]
    start_s: float
    end_s: float
    reported_s: float = 0.0
    """As much of it as was seen, and lies in the report's period."""
    solids_in_line: bool | None = None
    reasons: list[StopReason] = field(default_factory=list)

    def distance_s(self, epoch_s: float) -> float:
        return max(self.start_s - epoch_s, epoch_s - self.end_s, 0.0)


class Stops:
    def __init__(self) -> None:
        self._spells: list[Spell] = []
        self._open: Spell | None = None

    def add(self, entry: Entry, reported_s: float) -> None:
        state, spell = entry.activity, self._open
        if state == "no_data":
            return
        if spell and spell.state != state:
            self._close(spell)
            spell = None
        if state == "digging":
            return
        if spell is None:
            spell = self._open = Spell(state, entry.epoch_s - entry.step_s, entry.epoch_s)
            self._spells.append(spell)
        spell.end_s = entry.epoch_s
        spell.reported_s += reported_s
        spell.solids_in_line = spell.solids_in_line or entry.solids_in_line

    def explain_latest(self, reason: StopReason) -> None:
        """The page's reason is for the stop under way, or else the last. It corrects any before."""
        for spell in reversed(self._spells):
            if spell.state == "stopped":
                spell.reasons = [reason]
                return

    def explain(self, reasons: Iterable[StopReason]) -> list[StopReason]:
        """Gives each dated reason to its stop, and returns those that have none."""
        left = []
        for reason in reasons:
            if spell := self._spell_near(reason.epoch_s):
                spell.reasons.append(reason)
            else:
                left.append(reason)
        return left

    def listed(self) -> list[Spell]:
        """Every stop, and each spell on water that somebody gave a reason for."""
        if self._open:
            self._close(self._open)
        return [x for x in self._spells if x.reported_s and (x.state == "stopped" or x.reasons)]

    def _close(self, spell: Spell) -> None:
        self._open = None
        if spell.end_s - spell.start_s < SHORTEST_S and not spell.reasons:
            self._spells.pop()

    def _spell_near(self, epoch_s: float) -> Spell | None:
        near = [spell for spell in self._spells if spell.distance_s(epoch_s) <= NEAR_S]
        nearest = min(near, key=lambda spell: spell.distance_s(epoch_s), default=None)
        if nearest is None or nearest.state == "stopped":
            return nearest
        # The flush before a stop, and the water after it, belong to that stop.
        adjoining = (
            spell
            for spell in self._spells
            if spell.state == "stopped"
            and min(spell.distance_s(nearest.start_s), spell.distance_s(nearest.end_s)) < SHORTEST_S
        )
        return min(adjoining, key=lambda spell: spell.distance_s(epoch_s), default=nearest)
