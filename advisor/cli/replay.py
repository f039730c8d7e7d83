"""The `replay` command."""

import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from advisor.cli.convert import LogsArgument
from advisor.cli.options import ModelOption
from advisor.site import load_site
from advisor.voyage.each_day import EachDay
from advisor.voyage.progress import Progress
from advisor.voyage.replay import Job, Replay
from advisor.voyage.reporting.earlier_reports import brought_forward_m3
from advisor.voyage.reporting.words import answer, data_warnings, day_in_a_line, doubts
from advisor.voyage.timespan import read_timespan
from drivers.errors import InputError

Given = TypeVar("Given")

_NO_EVENTS = Path("-")


def replay(
    logs: LogsArgument,
    site: Annotated[
        list[Path],
        typer.Option(
            "--site", metavar="SITE", help="The site file. With --jobs, one or one for each LOG."
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the reports and their tables.")
    ] = None,
    daily: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Instead, write each day that has ended and has none yet."
        ),
    ] = None,
    events: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Dated changes of line and soil, reasons for stops, and surveys. "
            "With --jobs, one or one for each LOG, with - for none.",
        ),
    ] = None,
    first: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="Report from this local time, or yesterday."),
    ] = None,
    last: Annotated[
        str | None,
        typer.Option("--to", metavar="TIME", help="Report until this local time, or today."),
    ] = None,
    brought_forward: Annotated[
        str | None,
        typer.Option(
            metavar="M3|DIR", help="Start the running total from a volume, or an earlier report's."
        ),
    ] = None,
    model: ModelOption = None,
    model_out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write what was learnt, for --model.")
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Take each LOG as a voyage of its own, N at a time."),
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(metavar="X", help="Play the voyage on the page, X times as fast as it ran."),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, metavar="N", help="Of that page; by default the site's."),
    ] = None,
) -> None:
    """Run logs through the advisor, and report on output, speed and cost. It sends nothing."""
    if daily and (out or jobs or speed or model_out):
        raise InputError("--daily goes without --out, --jobs, --speed and --model-out.")
    if not (out := out or daily):
        raise InputError("Say where the reports go, with --out DIR or --daily DIR.")
    if speed is not None and not 0 < speed <= 1e6:
        raise InputError("--speed must be above 0 and at most 1000000, as in --speed 60.")
    if speed and jobs:
        raise InputError("--speed plays one voyage on the page: leave out --jobs.")
    if port and not speed:
        raise InputError("--port is for the page: add --speed, or leave it out.")
    voyages = [[log] for log in logs] if jobs else [logs]
    for flag, given in (("--brought-forward", brought_forward), ("--model-out", model_out)):
        if given and len(voyages) > 1:
            raise InputError(f"{flag} is for one voyage: leave out --jobs.")
    if model_out and model_out.resolve() in {path.resolve() for path in site}:
        raise InputError(f"{model_out} would be overwritten. Choose another --model-out.")
    sites = _for_each("--site", [load_site(path) for path in site], len(voyages))
    tables = _for_each("--events", events or [_NO_EVENTS], len(voyages))

    from advisor.voyage.fleet import folder_names

    folders = [out / name for name in folder_names(logs)] if len(voyages) > 1 else [out]
    planned = []
    for paths, its_site, folder, table in zip(voyages, sites, folders, tables, strict=True):
        span = read_timespan(first, last, its_site.shifts.zone)
        its_events = None if table == _NO_EVENTS else table
        before_m3 = brought_forward_m3(brought_forward or "0", span)
        planned.append(Job(paths, its_site, folder, its_events, span, before_m3, model, model_out))
    if daily:
        _replay_each_day(planned[0])
    elif len(planned) > 1:
        _replay_separately(planned, jobs or 1)
    else:
        _replay_one(planned[0], speed, port)


def _for_each(flag: str, given: Sequence[Given], voyages: int) -> Sequence[Given]:
    if len(given) not in (1, voyages):
        raise InputError(
            f"{flag} is given {len(given)} times. Give it once, or with --jobs once for each LOG, "
            "in their order."
        )
    return given if len(given) == voyages else list(given) * voyages


def _replay_one(job: Job, speed: float | None, port: int | None) -> None:
    one = Replay(job, Progress())
    if speed:
        from advisor.cli.replay_page import play_on_page

        play_on_page(one, job.site, speed, port)
    else:
        one.run()
    _tell(one, job.out)


def _replay_separately(jobs: Sequence[Job], workers: int) -> None:
    from advisor.voyage.fleet import replay_all

    refusals = []
    for job, result in zip(jobs, replay_all(jobs, workers), strict=True):
        if isinstance(result, InputError):
            refusals.append(str(result))
        else:
            print(f"{job.paths[0]}:", flush=True)
            _tell(result, job.out)
            print()
    if refusals:
        raise InputError("\n".join(dict.fromkeys(refusals)))


def _replay_each_day(job: Job) -> None:
    refusals, told = [], dict[str, None]()
    for result in EachDay(job, Progress()).run():
        if isinstance(result, InputError):
            refusals.append(str(result))
        else:
            told |= dict.fromkeys(result.told)
            print(f"{result.job.out}: {day_in_a_line(result.summary)}", flush=True)
    for line in told:
        print(line, file=sys.stderr)
    if refusals:
        raise InputError("\n".join(refusals))
    if any(job.out.glob("*/summary.json")):
        print(f"Each day that has ended and has samples is in {job.out}.")
    else:
        print("No day that has ended has a sample. For today's report, give --out instead.")


def _tell(done: Replay, out: Path) -> None:
    for line in (*done.told, *data_warnings(done.summary)):
        print(line, file=sys.stderr)
    for doubt in doubts(done.summary):
        print(f"Warning: {doubt}", file=sys.stderr, flush=True)
    for paragraph in (*answer(done.summary), done.summary["readiness"]["verdict"]):
        print(textwrap.fill(paragraph, 100))
    print(
        f"In {out}: readiness.html says why, and report.html and daily.html the rest.", flush=True
    )
