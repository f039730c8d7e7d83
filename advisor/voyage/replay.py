"""One voyage's replay, from its files to its reports."""

import json
import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path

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
from advisor.voyage.reading.changes import Applied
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
Played = Tick | Applied | Spell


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


class Report:
    """The files of one period. Give it all that the voyage plays, and close it in the end."""

    def __init__(self, job: Job, voyage: Voyage, events: Events, drafts: Path) -> None:
        self.job, self._voyage, self._events = job, voyage, events
        site, surveys = job.site, Surveys(events.surveys, job.span)
        self.findings = Findings(
            voyage.advisor, site.shifts, job.span, surveys, priced=has_costs(site.prices)
        )
        self.summary: Summary = {}
        self.told: list[str] = []
        """What was left out, a line each. Like the summary, it is there once it is written."""
        drafts.mkdir(parents=True, exist_ok=True)
        self._draft = drafts / f".{job.out.name}.advice.csv.{os.getpid()}.tmp"
        self._file = self._draft.open("w", encoding="utf-8", errors="replace", newline="")
        self._writer = AdviceWriter(self._file)

    def add(self, item: Played) -> None:
        if isinstance(item, Tick):
            self.findings.add(item)
            if item.epoch_s in self.job.span:
                self._writer.write(item.advice)
        elif isinstance(item, Spell):
            self.findings.stops.recall(item)
        else:
            self.findings.add_event(item)

    def write(self, brought_forward_m3: float, *, durable: bool = False) -> None:
        """Earlier files are replaced only now. summary.json comes last, to mark them whole."""
        _check_samples(self.job, self._voyage, self.findings)
        outputs = self._conclude(brought_forward_m3)
        self.job.out.mkdir(exist_ok=True)
        self._file.close()
        self._draft.replace(self.job.out / "advice.csv")
        for name, content in outputs.items():
            # A file's name need not be valid Unicode.
            write_atomically(self.job.out / name, content.encode(errors="replace"), durable=durable)

    def close(self) -> None:
        self._file.close()
        self._draft.unlink(missing_ok=True)

    def _conclude(self, brought_forward_m3: float) -> dict[str, str]:
        job, voyage, findings = self.job, self._voyage, self.findings
        tally = deepcopy(voyage.tally)  # the voyage may have other reports
        findings.finish()
        for lost in explain(findings.stops, self._events.stop_reasons):
            if lost.epoch_s in job.span:
                when = time_label(lost.epoch_s)
                tally.note(f"The line was not stopped near {when}, for the reason {lost.reason!r}.")
        advice_differences = (
            voyage.advice_differences if isinstance(voyage, RecordedVoyage) else None
        )
        summary = self.summary = summarise(
            findings, job.site, voyage.sources, tally, advice_differences, brought_forward_m3
        )
        summary["readiness"] = readiness(summary, findings)
        self.told = tally.lines()
        text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
        return {
            "report.html": render_report(summary, findings),
            "readiness.html": render_readiness(summary, findings),
            "daily.html": render_daily(summary, findings),
            "shifts.csv": shifts_csv(summary, job.site.shifts.zone),
            "stops.csv": stops_csv(summary, job.site.shifts.zone),
            "summary.json": f"{text}\n",
        }


class Replay:
    def __init__(self, job: Job, progress: Progress) -> None:
        self._job, self._progress = job, progress
        self.summary: Summary = {}
        self.told: list[str] = []
        """As in the report, once the ticks end."""

    def run(self) -> "Replay":
        for _ in self.ticks():
            pass
        return self

    def ticks(self) -> Generator[tuple[Tick, Advisor], None, None]:
        """Each sample's advice as it is made."""
        job, progress = self._job, self._progress
        events = checked_events(job, "--out")
        with (
            closing(progress),
            opened(job, events, progress) as voyage,
            closing(Report(job, voyage, events, job.out)) as report,
        ):
            for item in played(voyage, progress):
                report.add(item)
                if isinstance(item, Tick) and item.epoch_s in job.span:
                    yield item, voyage.advisor
            report.write(job.brought_forward_m3)
            self.summary, self.told = report.summary, report.told
            if job.model_out:
                self._write_model(job.model_out, voyage.advisor)

    def _write_model(self, path: Path, advisor: Advisor) -> None:
        """An empty model must not replace one that holds something."""
        if not advisor.insight().learnt_s:
            self.told.append(f"Nothing was learnt from this log, so {path} is not written.")
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        write_model(path, advisor)


def checked_events(job: Job, out_flag: str) -> Events:
    """A mistake in the job's small files should not wait until a month of logs has been read."""
    _check_out(job, out_flag)
    settings = job.site.settings()
    if job.model:
        advisor_from(job.model, settings)
    return read_events(job.events, job.site.log, settings) if job.events else Events()


def played(voyage: Voyage, progress: Progress) -> Iterator[Played]:
    for count, item in enumerate(voyage.play(), 1):
        if count % 256 == 0:
            progress.replaying(count, voyage.share_done())
        yield item


@contextmanager
def opened(job: Job, events: Events, progress: Progress) -> Iterator[Voyage]:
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
        needed_from_s = Surveys(events.surveys, job.span).needed_from_s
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


def _check_out(job: Job, out_flag: str) -> None:
    taken = {path.resolve() for path in (*job.paths, job.events) if path}
    written = [(job.out / name, out_flag) for name in OUTPUTS]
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
