"""Drives the core through a log or a voyage record."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from advisor.core import Advisor
from advisor.record.reader import Checkpoint, Happening, Step
from advisor.site import Site
from advisor.types.advice import Advice
from advisor.types.sample import Sample
from advisor.voyage.events_file import DatedEvent, read_events
from advisor.voyage.log_samples import open_checked, samples
from advisor.voyage.progress import Progress
from advisor.voyage.records import are_records, record_entries
from drivers.errors import InputError
from drivers.logs.reader import Log
from drivers.logs.tally import Tally
from drivers.logs.times import utc_label

_ADVICE_KEYS = {each.name for each in fields(Advice)}


@dataclass(slots=True)
class Tick:
    """One sample's advice, its moment, and the seconds that it stands for."""

    advice: Advice
    epoch_s: float
    step_s: float
    sample: Sample


class LoggedVoyage:
    def __init__(self, log: Log, advisor: Advisor, events: Sequence[DatedEvent]) -> None:
        self._log, self._events = log, events
        self.advisor, self.tally, self.sources = advisor, log.tally, log.sources

    def share_done(self) -> float | None:
        return self._log.share_read()

    def play(self) -> Iterator[Tick | DatedEvent]:
        advisor, waiting = self.advisor, deque(self._events)
        for sample in samples(self._log, advisor.settings):
            epoch_s = sample.elapsed_s or 0.0
            while waiting and waiting[0].epoch_s <= epoch_s:
                yield waiting[0]
                advisor.apply(waiting.popleft().event)
            advice = advisor.step(sample)
            advisor.refit()
            yield Tick(advice, epoch_s, advisor.step_s, sample)
        if waiting:
            self.tally.note(
                f"Events from {utc_label(waiting[0].epoch_s)} on lie after the log's end, "
                f"and were not applied: {len(waiting)}."
            )


class RecordedVoyage:
    """The record brings its own settings, events and learnt state."""

    def __init__(self, paths: Sequence[Path], advisor: Advisor) -> None:
        self._paths = paths
        self.advisor, self.tally, self.sources = advisor, Tally(), [str(path) for path in paths]

    def share_done(self) -> float | None:
        return None

    def play(self) -> Iterator[Tick | DatedEvent]:
        advisor, epoch_s, differing, first = self.advisor, 0.0, 0, None
        for entry in record_entries(self._paths, self.tally):
            if isinstance(entry, Checkpoint):
                advisor.restore(entry.state)
            elif isinstance(entry, Happening):
                yield DatedEvent(_epoch_s(entry.time, epoch_s), entry.event)
                advisor.apply(entry.event)
            else:
                epoch_s = _epoch_s(entry.sample.time, epoch_s)
                advice, step_s = self._step(entry)
                if any(entry.advice.get(key, x) != x for key, x in advice.payload().items()):
                    differing, first = differing + 1, first or advice.time
                yield Tick(advice, epoch_s, step_s, entry.sample)
        if differing:
            self.tally.note(
                f"The advice for {differing:,} samples differs from what was recorded, first at "
                f"{first}. Another version or machine wrote the record, or lines of it are lost."
            )

    def _step(self, entry: Step) -> tuple[Advice, float]:
        recorded: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value
            for key, value in entry.advice.items()
            if key in _ADVICE_KEYS
        }
        if entry.withheld == "model_fault":
            return Advice(**recorded), 0.0
        advice = self.advisor.step(entry.sample)
        self.advisor.refit()
        # The service counts its messages, times their validity, and withholds late ones itself.
        own: dict[str, Any] = {
            key: recorded[key] for key in ("seq", "valid_for_s") if key in recorded
        }
        return replace(advice, **(recorded if entry.withheld else own)), self.advisor.step_s


Voyage = LoggedVoyage | RecordedVoyage


def _epoch_s(label: str | None, otherwise_s: float) -> float:
    try:
        return datetime.fromisoformat(label or "").timestamp()
    except ValueError:
        return otherwise_s


@contextmanager
def open_voyage(
    paths: Sequence[Path], site: Site, events: Path | None, progress: Progress
) -> Iterator[Voyage]:
    if are_records(paths):
        if events:
            raise InputError(
                f"{paths[0]} is a voyage record, which holds its own events. Leave out --events, "
                "or convert the record and replay the result."
            )
        yield RecordedVoyage(paths, Advisor(site.settings()))
        return
    # A mistake in the events should not wait until a month of logs has been read.
    dated = read_events(events, site.log, site.settings()).changes if events else []
    log, settings = open_checked(paths, site, [events] if events else [], progress.reading)
    with log:
        yield LoggedVoyage(log, Advisor(settings), dated)
