"""Drives the core through the service's record, and holds its advice against what was published."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from advisor.core import Advisor
from advisor.record.entries import Checkpoint, RecordedEvent, Step
from advisor.record.segments import began_at_s
from advisor.types.advice import Advice
from advisor.types.events import StateStopReason
from advisor.types.sample import time_label
from advisor.types.spell import Spell
from advisor.voyage.reading.changes import Applied
from advisor.voyage.reading.events_file import DatedEvent
from advisor.voyage.reading.logged_voyage import Tick, apply
from advisor.voyage.reading.records import all_segments, record_entries, segments_within
from advisor.voyage.timespan import Timespan
from drivers.errors import InputError
from drivers.logs.tally import Tally

_ADVICE_KEYS = {each.name for each in fields(Advice)}


@dataclass(slots=True)
class AdviceDifferences:
    """Samples whose advice is not the one that the crew was given."""

    samples: int = 0
    first: str | None = None
    under_other_model: int = 0
    setpoints: int = 0
    setpoint_sum_m_s: float = 0.0
    """Like the next, of the replayed setpoint less the published one."""
    setpoint_largest_m_s: float = 0.0

    def add(self, advice: Advice, published: Any, *, other_model: bool) -> bool:
        """Tells whether the two differ."""
        payload = advice.payload()
        if differs := any(published.get(key, value) != value for key, value in payload.items()):
            self.samples, self.first = self.samples + 1, self.first or advice.time
            self.under_other_model += other_model
        if advice.setpoint_m_s and isinstance(then_m_s := published.get("setpoint_m_s"), float):
            higher_m_s = advice.setpoint_m_s - then_m_s
            self.setpoints += 1
            self.setpoint_sum_m_s += higher_m_s
            self.setpoint_largest_m_s = max(self.setpoint_largest_m_s, higher_m_s, key=abs)
        return differs


class RecordedVoyage:
    """The record brings its own settings, events and learnt state.

    It is played from the last checkpoint before `needed_from_s` to the first sample after `span`.
    """

    def __init__(
        self, paths: Sequence[Path], advisor: Advisor, span: Timespan, needed_from_s: float
    ) -> None:
        self.advisor, self.tally, self.sources = advisor, Tally(), [str(path) for path in paths]
        self.advice_differences = AdviceDifferences()
        self._span, self._every = span, all_segments(paths)
        self._segments = segments_within(self._every, Timespan(needed_from_s, span.to_s))
        self._played = 0
        self._epoch_s = 0.0
        self._other_model = False

    def share_done(self) -> float | None:
        return self._played / len(self._segments)

    def play(self) -> Iterator[Tick | Applied | Spell]:
        """A Spell is a stop as the service knew it, with its reason."""
        to_s, last = self._span.to_s, None
        for segment in self._segments:
            if min(self._epoch_s, began_at_s(segment) or 0.0) < to_s:
                yield from self._play(last := segment)
            self._played += 1
        if last and self._epoch_s >= to_s:
            yield from self._later_reasons(last)

    def _later_reasons(self, last: Path) -> Iterator[Spell]:
        """Reads on from the last segment played, while the page offered a stop of the span."""
        for segment in self._every[self._every.index(last) :]:
            for entry in record_entries([segment], Tally(), steps=False):
                match entry:
                    case Checkpoint(stops=stops) if segment != last:
                        if all(stop.start_s >= self._span.to_s for stop in stops):
                            return
                        yield from stops
                    case RecordedEvent(StateStopReason(start_s=float(start_s), reason=reason)):
                        yield Spell("stopped", start_s, start_s, over=True, reason=reason)

    def _play(self, segment: Path) -> Iterator[Tick | Applied | Spell]:
        for entry in record_entries([segment], self.tally):
            if isinstance(entry, Checkpoint):
                self._restore(entry, segment)
                yield from entry.stops
            elif isinstance(entry, RecordedEvent):
                yield from self._apply(entry)
            else:
                yield self._step(entry)
                if self._epoch_s >= self._span.to_s and not entry.time_doubtful:
                    return

    def _restore(self, checkpoint: Checkpoint, segment: Path) -> None:
        try:
            self.advisor.restore(checkpoint.state)
        except InputError as error:
            self.tally.note(f"{segment.name}: the replay goes on without its checkpoint: {error}")
            return
        # Only the model that took a snapshot takes the very same one again. Another rebuilds it.
        self._other_model = json.loads(json.dumps(self.advisor.snapshot())) != checkpoint.state

    def _apply(self, happening: RecordedEvent) -> Iterator[Applied]:
        """Another model may refuse what the crew did, such as a trial dig that it never offered."""
        epoch_s = _epoch_s(happening.time, self._epoch_s)
        try:
            applied = apply(self.advisor, DatedEvent(epoch_s, happening.event))
        except InputError as error:
            if epoch_s in self._span:
                self.tally.note(
                    f"The event `{happening.event.kind}` of {time_label(epoch_s)} could not be "
                    f"replayed: {error}."
                )
        else:
            yield applied

    def _step(self, step: Step) -> Tick:
        epoch_s = self._epoch_s = _epoch_s(step.sample.time, self._epoch_s)
        recorded: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value
            for key, value in step.advice.items()
            if key in _ADVICE_KEYS
        }
        if step.withheld == "model_fault":
            return Tick(Advice(**recorded), epoch_s, 0.0, step.sample)
        advice = self.advisor.step(step.sample)
        self.advisor.refit()
        # The service counts its messages, times their validity, and withholds late ones itself.
        own: dict[str, Any] = {
            key: recorded[key] for key in ("seq", "valid_for_s") if key in recorded
        }
        advice = Advice(**recorded) if step.withheld else replace(advice, **own)
        differs = self._other_model
        if epoch_s in self._span:
            differs |= self.advice_differences.add(
                advice, step.advice, other_model=self._other_model
            )
        published = replace(advice, **recorded) if differs else None
        return Tick(advice, epoch_s, self.advisor.readings.step_s, step.sample, published)


def _epoch_s(label: str | None, otherwise_s: float) -> float:
    try:
        return datetime.fromisoformat(label or "").timestamp()
    except ValueError:
        return otherwise_s
