"""The latest stops, which the crew can give a reason for. They are kept with the saved state."""

from datetime import datetime
from typing import Any

from advisor.ledger.stops import Stops
from advisor.ledger.timekeeper import Timekeeper
from advisor.record.entries import SPELLS
from advisor.types.advice import Advice
from advisor.types.events import StateStopReason
from advisor.types.settings import Settings
from advisor.types.spell import Spell
from drivers.errors import InputError

CORRECTABLE_S = 12 * 3600.0
"""For so long after its end, a stop's reason can be given or corrected."""
_KEPT_STOPS = 40
# The question may still be open on a panel when a stop turns out too short to count.
_SHORT_ONES_KEPT_S = 300.0


class StopLog:
    def __init__(self) -> None:
        self._timekeeper, self._stops = Timekeeper(), Stops()

    @property
    def entries(self) -> tuple[Spell, ...]:
        """Newest first."""
        return tuple(spell for spell in reversed(self._stops.spells) if spell.state == "stopped")

    def add(self, advice: Advice, settings: Settings, elapsed_s: float | None) -> None:
        if advice.time is None or elapsed_s is None:
            return
        now_s = datetime.fromisoformat(advice.time).timestamp()
        self._stops.add(self._timekeeper.enter(advice, settings, elapsed_s, now_s, None))

        def is_kept(spell: Spell) -> bool:
            kept_s = CORRECTABLE_S if spell.counts else _SHORT_ONES_KEPT_S
            return not spell.over or (spell.state == "stopped" and now_s - spell.end_s < kept_s)

        spells = self._stops.spells = list(filter(is_kept, self._stops.spells))
        if len(spells) > _KEPT_STOPS:
            # A meter that keeps dropping out must not push the real stops off the list.
            spells.remove(min(spells[:-1], key=lambda spell: spell.counts))

    def explain(self, event: StateStopReason) -> StateStopReason:
        """Gives the event as it is to be recorded, with its stop's start."""
        if (stop := self._stops.find(event.start_s)) is None:
            raise InputError("that is not one of the latest stops")
        stop.reason = event.reason
        return event.model_copy(update={"start_s": stop.start_s})

    def dump(self) -> list[Any]:
        dumped: list[Any] = SPELLS.dump_python([*reversed(self.entries)], exclude_defaults=True)
        return dumped

    def load(self, earlier: list[Spell]) -> None:
        """A disk that comes late holds stops from before ours, and those are over."""
        ours = self._stops.spells
        if ours:
            earlier = [stop for stop in earlier if stop.end_s < ours[0].start_s]
            for stop in earlier:
                stop.over = True
        self._stops.spells = [*earlier, *ours]
