"""One voyage's replay, from its files to its reports."""

import json
import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TextIO

from advisor.core import Advisor
from advisor.ledger.timekeeper import LONGEST_INTERVAL_S
from advisor.model_file import advisor_from, write_model
from advisor.site import Site
from advisor.types.sample import time_label
from advisor.types.spell import Spell
from advisor.voyage.accounting.costs import has_costs
from advisor.voyage.accounting.findings import Findings
from advisor.voyage.accounting.stops import explain
from advisor.voyage.accounting.surveys import Surveys
from advisor.voyage.convert import no_samples
from advisor.voyage.csv_files import AdviceWriter
from advisor.voyage.progress import Progress
from advisor.voyage.reading.events_file import Events, read_events
from advisor.voyage.reading.log_samples import open_checked
from advisor.voyage.reading.logged_voyage import LoggedVoyage, Tick
from advisor.voyage.reading.recorded_voyage import RecordedVoyage
from advisor.voyage.reading.records import are_records
from advisor.voyage.reporting.daily import render_daily
from advisor.voyage.reporting.office_files import shifts_csv, stops_csv
from advisor.voyage.reporting.page import render_report
from advisor.voyage.reporting.readiness import readiness, render_readiness
from advisor.voyage.reporting.summary import Summary, summarise
from advisor.voyage.timespan import Timespan
from drivers.errors import InputError
from drivers.files import write_atomically

OUTPUTS = (
    "advice.csv",
    "summary.json",
    "report.html",
    "readiness.html",
    "daily.html",
    "shifts.csv",
    "stops.csv",
)

Voyage = LoggedVoyage | RecordedVoyage


@dataclass(frozen=True, slots=True)
class Job:
    paths: Sequence[Path]
    site: Site
    out: Path
    events: Path | None = None
    span: Timespan = field(default_factory=Timespan)
    brought_forward_m3: float = 0.0
    model: Path | None = None
    model_out: Path | None = None


class Replay:
    def __init__(self, job: Job, progress: Progress) -> None:
        self._job, self._progress = job, progress
        self.summary: Summary = {}
        self.told: list[str] = []
        """What was left out, a line each. Like the summary, it is there once the ticks end."""

    def run(self) -> "Replay":
        for _ in self.ticks():
            pass
        return self

    def ticks(self) -> Generator[tuple[Tick, Advisor], None, None]:
        """Each sample's advice as it is made. Earlier outputs are replaced only at the end."""
        job, progress = self._job, self._progress
        _check_out(job)
        # A mistake in the events or the model should not wait until a month of logs has been read.
        site = job.site
        events = read_events(job.events, site.log, site.settings()) if job.events else Events()
        if job.model:
            advisor_from(job.model, site.settings())
        surveys = Surveys(events.surveys, job.span)
        with (
            closing(progress),
            _opened(job, events, surveys.needed_from_s, progress) as voyage,
            _drafted(job.out / "advice.csv") as file,
        ):
            writer = AdviceWriter(file)
            findings = Findings(
                voyage.advisor, site.shifts, job.span, surveys, priced=has_costs(site.prices)
            )
            for count, item in enumerate(voyage.play(), 1):
                if isinstance(item, Spell):
                    findings.stops.recall(item)
                    continue
                if not isinstance(item, Tick):
                    findings.add_event(item)
                    continue
                findings.add(item)
                if count % 256 == 0:
                    progress.replaying(count, voyage.share_done())
                if item.epoch_s in job.span:
                    writer.write(item.advice)
                    yield item, voyage.advisor
            _check_samples(job, voyage, findings)
            outputs = self._conclude(voyage, findings, events)
            if job.model_out:
                self._write_model(job.model_out, voyage.advisor)
        for name, content in outputs.items():
            # A file's name need not be valid Unicode.
            write_atomically(job.out / name, content.encode(errors="replace"), durable=False)

    def _write_model(self, path: Path, advisor: Advisor) -> None:
        """An empty model must not replace one that holds something."""
        if not advisor.insight().learnt_s:
            self.told.append(f"Nothing was learnt from this log, so {path} is not written.")
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        write_model(path, advisor)

    def _conclude(self, voyage: Voyage, findings: Findings, events: Events) -> dict[str, str]:
        job, tally = self._job, voyage.tally
        findings.finish()
        for lost in explain(findings.stops, events.stop_reasons):
            if lost.epoch_s in job.span:
                when = time_label(lost.epoch_s)
                tally.note(f"The line was not stopped near {when}, for the reason {lost.reason!r}.")
        departures = voyage.departures if isinstance(voyage, RecordedVoyage) else None
        summary = self.summary = summarise(
            findings, job.site, voyage.sources, tally, departures, job.brought_forward_m3
        )
        summary["readiness"] = readiness(summary, findings)
        self.told = tally.lines()
        text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
        zone = findings.books.shifts_table.zone
        return {
            "summary.json": f"{text}\n",
            "report.html": render_report(summary, findings),
            "readiness.html": render_readiness(summary, findings),
            "daily.html": render_daily(summary, findings),
            "shifts.csv": shifts_csv(summary, zone),
            "stops.csv": stops_csv(summary, zone),
        }


@contextmanager
def _opened(job: Job, events: Events, needed_from_s: float, progress: Progress) -> Iterator[Voyage]:
    if not are_records(job.paths):
        ignored = [job.events] if job.events else []
        ignored += filter(None, (job.model, job.model_out))
        log, settings = open_checked(job.paths, job.site, ignored, progress.reading)
        with log:
            advisor = advisor_from(job.model, settings) if job.model else Advisor(settings)
            yield LoggedVoyage(log, advisor, events.changes, job.span)
    elif job.model:
        raise InputError(
            f"{job.paths[0]} is a voyage record, which holds its own model. Leave out --model, or "
            "convert the record and replay the result."
        )
    elif events.changes:
        raise InputError(
            f"{job.paths[0]} is a voyage record, which holds its own events of line and soil. Keep "
            f"only stop_reason and surveyed_m3 in {job.events}, or convert the record and replay "
            "the result."
        )
    else:
        yield RecordedVoyage(job.paths, Advisor(job.site.settings()), job.span, needed_from_s)


def _check_samples(job: Job, voyage: Voyage, findings: Findings) -> None:
    if not findings.samples and job.span != Timespan():
        asked = " ".join(f"{end} {label}" for end, label in job.span.labels().items() if label)
        raise InputError(f"{job.paths[0]}: there is no sample {asked}. Check --from and --to.")
    if not findings.samples:
        raise no_samples(job.paths, voyage.tally)
    if findings.is_too_coarse:
        raise InputError(
            f"{job.paths[0]}: most samples are over {LONGEST_INTERVAL_S / 60:g} minutes apart, too "
            "far to tell volumes or hours. Export a row a minute or more often."
        )


def _check_out(job: Job) -> None:
    taken = {path.resolve() for path in (*job.paths, job.events) if path}
    written = [(job.out / name, "--out") for name in OUTPUTS]
    written += [(job.model_out, "--model-out")] if job.model_out else []
    for path, flag in written:
        if path.resolve() in taken or path.is_dir():
            raise InputError(f"{path} would be overwritten. Choose another {flag}.")
        taken.add(path.resolve())
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(
                f"{nearest} is no folder that can be written to. Choose another {flag}."
            )


@contextmanager
def _drafted(path: Path) -> Iterator[TextIO]:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
