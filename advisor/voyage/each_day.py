"""`replay --daily`: a folder of reports for each day that has ended, with the running total."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from advisor.record.segments import began_at_s
from advisor.voyage.accounting.surveys import Surveys
from advisor.voyage.progress import Progress
from advisor.voyage.reading.logged_voyage import Tick
from advisor.voyage.reading.records import LONGEST_SEGMENT_S, are_records, segments_within
from advisor.voyage.replay import Job, Report, checked_events, opened, played
from advisor.voyage.reporting.earlier_reports import read_summary
from advisor.voyage.reporting.summary import Summary
from advisor.voyage.timespan import Timespan
from drivers.errors import InputError

_DAY = timedelta(days=1)


class _DayTotals(NamedTuple):
    samples: int
    complete: bool
    brought_forward_m3: float
    in_situ_m3: float

    @classmethod
    def of(cls, summary: Summary) -> "_DayTotals":
        volumes_m3 = float(summary["brought_forward_m3"]), float(summary["in_situ_m3"])
        return cls(int(summary["samples"]), summary.get("complete", True), *volumes_m3)


class EachDay:
    """`job.out` holds the days' folders. Only whole days within `job.span` are reported.

    A day is made again only if its report is short: the newest, if the log then ended within it,
    and any whose running total lacks a day that has been made up since.
    """

    def __init__(self, job: Job, progress: Progress) -> None:
        self._job, self._progress, self._zone = job, progress, job.site.shifts.zone
        today_s = self._span_of(datetime.now(self._zone).date()).from_s
        self._span = Timespan(job.span.from_s, min(job.span.to_s, today_s))
        self._events = checked_events(job, "--daily")
        self._totals: dict[date, _DayTotals] = {}
        for path in job.out.glob("????-??-??/summary.json"):
            with suppress(ValueError):
                day = date.fromisoformat(path.parent.name)
                self._totals[day] = read_summary(path.parent, _DayTotals.of)

    def run(self) -> Iterator[Report | InputError]:
        """In the order of the days. A day that is refused does not stop the others."""
        with closing(self._progress):
            for day, report in (
                self._of_record() if are_records(self._job.paths) else self._of_log()
            ):
                old, samples = self._totals.get(day), report.findings.samples
                if samples < (old.samples + (not self._total_is_short(day)) if old else 1):
                    continue
                try:
                    report.write(self._brought_forward_m3(day), durable=True)
                except InputError as error:
                    yield InputError(f"{day}: {error}")
                else:
                    self._totals[day] = _DayTotals.of(report.summary)
                    yield report

    def _of_record(self) -> Iterator[tuple[date, Report]]:
        """A record has checkpoints, so each day is played by itself."""
        starts_s = filter(None, map(began_at_s, segments_within(self._job.paths, self._span)))
        days = {self._day_of(x + later_s) for x in starts_s for later_s in (0, LONGEST_SEGMENT_S)}
        for day in filter(self._is_wanted, sorted(days)):
            job = self._job_of(day)
            with (
                opened(job, self._events, self._progress) as voyage,
                closing(Report(job, voyage, self._events, self._job.out)) as report,
            ):
                for item in played(voyage, self._progress):
                    report.add(item)
                yield day, report

    def _of_log(self) -> Iterator[tuple[date, Report]]:
        """An export is played once. A day's report listens from the day before, or its survey."""
        job, reports = replace(self._job, span=self._span), dict[date, Report]()
        surveyed = {self._day_of(survey.epoch_s - 1) for survey in self._events.surveys}
        today, last = Timespan(0, 0), None
        with opened(job, self._events, self._progress) as voyage, ExitStack() as drafts:
            for item in played(voyage, self._progress):
                if turned := isinstance(item, Tick) and item.epoch_s not in today:
                    assert isinstance(item, Tick)
                    today = self._span_of(day := self._day_of(item.epoch_s))
                    early = (x for x in surveyed if x > day and self._needs_from_s(x) < today.to_s)
                    for each in sorted({day, day + _DAY, *early} - reports.keys()):
                        if self._is_wanted(each) or (reports and self._is_whole(each)):
                            report = Report(self._job_of(each), voyage, self._events, job.out)
                            reports[each] = drafts.enter_context(closing(report))
                            if last:
                                report.add(last)
                for report in reports.values():
                    report.add(item)
                last = item if isinstance(item, Tick) else last
                for each in sorted(x for x in reports if x < day) if turned else ():
                    with closing(reports.pop(each)) as report:
                        yield each, report
            yield from sorted(reports.items())

    def _is_wanted(self, day: date) -> bool:
        old = self._totals.get(day)
        unfinished = not old or (day == max(self._totals) and not old.complete)
        return self._is_whole(day) and (unfinished or self._total_is_short(day))

    def _is_whole(self, day: date) -> bool:
        span = self._span_of(day)
        return self._span.from_s <= span.from_s and span.to_s <= self._span.to_s

    def _total_is_short(self, day: date) -> bool:
        """A total that is higher stays: the days before it may have been filed away."""
        return self._totals[day].brought_forward_m3 < self._brought_forward_m3(day) - 1

    def _brought_forward_m3(self, day: date) -> float:
        before = max((each for each in self._totals if each < day), default=None)
        if before is None:
            return self._job.brought_forward_m3
        return round(self._totals[before].brought_forward_m3 + self._totals[before].in_situ_m3, 1)

    def _needs_from_s(self, day: date) -> float:
        return Surveys(self._events.surveys, self._span_of(day)).needed_from_s

    def _job_of(self, day: date) -> Job:
        return replace(self._job, out=self._job.out / day.isoformat(), span=self._span_of(day))

    def _day_of(self, epoch_s: float) -> date:
        return datetime.fromtimestamp(math.floor(epoch_s), self._zone).date()

    def _span_of(self, day: date) -> Timespan:
        ends = (datetime.combine(each, time(), self._zone) for each in (day, day + _DAY))
        return Timespan(*(end.timestamp() for end in ends))
