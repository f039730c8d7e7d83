"""Drives the core through a log."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from advisor.core import Advisor
from advisor.types.advice import Advice
from advisor.types.sample import Sample, time_label
from advisor.voyage.reading.changes import Applied
from advisor.voyage.reading.events_file import DatedEvent
from advisor.voyage.reading.log_samples import samples
from advisor.voyage.timespan import Timespan
from drivers.logs.reader import Log


@dataclass(slots=True)
class Tick:
    """One sample's advice, its moment, and the seconds that it stands for."""

    advice: Advice
    epoch_s: float
    step_s: float
    sample: Sample
    published: Advice | None = None
    """What the crew was shown instead, where a record holds other advice."""


def apply(advisor: Advisor, dated: DatedEvent) -> Applied:
    before = advisor.settings
    advisor.apply(dated.event)
    return Applied(dated.epoch_s, dated.event, dated.note, before, advisor.settings)


class LoggedVoyage:
    """It is played from its first sample, to teach the model, to the first one after `span`."""

    def __init__(
        self, log: Log, advisor: Advisor, events: Sequence[DatedEvent], span: Timespan
    ) -> None:
        self._log, self._events, self._span = log, events, span
        self.advisor, self.tally, self.sources = advisor, log.tally, log.sources

    def share_done(self) -> float | None:
        return self._log.share_read()

    def play(self) -> Iterator[Tick | Applied]:
        advisor, waiting = self.advisor, deque(self._events)
        for sample in samples(self._log, advisor.settings):
            epoch_s = sample.elapsed_s or 0.0
            while waiting and waiting[0].epoch_s <= epoch_s:
                yield apply(advisor, waiting.popleft())
            advice = advisor.step(sample)
            advisor.refit()
            yield Tick(advice, epoch_s, advisor.readings.step_s, sample)
            if epoch_s >= self._span.to_s:
                return
        if waiting:
            self.tally.note(
                f"Events from {time_label(waiting[0].epoch_s)} on lie after the log's end, "
                f"and were not applied: {len(waiting)}."
            )
