"""The volume that the meters counted between two surveys, beside the surveyor's."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field

from advisor.ledger.ledger import Ledger, apportion
from advisor.ledger.timekeeper import Entry
from advisor.types.settings import Settings
from advisor.voyage.reading.events_file import Survey
from advisor.voyage.timespan import Timespan


@dataclass(slots=True)
class Surveyed:
    """`since_s` is the time of the survey before, or for the first, of the log's first sample."""

    survey: Survey
    since_s: float
    ledger: Ledger = field(default_factory=Ledger)
    settings: Settings | None = None

    @property
    def unseen_s(self) -> float:
        """Soil may have passed in this time without being counted."""
        ledger = self.ledger
        seen_s = ledger.watched_s - ledger.no_data_s - ledger.unmetered_s
        return max(self.survey.epoch_s - self.since_s - seen_s, 0.0)

    @property
    def reconciling_kg_m3(self) -> float | None:
        """The in-situ density at which the metered solids fill the surveyed volume, if any does."""
        if self.settings is None:
            return None
        grains_m3 = self.ledger.solids_t * 1000 / self.settings.soil.solids_density_kg_m3
        if not 0 < grains_m3 < self.survey.surveyed_m3:
            return None
        return self.settings.density_kg_m3(grains_m3 / self.survey.surveyed_m3)


class Surveys:
    """A survey is reported in the period that it ends, with all the digging that it covers."""

    def __init__(self, surveys: Sequence[Survey], span: Timespan) -> None:
        self._span = span
        self._ends_s = [survey.epoch_s for survey in surveys]
        starts_s = [-math.inf, *self._ends_s]
        self._all = [Surveyed(*pair) for pair in zip(surveys, starts_s, strict=False)]

    @property
    def needed_from_s(self) -> float:
        return min([self._span.from_s, *(each.since_s for each in self._in_span())])

    def add(self, entry: Entry) -> None:
        if not self._all:
            return
        from_s = entry.epoch_s - entry.step_s
        if self._all[0].since_s == -math.inf:
            self._all[0].since_s = from_s
        for surveyed, seconds in apportion(from_s, entry.epoch_s, self._survey_at):
            if surveyed:
                surveyed.ledger.add(entry, seconds)
                surveyed.settings = entry.settings

    def listed(self) -> list[Surveyed]:
        """One of which the log holds nothing, such as the survey before the job, is left out."""
        return [each for each in self._in_span() if each.settings]

    def _in_span(self) -> list[Surveyed]:
        span = self._span
        return [each for each in self._all if span.from_s < each.survey.epoch_s <= span.to_s]

    def _survey_at(self, epoch_s: float) -> tuple[Surveyed | None, float]:
        index = bisect_right(self._ends_s, epoch_s)
        if index == len(self._all):
            return None, math.inf
        return self._all[index], self._ends_s[index]
