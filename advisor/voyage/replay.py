"""One voyage's replay, from its files to advice.csv, summary.json and report.html."""

import json
import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from advisor.core import Advisor
from advisor.core.meters.clock import LONGEST_STEP_S
from advisor.site import Site
from advisor.site.shifts_table import ShiftsTable
from advisor.voyage.convert import no_samples
from advisor.voyage.csv_files import AdviceWriter
from advisor.voyage.findings import Findings
from advisor.voyage.progress import Progress
from advisor.voyage.report.page import render_report
from advisor.voyage.summary import Summary, summarise
from advisor.voyage.voyage import Tick, open_voyage
from drivers.errors import InputError
from drivers.files import write_atomically

OUTPUTS = ("advice.csv", "summary.json", "report.html")


@dataclass(frozen=True, slots=True)
class Job:
    paths: Sequence[Path]
    site: Site
    out: Path
    events: Path | None = None


def shifts_of(site: Site) -> ShiftsTable:
    """Shifts that name no zone of their own keep the time of the log."""
    if "timezone" in site.shifts.model_fields_set:
        return site.shifts
    return site.shifts.model_copy(update={"timezone": site.log.timezone})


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
        with (
            closing(progress),
            open_voyage(job.paths, job.site, job.events, progress) as voyage,
            _drafted(job.out / "advice.csv") as file,
        ):
            writer, findings = AdviceWriter(file), Findings(voyage.advisor, shifts_of(job.site))
            for item in voyage.play():
                if not isinstance(item, Tick):
                    findings.add_event(item)
                    continue
                writer.write(item.advice)
                findings.add(item)
                if findings.samples % 256 == 0:
                    progress.replaying(findings.samples, voyage.share_done())
                yield item, voyage.advisor
            if not findings.samples:
                raise no_samples(job.paths, voyage.tally)
            findings.finish()
            if findings.is_too_coarse:
                voyage.tally.note(
                    f"Most samples are over {LONGEST_STEP_S:g} s apart, too far to follow the "
                    "mixture down the line. Export the log at 10 s or less."
                )
            self.summary = summarise(findings, job.site.name, voyage.sources, voyage.tally)
            self.told = voyage.tally.lines()
            text = json.dumps(self.summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
            outputs = {"summary.json": text, "report.html": render_report(self.summary, findings)}
        for name, content in outputs.items():
            # A file's name need not be valid Unicode.
            write_atomically(job.out / name, content.encode(errors="replace"), durable=False)


def _check_out(job: Job) -> None:
    inputs = {path.resolve() for path in (*job.paths, job.events) if path}
    for name in OUTPUTS:
        if (job.out / name).resolve() in inputs:
            raise InputError(f"{job.out / name} would be overwritten. Choose another --out.")
    nearest = next(path for path in (job.out, *job.out.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is no folder that can be written to. Choose another --out.")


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
